//! Seeded problems with known answers, in the disguises that real fits wear, and a judge.
//!
//! A problem is built in natural coordinates z, where each variable's width is about 1. A solver
//! sees it through offsets, units, noise and walls. The judge sees the clean problem.
//!
//! ```
//! use mspg_disguises::{Case, Verdict};
//!
//! let case = Case::new(7);
//! assert!(case.value(&case.minimum) < case.value(&case.start));
//! assert_eq!(case.judge(&case.minimum).verdict, Verdict::Right);
//! ```

mod case;
mod coordinates;
mod disguise;
pub mod fits;
mod interval;
mod judge;
mod models;
mod newton;
mod problem;
mod random;
mod start;
mod values;

pub use case::Case;
pub use disguise::Disguise;
pub use judge::{Judgement, Verdict};
pub use models::Family;
