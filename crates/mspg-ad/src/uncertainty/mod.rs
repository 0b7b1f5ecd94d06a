//! What a fit says of its parameters and of their functions, with no dense inverse.

mod estimate;
mod parameters;
mod report;

pub use estimate::Estimate;
pub use parameters::{Uncertainty, uncertainty};
