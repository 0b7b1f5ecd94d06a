//! The methods of [mspg](https://docs.rs/mspg): bound-constrained minimisation over a gradient
//! [`Oracle`].
//!
//! Most users want the `mspg` crate, which adds automatic differentiation. This one serves those
//! who bring their own gradient, and builds as `no_std` with `alloc`.
//!
//! ```
//! use mspg_core::{Bounds, minimize, with_gradient};
//!
//! let f = with_gradient(|x: &[f64], g: &mut [f64]| {
//!     g[0] = 2.0 * (x[0] - 3.0);
//!     (x[0] - 3.0).powi(2)
//! });
//! let best = minimize(f, &[0.0], &Bounds::uniform(-1.0, 1.0))?;
//! assert_eq!(best.x, [1.0]);
//! # Ok::<(), mspg_core::Error>(())
//! ```
//!
//! # Features
//!
//! - `std` (default): vector width chosen at run time, time limits, the progress table, files.
//! - `rayon`: threads for large problems and many starts.
//! - `serde`: checkpoints, and serialised options, bounds and results.
//! - `sparse`: faer's sparse Cholesky factorisation, for Newton steps on large grids and lists.
//! - `nalgebra`: nalgebra vectors as starts, bounds and results.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

// To follow the paper's Algorithm 2.1, read `driver/iteration.rs` and then `methods/mspg.rs`.
//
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
