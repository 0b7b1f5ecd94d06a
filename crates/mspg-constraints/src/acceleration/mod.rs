//! Newton's method on the KKT conditions, which takes a small problem to its end in far fewer
//! evaluations than the subproblems would. Birgin and Martínez call this the acceleration process.
//!
//! Its steps are those of sequential quadratic programming, with a BFGS matrix for the Lagrangian.

mod curvature;
mod merit;
mod qp;
mod steps;

pub(crate) use steps::{accelerate, is_small, is_worthwhile};
