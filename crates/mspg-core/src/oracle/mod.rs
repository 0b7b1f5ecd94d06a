//! The objective as the methods see it: a value, a gradient that is given or differenced, and
//! perhaps a Hessian or the linearisation of its residuals.

mod check;
mod estimated;
mod hessian;
mod inspected;
mod interface;
mod inverse;
mod linearisation;
mod operator;
mod outer;
mod sparse;
mod squares;
mod summed;
mod supplied;

pub use check::{GradientCheck, check_gradient};
pub use estimated::{WithoutGradient, try_without_gradient, without_gradient};
pub use hessian::{Cost, Hessian};
pub use inspected::{Evaluation, Inspected, inspect};
pub use interface::{Context, Oracle, Slices};
pub use inverse::{FactoredInverse, Inverse};
pub use linearisation::{Derivatives, Linearisation};
pub use operator::Operator;
pub use outer::{Account, Evaluator};
pub(crate) use sparse::{SparseJacobian, null_support};
pub use squares::SquaresRequest;
pub use summed::Summation;
pub use supplied::{WithGradient, WithHessian, try_with_gradient, with_gradient};
