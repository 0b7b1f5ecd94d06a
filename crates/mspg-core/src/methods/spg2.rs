//! SPG2's direction: one curvature for all the variables.

use super::parameters::{FirstStep, Parameters};
use crate::{
    Real,
    kernels::{Curvatures, Space, Step},
};
use num_traits::Float;

/// The curvature of the first step, which MSPG shares.
pub(super) fn first<F: Real>(
    parameters: &Parameters,
    space: &Space<F>,
    learnt: Option<f64>,
) -> Curvatures {
    Curvatures::Shared(learnt.unwrap_or_else(|| match parameters.first_step {
        FirstStep::BySize => space.first_curvature().max(1.0 / F::ABYSS),
        FirstStep::ByGradient => space.current.norm,
        FirstStep::Length(length) => 1.0 / length,
    }))
}

pub(super) fn curvatures(parameters: &Parameters, step: &Step) -> Curvatures {
    Curvatures::Shared(match parameters.curvature_range {
        Some((least, most)) => (step.curvature / step.length_squared).max(least).min(most),
        None => spectral_quotient(step),
    })
}

/// `s'y / s's`, or where that is not positive, what makes the next step ten times the last.
pub(super) fn spectral_quotient(step: &Step) -> f64 {
    let end_slope = Float::abs(step.slope + step.curvature);
    let quotient =
        if step.curvature > 0.0 { step.curvature } else { 0.1 * end_slope } / step.length_squared;
    quotient.max(f64::MIN_POSITIVE)
}
