//! What the comparison program and the criterion benchmarks share.

pub mod fits;
pub mod gradients;
pub mod iteration;
pub mod rows;
pub mod solvers;
pub mod stiff;
pub mod timing;
