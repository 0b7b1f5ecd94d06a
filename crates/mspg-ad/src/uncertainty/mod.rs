//! What a fit says of its parameters and of their functions, with no dense inverse.

mod estimate;
mod notes;
mod parameters;
mod report;

pub use estimate::Estimate;
pub use notes::{Notes, Standing};
pub use parameters::{Uncertainty, uncertainty};
