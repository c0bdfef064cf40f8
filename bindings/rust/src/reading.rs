//! The readings, for [`Solver::get`](crate::Solver::get).
//!
//! A reading of the build or of the solve is 0 until that has run.

use crate::{Method, ReadingKey, Simd};

/// Iterations of the last solve.
pub const ITERATIONS: ReadingKey<usize> = ReadingKey::new(c"iterations");
/// The true relative residual of the last solve.
pub const RESIDUAL: ReadingKey<f64> = ReadingKey::new(c"residual");
/// The Lanczos estimate of the preconditioned condition number, from the last solve.
pub const CONDITION: ReadingKey<f64> = ReadingKey::new(c"condition");
/// The method that ran; [`Method::Auto`] before a build.
pub const METHOD_USED: ReadingKey<Method> = ReadingKey::new(c"method_used");
/// Levels, the finest included.
pub const LEVEL_COUNT: ReadingKey<usize> = ReadingKey::new(c"level_count");
/// Unknowns of the first coarse level.
pub const COARSE_SIZE: ReadingKey<usize> = ReadingKey::new(c"coarse_size");
/// Entries on all levels over those of the matrix.
pub const COMPLEXITY: ReadingKey<f64> = ReadingKey::new(c"complexity");
/// Iterations on the multiplier system.
pub const MULTIPLIER_ITERATIONS: ReadingKey<usize> = ReadingKey::new(c"multiplier_iterations");
/// The summed energy of the basis functions, those that Dirichlet nodes drop included.
pub const ENERGY: ReadingKey<f64> = ReadingKey::new(c"energy");
/// Functions that [`get_basis`](crate::Solver::get_basis) gives.
pub const BASIS_COUNT: ReadingKey<usize> = ReadingKey::new(c"basis_count");
/// Values that [`get_basis`](crate::Solver::get_basis) gives.
pub const BASIS_ENTRIES: ReadingKey<usize> = ReadingKey::new(c"basis_entries");
/// The size of a fixed buffer that would have served the solver so far.
pub const PEAK_BYTES: ReadingKey<usize> = ReadingKey::new(c"peak_bytes");
/// Threads in use, which may be fewer than were asked for.
pub const THREADS_USED: ReadingKey<usize> = ReadingKey::new(c"threads_used");
/// The vector instructions in use; never [`Simd::Auto`].
pub const SIMD_USED: ReadingKey<Simd> = ReadingKey::new(c"simd_used");
/// The estimated largest error in `x` after the last solve, over its largest entry.
pub const ERROR_ESTIMATE: ReadingKey<f64> = ReadingKey::new(c"error_estimate");
