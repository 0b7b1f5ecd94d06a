//! Problems with general constraints, for mspg and the augmented Lagrangian of optimization_engine.

pub mod accuracy;
pub mod ours;
pub mod peer;
pub mod problems;
