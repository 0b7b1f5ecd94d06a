//! Bad input, and failures that are not the method's.

use alloc::string::String;
use core::{convert::Infallible, fmt};

/// Why a call gave no result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error<E = Infallible> {
    /// A vector has the wrong length.
    LengthMismatch {
        /// Which vector.
        what: &'static str,
        /// The length it needs.
        expected: usize,
        /// The length it has.
        found: usize,
    },
    /// Memory could not be had.
    OutOfMemory {
        /// What it was for.
        what: &'static str,
        /// The size of the request.
        bytes: u128,
    },
    /// The objective could not be differentiated.
    Differentiation {
        /// The cause, and its cure.
        reason: String,
    },
    /// The objective failed.
    Objective {
        /// Its error.
        error: E,
    },
}

impl<E: fmt::Display> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LengthMismatch { what, expected, found } => {
                write!(f, "{what} has length {found}, not {expected}")
            }
            Self::OutOfMemory { what, bytes } => {
                write!(f, "out of memory: {what} needs {bytes} bytes")
            }
            Self::Differentiation { reason } => {
                write!(f, "cannot differentiate the objective: {reason}")
            }
            Self::Objective { error } => write!(f, "the objective failed: {error}"),
        }
    }
}

impl<E: fmt::Debug + fmt::Display> core::error::Error for Error<E> {}
