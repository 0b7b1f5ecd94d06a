//! The objective as the methods see it: a value and a gradient, given or differenced.

mod check;
mod differences;
mod estimated;
mod extrapolated;
mod interface;
mod lengths;
mod supplied;

pub use check::{GradientCheck, check_gradient};
pub(crate) use differences::{Differences, Scheme};
pub use estimated::{WithoutGradient, try_without_gradient, without_gradient};
pub(crate) use interface::Content;
pub use interface::{Context, Oracle};
pub(crate) use lengths::Lengths;
pub use supplied::{WithGradient, try_with_gradient, with_gradient};
