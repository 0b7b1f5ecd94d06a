//! What each stage of the check works on.

use super::scene::Scene;
use crate::{basics::Real, finite_differences::Lengths, kernels::Workspace};

pub(super) struct Site<'a, F: Real> {
    pub space: &'a mut Workspace<F>,
    pub scene: &'a Scene,
    /// The length of each variable's probe.
    pub lengths: &'a mut Lengths,
    /// The Hessian's diagonal, with zero for a variable that is held or shows no curvature.
    pub diagonal: &'a mut [f64],
    /// The probe being measured, and in the end the model's step.
    pub step: &'a mut [f64],
    pub residual: &'a mut [f64],
    /// The lower triangle of a Hessian that is being differenced, or else empty.
    pub triangle: &'a mut [f64],
}

/// The fall that rounding the variables could cost.
pub(super) fn resolution<F: Real>(space: &Workspace<F>, diagonal: &[f64]) -> f64 {
    let roundings = space
        .current
        .x
        .values()
        .iter()
        .zip(space.floor.values())
        .map(|(x, &floor)| F::ROUNDING * x.abs().max(floor).widen());
    let falls = roundings.zip(diagonal).map(|(rounding, entry)| 0.5 * rounding * entry * rounding);
    space.team.sum(falls.sum())
}
