//! The options, for [`Solver::set`](crate::Solver::set) and [`Solver::get`](crate::Solver::get).
//!
//! [`TRIANGLE`] takes effect at the next `set_matrix`. [`TOL`], [`ABSOLUTE_TOL`], [`ERROR_TOL`],
//! [`MAX_ITERATIONS`], [`USE_GUESS`] and [`REMOVE_IMBALANCE`] take effect at once, and the others at
//! the next `build_coarse`.

use crate::{
    Coarse, Cycle, Method, Multiplier, OptionKey, Rebuild, Reduction, Simd, SpectralForm, Triangle,
};

/// The part of the matrix that is given, diagonal included.
pub const TRIANGLE: OptionKey<Triangle> = OptionKey::new(c"triangle");
/// Schwarz preconditioning, or a factor of the whole matrix.
pub const METHOD: OptionKey<Method> = OptionKey::new(c"method");
/// The coarse space.
pub const COARSE: OptionKey<Coarse> = OptionKey::new(c"coarse");
/// How local and coarse solves combine.
pub const CYCLE: OptionKey<Cycle> = OptionKey::new(c"cycle");
/// How the energy-minimizing basis is found.
pub const MULTIPLIER: OptionKey<Multiplier> = OptionKey::new(c"multiplier");
/// The relative residual at which the multiplier system stops.
pub const MULTIPLIER_TOL: OptionKey<f64> = OptionKey::new(c"multiplier_tol");
/// The most iterations on the multiplier system.
pub const MULTIPLIER_MAX_ITERATIONS: OptionKey<usize> =
    OptionKey::new(c"multiplier_max_iterations");
/// The shift of [`Multiplier::Shifted`]. 0 is automatic.
pub const MULTIPLIER_SHIFT: OptionKey<f64> = OptionKey::new(c"multiplier_shift");
/// k in the smoother (I − ϖA)ᵏ of [`Coarse::Aggregation`]. 0 is plain aggregation.
pub const SMOOTHING_DEGREE: OptionKey<usize> = OptionKey::new(c"smoothing_degree");
/// ϖ in that smoother. 0 takes a safe one for each row.
pub const SMOOTHING_WEIGHT: OptionKey<f64> = OptionKey::new(c"smoothing_weight");
/// [`Coarse::Spectral`] keeps the modes with eigenvalues below this.
pub const SPECTRAL_THRESHOLD: OptionKey<f64> = OptionKey::new(c"spectral_threshold");
/// Whether each spectral level lies within the one above it.
pub const SPECTRAL_FORM: OptionKey<SpectralForm> = OptionKey::new(c"spectral_form");
/// The levels that a build after `set_values` computes again.
pub const REBUILD: OptionKey<Rebuild> = OptionKey::new(c"rebuild");
/// The most levels, the finest included. 0 is automatic.
pub const LEVELS: OptionKey<usize> = OptionKey::new(c"levels");
/// Unknowns a node, interleaved. With near-null vectors, 1 leaves it to them.
pub const BLOCK_SIZE: OptionKey<usize> = OptionKey::new(c"block_size");
/// Threads for set-up and solves. Every count gives the same bits.
pub const THREADS: OptionKey<usize> = OptionKey::new(c"threads");
/// The vector instructions. One that the build or the processor lacks is refused.
pub const SIMD: OptionKey<Simd> = OptionKey::new(c"simd");
/// The relative residual at which a solve stops.
pub const TOL: OptionKey<f64> = OptionKey::new(c"tol");
/// A residual norm at which a solve also stops.
pub const ABSOLUTE_TOL: OptionKey<f64> = OptionKey::new(c"absolute_tol");
/// The most iterations of a solve.
pub const MAX_ITERATIONS: OptionKey<usize> = OptionKey::new(c"max_iterations");
/// Whether a solve starts from `x`.
pub const USE_GUESS: OptionKey<bool> = OptionKey::new(c"use_guess");
/// The estimated error of `x` at which a solve stops, in place of [`TOL`]. 0 is off.
pub const ERROR_TOL: OptionKey<f64> = OptionKey::new(c"error_tol");
/// Whether any imbalance is taken off the load of a floating part, and not only rounding.
pub const REMOVE_IMBALANCE: OptionKey<bool> = OptionKey::new(c"remove_imbalance");
/// The most that [`PEAK_BYTES`](crate::reading::PEAK_BYTES) may reach. 0 is no limit.
pub const MEMORY_LIMIT: OptionKey<usize> = OptionKey::new(c"memory_limit");
/// Whether every other row of a grid may be eliminated first.
pub const REDUCTION: OptionKey<Reduction> = OptionKey::new(c"reduction");
