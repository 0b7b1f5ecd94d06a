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
mod summed;
mod supplied;

pub use check::{GradientCheck, check_gradient};
pub(crate) use differences::{Differences, Scheme};
pub use estimated::{WithoutGradient, try_without_gradient, without_gradient};
pub use hessian::{Cost, Hessian};
pub use interface::{Context, Oracle, Slices};
pub(crate) use lengths::Lengths;
pub use operator::Operator;
pub use summed::Summation;
pub use supplied::{WithGradient, WithHessian, try_with_gradient, with_gradient};
