//! Seeded least-squares fits in disguise, and a judge of their results and standard errors.
//!
//! A model is drawn in natural coordinates z, where the predictor, the signal and the parameters
//! are all about 1. A solver sees the same formula on raw data, with variables x.
//!
//! ```
//! use mspg_disguises::{Verdict, fits::Case};
//!
//! let case = Case::new(7);
//! assert_eq!(case.judge(&case.minimum).verdict, Verdict::Right);
//! ```

mod bounds;
mod case;
mod coordinates;
mod data;
mod disguise;
mod errors;
mod form;
mod formula;
mod judge;
mod loss;
mod models;
mod polish;
mod precision;
mod problem;
mod residuals;

pub use case::Case;
pub use coordinates::{Spare, Variables};
pub use disguise::Disguise;
pub use errors::{ErrorVerdict, StandardErrors};
pub use form::Form;
pub use formula::{Formula, Number};
pub use judge::Judgement;
pub use loss::Loss;
pub use models::Family;
pub use residuals::Residuals;
