//! Quadratic models of the objective, built from secant pairs.

mod dense;
mod lbfgs;
mod scaling;

pub(crate) use dense::Dense;
pub(crate) use lbfgs::Lbfgs;
#[cfg(feature = "serde")]
pub(crate) use lbfgs::Slot;
pub(crate) use scaling::Scaling;
