//! A run as a state that advances by one evaluation. The loop is in [`advance`].

mod advance;
mod best;
mod compiled;
mod conclude;
mod decide;
mod fit;
mod hessian;
mod phase;
mod recover;
mod remedies;
#[cfg(feature = "serde")]
mod resume;
mod second_order;
mod state;
mod verify;

pub(crate) use compiled::Compiled;
pub(crate) use phase::{Next, Purpose, Sequel};
pub(crate) use state::State;
#[cfg(feature = "serde")]
pub(crate) use {best::Marks, remedies::Remedies};
