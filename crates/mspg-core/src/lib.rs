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
//! - `serde`: checkpoints.
//! - `nalgebra`: nalgebra vectors as starts, bounds and results.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod bounds;
mod coordinates;
mod error;
mod kernels;
mod methods;
mod multistart;
mod observer;
mod oracle;
mod real;
mod run;
mod search;
mod solution;
mod solver;
mod status;
mod stopping;
mod workers;

pub use bounds::{Bounds, IntoBound};
pub use coordinates::Coordinates;
pub use error::Error;
pub use methods::{Fallback, Method, Spectral};
pub use multistart::{Minima, Minimum};
#[cfg(feature = "std")]
pub use observer::ProgressTable;
pub use observer::{History, Iteration, Observer, Record};
pub use oracle::{
    Context, GradientCheck, Oracle, WithGradient, WithoutGradient, check_gradient,
    try_with_gradient, try_without_gradient, with_gradient, without_gradient,
};
pub use real::Real;
pub use run::Run;
pub use solution::{ActiveBound, Side, Solution};
pub use solver::{Norm, Solver, minimize};
pub use status::Status;

/// Shared with the other mspg crates, which pin this one's version. Not for users.
#[doc(hidden)]
pub mod internal {
    pub use crate::{error::check_length, kernels::reserve, workers::Workers};

    /// The threads that an evaluation may use.
    pub fn workers<'a, F>(context: &crate::Context<'a, F>) -> &'a Workers {
        context.workers
    }
}
