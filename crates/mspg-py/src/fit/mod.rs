//! `mspg.fit`: a model's parameters for one dataset, for a batch, or for a global fit.
//!
//! Read `driver` first. Poisson counts are fitted as least squares of their deviance residuals.

mod called;
mod checks;
mod constraints;
mod driver;
mod layout;
mod problem;
mod recorded;
mod report;
mod residual;
mod solve;
mod table;
mod watch;

pub(crate) use driver::fit_model;
pub(crate) use report::{describe, ending, quantile};
