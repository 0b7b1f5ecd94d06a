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
//! - `nalgebra`: nalgebra vectors as starts, bounds and results.
#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

// The floors, from the ground up. Each uses only those before it.
mod basics;

mod kernels;
mod oracle;

mod models;
mod search;
mod stopping;

mod methods;

mod run;

mod api;

#[cfg(feature = "serde")]
mod stored;

#[cfg(feature = "serde")]
mod checkpoint;

#[cfg(feature = "std")]
pub use api::ProgressTable;
pub use api::{History, Iteration, Minima, Minimum, Observer, Record, Run, Solver, minimize};
pub use basics::{
    ActiveBound, Bounds, Coordinates, Error, Fallback, IntoBound, Method, Norm, Real, Side,
    Solution, Spectral, Status,
};
pub use oracle::{
    Context, GradientCheck, Oracle, WithGradient, WithoutGradient, check_gradient,
    try_with_gradient, try_without_gradient, with_gradient, without_gradient,
};

/// Shared with the other mspg crates, which pin this one's version. Not for users.
#[doc(hidden)]
pub mod internal {
    pub use crate::basics::{Workers, check_length, reserve};
    use crate::oracle::Context;
    use alloc::string::String;

    /// The threads that an evaluation may use.
    pub fn workers<'a, F>(context: &Context<'a, F>) -> &'a Workers {
        context.workers
    }

    /// Why the objective is a sum with no terms. If an evaluation leaves a reason here, the run
    /// ends with that error.
    pub fn emptiness<'a, F>(context: &'a mut Context<'_, F>) -> &'a mut Option<String> {
        &mut context.emptiness
    }
}
