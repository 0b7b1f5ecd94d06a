//! When a run is over. By the default test, its [`StepHistory`] shows the iterates at rest, and a
//! [`Probe`] confirms it.
//!
//! Neither part uses the value, and gradients enter only through their ratios, so the test does
//! not depend on the objective's units or on a constant added to it.

mod divergence;
mod history;
mod probe;

pub(crate) use divergence::Divergence;
#[cfg(feature = "serde")]
pub(crate) use divergence::Origin;
pub(crate) use history::StepHistory;
#[cfg(all(test, feature = "serde"))]
pub(crate) use probe::Values;
pub(crate) use probe::{Outcome, Probe};
