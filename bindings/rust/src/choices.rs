//! The values of the options that are choices.

use crate::keys::sealed;
use crate::{Error, Result, Solver, Value};
use std::ffi::CStr;
use std::fmt;
use std::str::FromStr;

macro_rules! choice {
    ($(#[$about:meta])* $choice:ident { $($(#[$doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $choice {
            $($(#[$doc])* $variant,)*
        }

        impl $choice {
            /// Every value, the default first.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name in the C library, which `Display` prints and `FromStr` reads.
            pub fn name(self) -> &'static str {
                self.c_name().to_str().unwrap_or_default()
            }

            fn c_name(self) -> &'static CStr {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl fmt::Display for $choice {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $choice {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                let all = Self::ALL.iter().copied();
                all.clone().find(|value| value.name() == name).ok_or_else(|| {
                    let valid = all.map(Self::name).collect::<Vec<_>>().join(", ");
                    Error::bad_input(format!("unknown value {name:?}; give one of {valid}"))
                })
            }
        }

        impl Value for $choice {}

        impl sealed::Value for $choice {
            fn store(self, solver: &mut Solver, name: &CStr) -> Result<()> {
                solver.store_choice(name, self.c_name())
            }

            fn load(solver: &Solver, name: &CStr) -> Result<Self> {
                solver.load_choice(name)?.parse()
            }
        }
    };
}

choice! {
    /// The values of [`option::TRIANGLE`](crate::option::TRIANGLE).
    Triangle {
        /// The whole matrix.
        #[default]
        Full = c"full",
        /// The diagonal and what is above it.
        Upper = c"upper",
        /// The diagonal and what is below it.
        Lower = c"lower",
    }
}

choice! {
    /// The values of [`option::METHOD`](crate::option::METHOD).
    Method {
        /// Schwarz, with the direct solver where that serves better.
        #[default]
        Auto = c"auto",
        /// Never factors the whole matrix.
        Schwarz = c"schwarz",
        /// Always factors the whole matrix.
        Direct = c"direct",
    }
}

choice! {
    /// The values of [`option::COARSE`](crate::option::COARSE).
    Coarse {
        /// Energy-minimizing functions.
        #[default]
        Energy = c"energy",
        /// Plain or smoothed aggregation.
        Aggregation = c"aggregation",
        /// Local functions with prescribed averages.
        Constrained = c"constrained",
        /// Local eigenvectors.
        Spectral = c"spectral",
        /// The functions of [`Solver::set_basis`].
        Given = c"given",
        /// Those functions, extended harmonically to the rows that they leave empty.
        Harmonic = c"harmonic",
        /// No coarse space.
        None = c"none",
    }
}

choice! {
    /// The values of [`option::CYCLE`](crate::option::CYCLE).
    Cycle {
        /// Additive on supports, and multiplicative in the automatic hierarchy.
        #[default]
        Auto = c"auto",
        /// The local and coarse corrections are summed.
        Additive = c"additive",
        /// Summed local corrections, applied in turn with the coarse one.
        Hybrid = c"hybrid",
        /// Each correction sees the residual that the earlier ones leave.
        Multiplicative = c"multiplicative",
    }
}

choice! {
    /// The values of [`option::MULTIPLIER`](crate::option::MULTIPLIER).
    Multiplier {
        /// Chosen from the problem.
        #[default]
        Auto = c"auto",
        /// The multiplier system, preconditioned by the Sherman–Morrison–Woodbury formula.
        Smw = c"smw",
        /// That system, preconditioned by the shifted matrix.
        Shifted = c"shifted",
        /// That system, with a diagonal preconditioner.
        Diagonal = c"diagonal",
        /// That system, with the localized preconditioner.
        Localized = c"localized",
        /// A rough minimum of the energy, without that system.
        Sweeps = c"sweeps",
    }
}

choice! {
    /// The values of [`option::SPECTRAL_FORM`](crate::option::SPECTRAL_FORM).
    SpectralForm {
        /// Each coarse space lies within the one above it.
        #[default]
        Nested = c"nested",
        /// Each coarse space is glued on the finest nodes.
        NonNested = c"non_nested",
    }
}

choice! {
    /// The values of [`option::REBUILD`](crate::option::REBUILD).
    Rebuild {
        /// Every level.
        #[default]
        All = c"all",
        /// The finest alone, which is quicker, and costs iterations once the values have moved far.
        Finest = c"finest",
    }
}

choice! {
    /// The values of [`option::REDUCTION`](crate::option::REDUCTION).
    Reduction {
        /// Where the matrix and the method allow it.
        #[default]
        Auto = c"auto",
        /// Never.
        None = c"none",
    }
}

choice! {
    /// The values of [`option::SIMD`](crate::option::SIMD).
    Simd {
        /// The widest that the processor has.
        #[default]
        Auto = c"auto",
        /// AVX-512, on x86-64.
        Avx512 = c"avx512",
        /// AVX2, on x86-64.
        Avx2 = c"avx2",
        /// SSE2, on x86-64.
        Sse2 = c"sse2",
        /// NEON, on 64-bit ARM.
        Neon = c"neon",
        /// Plain C.
        None = c"none",
    }
}
