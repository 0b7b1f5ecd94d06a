//! When a run is over. By the default test, its [`StepHistory`] shows the iterates at rest, and a
//! [`Probe`] confirms it.
//!
//! Gradients enter only through their ratios, and values only as changes and their rounding. So the
//! test does not depend on the objective's units.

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
