//! The objective as the methods see it: a value, a gradient that is given or differenced, and
//! perhaps a Hessian.

mod check;
mod differences;
mod estimated;
mod extrapolated;
mod hessian;
mod interface;
mod lengths;
mod operator;
mod supplied;

pub use check::{GradientCheck, check_gradient};
pub(crate) use differences::{Differences, Scheme};
pub use estimated::{WithoutGradient, try_without_gradient, without_gradient};
pub use hessian::{Cost, Hessian};
pub(crate) use interface::Content;
pub use interface::{Context, Oracle};
pub(crate) use lengths::Lengths;
pub use operator::Operator;
pub use supplied::{WithGradient, WithHessian, try_with_gradient, with_gradient};
