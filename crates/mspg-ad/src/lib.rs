//! Turns a generic objective into a gradient oracle, for [mspg](https://docs.rs/mspg).
//!
//! | The objective is | Write it with |
//! |---|---|
//! | any code | [`objective!`], or [`Objective`] and [`with_autodiff`] |
//! | a sum of terms of a few variables each | [`terms!`] |
//! | a sum over rows of data | [`rows!`] |
//! | a sum of squares | [`residuals!`], [`with_jacobian`], [`without_jacobian`] |
//! | a function of `A x` | [`compose`] |
//! | a sum or multiple of these | `+`, `-`, `*` |
//!
//! They have second derivatives, [`hessian_product`] and [`hessian`], and a fit has an
//! [`uncertainty`], a [`covariance`] and a [`profile_interval`].

mod arithmetic;
mod autodiff;
mod column;
mod complex;
mod curvature;
mod forward;
mod linear;
mod memory;
mod number;
mod objective;
mod plus;
mod rows;
mod scalar;
mod scaled;
pub mod special;
mod squares;
mod stamp;
mod summed;
mod tape;
mod terms;
mod totals;
mod uncertainty;
mod unmasked;
mod voigt;

pub use autodiff::{Autodiff, Mode, with_autodiff};
pub use column::IntoColumn;
pub use curvature::{
    Covariance, CovarianceError, Differentiable, covariance, hessian, hessian_product,
    profile_interval,
};
pub use linear::{Composed, LinearOperator, compose};
pub use objective::Objective;
pub use plus::Plus;
pub use rows::{Rows, pick};
pub use scalar::{Complex, Scalar};
pub use scaled::Scaled;
pub use squares::{Residuals, with_jacobian, without_jacobian};
pub use terms::{Grid, Indices, Terms, Windows};
pub use uncertainty::{Estimate, Uncertainty, uncertainty};
pub use {nalgebra, num_dual};

/// Shared with `mspg-mpi` and the Python package, which pin this crate's version. Not for users.
#[doc(hidden)]
pub mod internal;

/// What the macros expand to. Not for users.
#[doc(hidden)]
pub mod __expansion {
    pub use crate::autodiff::expanded;
    pub use crate::column::column;
    pub use crate::objective::{Call, Chunked, Forward, Reverse, Second, Square, answer};
    pub use crate::rows::{RowCall, Symbol, row_residuals, rows};
    pub use crate::squares::{ResidualsCall, all_residuals, answer_all};
    pub use crate::terms::{TermCall, TermFirst, TermSecond, answer_term, terms};
    pub use crate::unmasked::{Guarded, Unmasked};
}
