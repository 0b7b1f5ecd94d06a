//! Gradients, Jacobians and Hessians by finite differences, with the choice of their steps and the
//! estimate of the noise that it rests on.

mod column;
mod extrapolated;
mod gradient;
mod hessian;
mod jacobian;
mod lengths;
mod noise;
mod noise_estimate;
mod sample;
mod step_selection;

pub(crate) use extrapolated::CentralDifferences;
pub(crate) use gradient::{Differences, Line, Scheme};
pub(crate) use hessian::{DifferencedHessian, Direction, Extent, Role};
pub use jacobian::{JacobianDifferences, JacobianRoom, Probes, Steps};
pub(crate) use lengths::Lengths;
pub(crate) use noise::Noise;
pub(crate) use noise_estimate::NoiseEstimate;
pub(crate) use sample::Sample;
pub(crate) use step_selection::{Interruption, RESOLVED, SHORTENING};
