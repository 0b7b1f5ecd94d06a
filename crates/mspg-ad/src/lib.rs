//! Turns a generic objective into a gradient oracle, for [mspg](https://docs.rs/mspg).
//!
//! | The objective is | Write it with |
//! |---|---|
//! | any code | [`objective!`], or [`Objective`] and [`with_autodiff`] |
//! | a sum of terms of a few variables each | [`terms!`] |
//! | a function of `A x` | [`compose`] |
//! | a sum of these | `+` |
//!
//! All of them have second derivatives: [`hessian_product`], [`hessian`] and [`covariance`].

mod autodiff;
mod curvature;
mod forward;
mod linear;
mod memory;
mod number;
mod objective;
mod plus;
mod scalar;
mod stamp;
mod tape;
mod terms;

pub use autodiff::{Autodiff, Mode, with_autodiff};
pub use curvature::{
    Covariance, CovarianceError, Differentiable, covariance, hessian, hessian_product,
};
pub use linear::{Composed, LinearOperator, compose};
pub use objective::Objective;
pub use plus::Plus;
pub use scalar::Scalar;
pub use terms::{Grid, Indices, Terms, Windows};
pub use {nalgebra, num_dual};

/// What the macros expand to. Not for users.
#[doc(hidden)]
pub mod __expansion {
    pub use crate::objective::{Call, Chunked, Forward, Reverse, Second, Square, answer, expanded};
    pub use crate::terms::{TermCall, TermFirst, TermSecond, answer_term, terms};
}
