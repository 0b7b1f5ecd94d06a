//! A global fit: two decays with shared rates, whose heights and base are each dataset's own.

mod problem;
pub mod schur;

pub use problem::{Answer, GlobalFit, ROWS};
