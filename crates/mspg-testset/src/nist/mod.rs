//! The 27 nonlinear regressions of NIST's Statistical Reference Datasets.
//!
//! The models are here. The data are not: [`Dataset::read`] takes NIST's `.dat` files as published.

mod dataset;
mod file;
mod model;

pub use dataset::{Dataset, digits};
pub use model::names;
