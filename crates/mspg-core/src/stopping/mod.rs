//! When a run may be over: its [`StepHistory`] shows the iterates at rest, or they have diverged.
//!
//! Gradients and changes in value enter only through their ratios, so nothing here depends on the
//! objective's units.

mod divergence;
mod history;

pub(crate) use divergence::Divergence;
#[cfg(feature = "serde")]
pub(crate) use divergence::Origin;
pub(crate) use history::{StepHistory, Tolerance};
