//! The line searches.

mod contradictions;
mod failure;
mod interface;
mod interpolate;
mod nonmonotone;
mod wolfe;

pub(crate) use failure::Failure;
pub(crate) use interface::{Accuracy, Goal, Judgement, LineSearch};
pub(crate) use nonmonotone::Nonmonotone;
pub(crate) use wolfe::Wolfe;
#[cfg(feature = "serde")]
pub(crate) use {nonmonotone::Backtracking, wolfe::Bracket};
