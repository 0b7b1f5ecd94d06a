//! Bad input, and failures that are not the method's.

use super::{cause::Cause, solution::Solution};
use alloc::{boxed::Box, string::String};
use core::{convert::Infallible, fmt};

/// Why a call gave no result. How a run ended is a [`Status`](crate::Status), not an error.
///
/// `E` is the objective's own error type. Numbers are widened to `f64`, which is exact.
///
/// `E` need only print, so the [`source`](core::error::Error::source) of
/// [`Objective`](Self::Objective) is its message (with the `std` feature). Use
/// [`chained`](Self::chained) to keep its type and its own sources too.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error<E = Infallible> {
    /// The start is empty.
    NoVariables,
    /// A vector has the wrong length.
    LengthMismatch {
        /// Which vector.
        what: &'static str,
        /// The length it needs.
        expected: usize,
        /// The length it has.
        found: usize,
    },
    /// A lower bound is above its upper bound.
    CrossedBounds {
        /// The variable.
        index: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// A bound is NaN, or infinite on the wrong side.
    InvalidBound {
        /// The variable.
        index: usize,
        /// Its lower bound.
        lower: f64,
        /// Its upper bound.
        upper: f64,
    },
    /// An entry of the start is NaN, or infinite with no bound to project it on.
    InvalidStart {
        /// The variable.
        index: usize,
        /// Its entry.
        value: f64,
    },
    /// The objective is NaN or infinite at the start.
    NotFiniteAtStart {
        /// Its value there.
        value: f64,
    },
    /// An option or argument is out of range.
    InvalidOption {
        /// Its name.
        name: &'static str,
        /// What it was given.
        value: String,
        /// What it takes.
        expected: &'static str,
    },
    /// [`Run::tell`](crate::Run::tell) was called with no point asked for.
    NothingAsked,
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
    /// A checkpoint could not be written or read.
    Checkpoint {
        /// The cause.
        reason: String,
    },
    /// The objective failed. In an [`Oracle`](crate::Oracle), `?` or `into` makes this from an `E`.
    #[non_exhaustive]
    Objective {
        /// Its error.
        error: E,
        /// The best point found before that; `None` if it failed at the start.
        best: Option<Box<Solution>>,
        #[doc(hidden)]
        cause: Cause,
    },
    /// The data of a fit have columns of unequal length, no rows, a NaN, or a bad weight.
    InvalidData {
        /// The fault, with its column and row.
        reason: String,
    },
    /// One of several MPI ranks had an error, which ends the call on all. An error that every rank
    /// has comes as itself.
    #[non_exhaustive]
    OnRank {
        /// The first rank that had one.
        rank: usize,
        /// Its message.
        reason: String,
        /// This rank's own error, if it had one.
        own: Option<Box<Error<E>>>,
        /// This rank's part of the best point found before that, if there is one.
        best: Option<Box<Solution>>,
    },
    /// A constraint has bad limits, or the wrong shape.
    #[non_exhaustive]
    InvalidConstraint {
        /// Its name, or that of its row.
        name: String,
        /// The fault.
        reason: String,
    },
    /// A constraint is NaN or infinite at the start.
    #[non_exhaustive]
    ConstraintNotFiniteAtStart {
        /// The name of its row.
        name: String,
        /// Its value there.
        value: f64,
    },
    /// A constraint's own closure returned an error, or could not be differentiated.
    #[non_exhaustive]
    ConstraintFailed {
        /// Its name.
        name: String,
        /// The message of that error.
        reason: String,
        /// The iterate before that; `None` if it failed at the start.
        best: Option<Box<Solution>>,
    },
}

/// Prints an objective's error.
pub(crate) type Show<E> = fn(&E, &mut fmt::Formatter<'_>) -> fmt::Result;

/// Checks the length of a vector that goes with the variables.
#[inline]
pub fn check_length<E>(what: &'static str, expected: usize, found: usize) -> Result<(), Error<E>> {
    if expected == found { Ok(()) } else { Err(Error::LengthMismatch { what, expected, found }) }
}

impl<E> Error<E> {
    pub(crate) fn check_option(
        name: &'static str,
        value: impl fmt::Debug,
        is_valid: bool,
        expected: &'static str,
    ) -> Result<(), Self> {
        if is_valid {
            return Ok(());
        }
        Err(Self::InvalidOption { name, value: alloc::format!("{value:?}"), expected })
    }

    /// Replaces an objective's error. The library's own stay what they are, since a run acts on some of them.
    pub(crate) fn map<To>(self, own: &dyn Fn(E, Option<Box<Solution>>) -> Error<To>) -> Error<To> {
        use Error::*;
        match self {
            Objective { error, best, .. } => own(error, best),
            OnRank { rank, reason, own: inner, best } => {
                OnRank { rank, reason, own: inner.map(|inner| Box::new(inner.map(own))), best }
            }
            NoVariables => NoVariables,
            LengthMismatch { what, expected, found } => LengthMismatch { what, expected, found },
            CrossedBounds { index, lower, upper } => CrossedBounds { index, lower, upper },
            InvalidBound { index, lower, upper } => InvalidBound { index, lower, upper },
            InvalidStart { index, value } => InvalidStart { index, value },
            NotFiniteAtStart { value } => NotFiniteAtStart { value },
            InvalidOption { name, value, expected } => InvalidOption { name, value, expected },
            NothingAsked => NothingAsked,
            OutOfMemory { what, bytes } => OutOfMemory { what, bytes },
            Differentiation { reason } => Differentiation { reason },
            Checkpoint { reason } => Checkpoint { reason },
            InvalidData { reason } => InvalidData { reason },
            ConstraintFailed { name, reason, best } => ConstraintFailed { name, reason, best },
            InvalidConstraint { name, reason } => InvalidConstraint { name, reason },
            ConstraintNotFiniteAtStart { name, value } => {
                ConstraintNotFiniteAtStart { name, value }
            }
        }
    }
}

impl Error {
    /// An error of a part that cannot fail, as an error of the whole.
    pub(crate) fn retype<E>(self) -> Error<E> {
        match self {
            Self::LengthMismatch { what, expected, found } => {
                Error::LengthMismatch { what, expected, found }
            }
            Self::OutOfMemory { what, bytes } => Error::OutOfMemory { what, bytes },
            Self::Differentiation { reason } => Error::Differentiation { reason },
            Self::InvalidData { reason } => Error::InvalidData { reason },
            Self::InvalidOption { name, value, expected } => {
                Error::InvalidOption { name, value, expected }
            }
            Self::OnRank { rank, reason, own, best } => {
                Error::OnRank { rank, reason, own: own.map(|own| Box::new(own.retype())), best }
            }
            other => Error::Differentiation { reason: alloc::format!("{other}") },
        }
    }
}

impl<E> From<E> for Error<E> {
    fn from(error: E) -> Self {
        Self::Objective { error, best: None, cause: Cause::default() }
    }
}

impl<E: fmt::Display> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, |error, f| write!(f, "{error}"))
    }
}

impl<E> Error<E> {
    /// Its message, where `E` is not known to print.
    pub(super) fn describe(&self, show: Show<E>) -> String {
        struct Shown<'a, E>(&'a Error<E>, Show<E>);
        impl<E> fmt::Display for Shown<'_, E> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.write(f, self.1)
            }
        }
        alloc::format!("{}", Shown(self, show))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, show: Show<E>) -> fmt::Result {
        match self {
            Self::NoVariables => write!(f, "there are no variables: the start is empty"),
            Self::LengthMismatch { what, expected, found } => {
                write!(f, "{what} has length {found}, but needs length {expected}")
            }
            Self::CrossedBounds { index, lower, upper } => {
                write!(
                    f,
                    "at index {index}, the lower bound {lower:?} is above the upper bound {upper:?}"
                )
            }
            Self::InvalidBound { index, lower, upper } => {
                write!(
                    f,
                    "at index {index}, the bounds [{lower:?}, {upper:?}] hold no finite number"
                )
            }
            Self::InvalidStart { index, value } => {
                write!(f, "at index {index}, the start is {value:?}, which is not finite")
            }
            Self::NotFiniteAtStart { value } => {
                write!(
                    f,
                    "the objective is not finite at the start: its value is {value:?}. Start where it is defined"
                )
            }
            Self::InvalidOption { name, value, expected } => {
                write!(f, "{name} is {value}, but must be {expected}")
            }
            Self::NothingAsked => {
                write!(f, "`tell` needs a point from `ask` first, and takes one answer for each")
            }
            Self::OutOfMemory { what, bytes } => {
                write!(f, "out of memory: {what} needs {bytes} bytes")
            }
            Self::Differentiation { reason } => {
                write!(f, "cannot differentiate the objective: {reason}")
            }
            Self::InvalidData { reason } => write!(f, "the data cannot be used: {reason}"),
            Self::Checkpoint { reason } => write!(f, "checkpoint: {reason}"),
            Self::Objective { error, .. } => {
                f.write_str("the objective failed: ").and_then(|()| show(error, f))
            }
            Self::OnRank { rank, reason, .. } => write!(f, "on rank {rank}: {reason}"),
            Self::ConstraintFailed { name, reason, .. } => write!(f, "`{name}` failed: {reason}"),
            Self::InvalidConstraint { name, reason } => write!(f, "`{name}` {reason}"),
            Self::ConstraintNotFiniteAtStart { name, value } => {
                write!(
                    f,
                    "`{name}` is not finite at the start: its value is {value:?}. Start where it is defined"
                )
            }
        }
    }
}

impl<E: fmt::Debug + fmt::Display> core::error::Error for Error<E> {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        if let Self::Objective { error, cause, .. } = self { cause.of(error) } else { None }
    }
}

impl<E: core::error::Error + 'static> Error<E> {
    /// This error, with the objective's own as its [`source`](core::error::Error::source), for
    /// anyhow and other reporters that follow or downcast a chain of causes.
    ///
    /// ```
    /// use mspg_core::{Bounds, minimize, try_without_gradient};
    /// use std::{error::Error, num::ParseFloatError};
    ///
    /// let f = try_without_gradient(|_: &[f64]| "no reading".parse());
    /// let error = minimize(f, &[0.0], &Bounds::none()).map_err(mspg_core::Error::chained).unwrap_err();
    /// assert!(error.source().unwrap().is::<ParseFloatError>());
    /// ```
    pub fn chained(self) -> impl core::error::Error + 'static {
        Chained(self)
    }
}

#[derive(Debug)]
struct Chained<E>(Error<E>);

impl<E: fmt::Display> fmt::Display for Chained<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Error::Objective { .. } => f.write_str("the objective failed"),
            other => other.fmt(f),
        }
    }
}

impl<E: core::error::Error + 'static> core::error::Error for Chained<E> {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        if let Error::Objective { error, .. } = &self.0 { Some(error) } else { None }
    }
}
