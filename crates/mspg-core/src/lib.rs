#![doc = include_str!("../README.md")]
//!
//! Start with [`minimize`], which returns a [`Solution`]. A [`Solver`] holds options, and a [`Run`] can
//! be watched, saved and reused. An objective is anything that implements [`Oracle`].
//!
//! # Reading the source
//!
//! Read `driver/iteration.rs` first. It is the loop that every method shares, in reverse communication:
//! between evaluations, a run is plain data. To follow the paper's Algorithm 2.1, go on to `methods/mspg.rs`.
//! Each module uses only those above it in this table.
//!
//! | Module | Job |
//! |---|---|
//! | `problem` | Bounds, options, results and errors; the interfaces to threads and ranks |
//! | `kernels` | Vectors, and every loop over the variables that an iteration makes |
//! | `linalg` | Dense and sparse factorisations |
//! | `finite_differences` | Noise estimates and step selection |
//! | `oracle` | The objective: its value and gradient, its Hessian, or its residuals |
//! | `box_qp` | The minimum of a quadratic over the box |
//! | `line_search` | The nonmonotone search, and the projected Wolfe search |
//! | `termination` | The second-order stopping test, which gives a verdict and takes no step |
//! | `methods` | MSPG, SPG2, L-BFGS, Newton, Levenberg-Marquardt, and Auto, which chooses among them |
//! | `driver` | The state of a run, and its loop |
//! | `api` | `Solver`, `Run`, observers and many starts |
//! | `stored`, `checkpoint` | The serialised forms; saving and loading |
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

// The modules are listed from the ground up, and each uses only those before it.
mod problem;

mod kernels;

mod linalg;

mod finite_differences;

mod oracle;

mod box_qp;
mod line_search;

mod termination;

mod methods;

mod driver;

mod api;

#[cfg(feature = "serde")]
mod stored;

#[cfg(feature = "serde")]
mod checkpoint;

#[cfg(feature = "std")]
pub use api::ProgressTable;
pub use api::{History, Iteration, Minima, Minimum, Observer, Record, Run, Solver, minimize};
pub use oracle::{
    Context, Evaluation, GradientCheck, Hessian, Inspected, Oracle, WithGradient, WithHessian,
    WithoutGradient, check_gradient, inspect, try_with_gradient, try_without_gradient,
    with_gradient, without_gradient,
};
pub use problem::{
    ActiveBound, Bounds, ConstraintReport, Coordinates, Error, Fallback, IntoBound, Method, Norm,
    Real, Side, Solution, Spectral, Status,
};

/// Shared with the other mspg crates, which pin this one's version. Not for users.
#[doc(hidden)]
pub mod internal;
