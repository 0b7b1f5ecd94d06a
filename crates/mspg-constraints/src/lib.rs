#![doc = include_str!("../README.md")]
//!
//! Write each [`Constraint`], and give them to [`minimize_constrained`] or a [`ConstrainedSolver`].
//!
//! # Reading the source
//!
//! Read `outer.rs` first. It drives the core's runs from outside, so the core's methods know nothing of
//! constraints. `subproblem` is the augmented Lagrangian as an objective, `acceleration` takes the SQP
//! steps of a small problem, and `restoration` minimises the violation alone.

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
