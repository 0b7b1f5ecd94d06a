//! Least-squares fits: `residuals!` at its defaults, beside peers with hand-coded Jacobians.

pub mod ceres;
mod fit;
pub mod models;
pub mod ode;
pub mod peers;
mod race;

pub use fit::{DIGITS, Fit, TOLERANCES};
pub use race::Race;
