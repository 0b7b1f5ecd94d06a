//! A run as plain data that advances by one evaluation, in reverse communication.
//!
//! Between evaluations it waits in a [`Phase`]. `advance`, in [`iteration`], gives the evaluation to
//! that phase's handler, and the handler returns the next phase.

mod best;
mod compiled;
mod fit;
mod hessian;
mod iteration;
mod measure;
mod noise;
mod phase;
mod state;
mod stopping;

pub(crate) use compiled::Compiled;
pub(crate) use measure::Measures;
pub(crate) use phase::Phase;
pub(crate) use state::State;
#[cfg(feature = "serde")]
pub(crate) use {
    best::Marks,
    phase::{HessianUse, Searcher},
    state::Recovery,
};
