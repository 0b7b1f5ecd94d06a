//! MSPG's direction, step 2 of the paper's Algorithm 2.1: a curvature for each variable.

use super::{Fallback, Parameters, spg2::spectral_quotient};
use crate::{
    Real,
    kernels::{Curvatures, Space, Step},
};

pub(super) fn curvatures<F: Real>(
    parameters: &Parameters,
    space: &Space<F>,
    step: &Step,
) -> Curvatures {
    let (otherwise, range) = match parameters.curvature_range {
        Some(range) => (step.curvature / step.length_squared, range),
        None => (spectral_quotient(step), (0.0, f64::INFINITY)),
    };
    // Section 4 of the paper: 1 far from a minimum, and the projected gradient's norm near one.
    let replacement = parameters.replacement.unwrap_or(space.current.norm.clamp(1e-5, 1.0));
    if parameters.fallback == Fallback::AllVariables && space.has_bad_quotient() {
        let is_in_range = (range.0..=range.1).contains(&otherwise);
        return Curvatures::Shared(if is_in_range { otherwise } else { replacement });
    }
    Curvatures::Own { otherwise, range, replacement }
}
