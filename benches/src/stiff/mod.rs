//! Stiff problems, and what it takes each solver to reach one accuracy on them.

mod accuracy;
pub mod peers;
pub mod problems;
pub mod trb;

pub use accuracy::{ACCURACY, error};
