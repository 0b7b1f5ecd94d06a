//! Newton's model of the objective, and its minimum over the box.
//!
//! The step must find its active set in a few factorisations, however many variables change sides.
//! It first exchanges whole blocks of them (`exchange`), which settles at once near a solution.
//! Where that is slow it goes through the `interior`, and then exchanges again, to put the active
//! variables exactly on their bounds.

mod exchange;
mod interior;
mod model;
mod program;
mod scales;

pub(crate) use model::{Minimum, Model};
