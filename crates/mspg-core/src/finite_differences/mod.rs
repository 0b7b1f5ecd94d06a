//! Gradients and Jacobians by finite differences, with the choice of their steps.

mod column;
mod extrapolated;
mod gradient;
mod jacobian;
mod lengths;

pub(crate) use extrapolated::Slopes;
pub(crate) use gradient::{Differences, Line, Scheme};
pub use jacobian::{JacobianDifferences, Probes, Steps};
pub(crate) use lengths::Lengths;
