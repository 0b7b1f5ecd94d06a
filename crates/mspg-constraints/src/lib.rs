//! General constraints for [mspg](https://docs.rs/mspg), by Birgin and Martínez's safeguarded
//! augmented Lagrangian method. The box solver minimises each subproblem.
//!
//! Write each [`Constraint`], and give them to [`minimize_constrained`] or a [`ConstrainedSolver`].

// To follow the method, read `outer.rs` and then `subproblem.rs`.
//
// The modules are listed from the ground up, and each uses only those before it.
mod differences;
mod matrix;

mod definition;

mod rows;

mod observer;

mod problem;

mod noise;
mod probes;

mod scaling;

mod kkt;

mod hessian;
mod penalty;

mod subproblem;

mod acceleration;
mod restoration;

mod outer;

mod report;

mod solver;

pub use definition::{Constraint, Jacobian};
pub use observer::{ConstrainedIteration, ConstrainedObserver};
pub use solver::{ConstrainedSolver, minimize_constrained};

/// What the macro expands to. Not for users.
#[doc(hidden)]
pub mod __expansion {
    pub use crate::definition::{answer, automatic};
    pub use mspg_ad::__expansion::Reverse;
}

/// Shared with the Python package, which pins this crate's version. Not for users.
#[doc(hidden)]
pub mod internal {
    pub use crate::definition::{differenced, exact};
}
