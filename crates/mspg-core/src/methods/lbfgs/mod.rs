//! L-BFGS on the free variables, from a step length for each variable, with a Wolfe search along
//! the projected path.

mod dense;
mod iteration;
mod recursion;
mod scaling;

pub(crate) use iteration::Lbfgs;
#[cfg(feature = "serde")]
pub(crate) use {recursion::Slot, scaling::Scaling};
