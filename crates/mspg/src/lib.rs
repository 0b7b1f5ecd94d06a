//! Minimise a smooth function within bounds.

pub use mspg_ad::*;
pub use mspg_core::*;
