//! The default stopping test. It measures the objective around the iterate and gives a verdict, and
//! it takes no step itself. Read [`second_order`] first.
//!
//! A [`Monitor`] of the accepted steps says when the test is worth its cost. Values and gradients
//! enter only through their ratios, so nothing here depends on the objective's units.

mod candidate;
mod conjugate_gradients;
mod dense;
mod divergence;
mod equilibration;
mod exact;
mod monitor;
mod prediction;
mod second_order;
mod verdict;

pub(crate) use candidate::{Candidate, Scales};
pub(crate) use divergence::Divergence;
pub(crate) use monitor::Monitor;
#[cfg(all(test, feature = "serde"))]
pub(crate) use second_order::Source;
pub(crate) use second_order::{Need, SecondOrderTest, Verdict};
#[cfg(feature = "serde")]
pub(crate) use {divergence::Origin, second_order::TestState};
