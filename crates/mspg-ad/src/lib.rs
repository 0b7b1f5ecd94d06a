#![doc = include_str!("../README.md")]
//!
//! | The objective is | Write it with |
//! |---|---|
//! | A sum of squares | [`residuals!`], [`with_jacobian`] or [`without_jacobian`] |
//! | Another sum over rows of data | [`rows!`] |
//! | A sum of terms that each read a few variables | [`terms!`] |
//! | A function of `A x` | [`compose`] |
//! | Any other code | [`objective!`], or [`Objective`] and [`with_autodiff`] |
//! | A sum or a multiple of these | `+`, `-` and `*` |
//!
//! [`Scalar`] says what their bodies can do. After a fit, call [`uncertainty`], [`covariance`] or
//! [`profile_interval`].
//!
//! # Reading the source
//!
//! One table of derivative rules, in `number`, serves every mode.
//!
//! | Module | Job |
//! |---|---|
//! | `forward`, `unmasked`, `tape` | Forward mode, its faster form for a list of residuals, and reverse mode. The tape's recorder is the library's only `unsafe` code |
//! | `terms` | Sums over windows, grids and lists, in blocks whose order does not depend on the threads |
//! | `rows` | Sums over rows. It interprets a trace, so a user's body is not compiled for each vector width |
//! | `squares` | Least squares, with weights and a loss |
//! | `curvature`, `uncertainty` | Hessians, covariances, profiles, bands and the report |
//! | `stamp` | Marks each evaluation's scalars, so that one from another evaluation is an error |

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
