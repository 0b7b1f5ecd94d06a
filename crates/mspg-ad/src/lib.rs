//! Turns a generic objective into a gradient oracle.
//!
//! Write the objective with [`objective!`], or implement [`Objective`] over any [`Scalar`] and
//! pass it through [`with_autodiff`].

mod autodiff;
mod forward;
mod memory;
mod number;
mod objective;
mod scalar;
mod stamp;
mod tape;

pub use autodiff::{Autodiff, Mode, with_autodiff};
pub use objective::Objective;
pub use scalar::Scalar;
pub use {nalgebra, num_dual};

/// What the macros expand to. Not for users.
#[doc(hidden)]
pub mod __expansion {
    pub use crate::objective::{Call, Forward, Reverse, Second, answer, expanded};
}
