//! Sequential quadratic programming (SQP) with a BFGS matrix, which takes a small problem to its end in far
//! fewer evaluations than the subproblems would. It has the place of Birgin and Martínez's acceleration process.

mod curvature;
mod merit;
mod qp;
mod steps;

pub(crate) use steps::{accelerate, budget, is_due, is_small};
