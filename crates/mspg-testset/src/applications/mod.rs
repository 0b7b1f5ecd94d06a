//! Problems of the kinds that people solve, at any size.
//!
//! ```
//! use mspg_core::minimize;
//! use mspg_testset::applications::torsion;
//!
//! let problem = torsion(10)?;
//! let best = minimize(problem.hand_coded(), problem.start(), problem.bounds())?;
//! assert!((best.value + 0.4057).abs() < 1e-5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod analytic;
mod application;
mod deblurring;
mod formulas;
mod grids;
mod least_squares;

pub use analytic::{chained_rosenbrock, exponential_sum, wood};
pub use application::Application;
pub use deblurring::deblurring;
pub use grids::{journal_bearing, obstacle, torsion};
pub use least_squares::least_squares;
