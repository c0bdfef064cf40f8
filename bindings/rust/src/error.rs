//! The statuses of the C library: errors below zero, and remarks above.

use crate::status_name;
use std::fmt;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

macro_rules! statuses {
    ($(#[$about:meta])* $kind:ident { $($(#[$doc:meta])* $variant:ident = $code:literal,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $kind {
            $($(#[$doc])* $variant = $code,)*
        }

        impl $kind {
            /// The kind that has this value in C, if any has.
            pub fn from_code(code: i32) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// The value of the status in C.
            pub fn code(self) -> i32 {
                self as i32
            }

            /// The name of the status, in lower case with underscores.
            pub fn name(self) -> &'static str {
                status_name(self.code())
            }
        }

        impl fmt::Display for $kind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

statuses! {
    /// Why a call failed.
    ErrorKind {
        /// A slice of the wrong length, an index out of range, a value that is not finite, or an
        /// unknown name.
        BadInput = -1,
        /// The call needs an earlier one.
        WrongOrder = -2,
        /// The matrix is not symmetric. The message names the worst entry.
        NotSymmetric = -3,
        /// The build or a solve found that the matrix is not positive definite.
        NotPositiveDefinite = -4,
        /// The matrix is singular, and `b` is outside its range.
        Inconsistent = -5,
        /// The iterations are spent, or the residual has stopped falling. `x` holds the last
        /// iterate.
        NotConverged = -6,
        /// The monitor stopped the solve. `x` holds the last iterate.
        Stopped = -7,
        /// A count does not fit its type, or the solution overflows.
        TooLarge = -8,
        /// The allocator or the buffer has no more memory.
        NoMemory = -9,
    }
}

statuses! {
    /// What is to be said about a usable result.
    RemarkKind {
        /// `x` is as good as rounding allows, which is short of [`TOL`](crate::option::TOL).
        AccuracyLimit = 1,
    }
}

/// A failure with its cause. The solver is still usable after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { kind, message }
    }

    pub(crate) fn bad_input(message: String) -> Self {
        Self::new(ErrorKind::BadInput, message)
    }

    pub(crate) fn from_status(status: i32, message: impl Into<String>) -> Self {
        let kind = ErrorKind::from_code(status).expect("ErrorKind has every failure of emcs.h");
        Self::new(kind, message)
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause in words, which is also what `Display` prints.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.message)
    }
}

impl std::error::Error for Error {}

/// A remark on a solution that is usable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    kind: RemarkKind,
    message: String,
}

impl Remark {
    pub(crate) fn from_status(status: i32, message: String) -> Self {
        let kind = RemarkKind::from_code(status).expect("RemarkKind has every remark of emcs.h");
        Self { kind, message }
    }

    /// The kind of remark.
    pub fn kind(&self) -> RemarkKind {
        self.kind
    }

    /// The remark in words, which is also what `Display` prints.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.message)
    }
}
