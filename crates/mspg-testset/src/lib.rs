//! Test problems for bound-constrained minimisation, each written once, generically.
//!
//! - [`paper`]: the eight problems of the MSPG paper, with its published figures.
//! - [`nist`]: the models of NIST's certified regressions, and a reader for their files.
//! - [`applications`]: problems of the kinds that people solve, each with a hand-coded gradient too.
//!
//! ```
//! use mspg_ad::with_autodiff;
//! use mspg_core::minimize;
//! use mspg_testset::paper::Problem;
//!
//! let problem = Problem::named("HS110")?;
//! let start = problem.start("a", 10)?;
//! let best = minimize(with_autodiff(problem.function()), &start, &problem.bounds())?;
//! assert!((best.value - problem.minimum(10).unwrap()).abs() < 1e-8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod applications;
mod error;
pub mod nist;
pub mod paper;
mod size;
mod source;

pub use error::Error;
