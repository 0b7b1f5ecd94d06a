//! SPG2, the paper's baseline: one curvature for all the variables, and the same search as MSPG.

use super::descent::{Descent, Effort, Proposal};
use crate::{
    kernels::{Step, Workspace},
    line_search::{Failure, LineSearch, Nonmonotone},
    problem::{Error, FirstStep, Parameters, Real},
};
use num_traits::Float;

/// Where the objective does not curve upwards it sets no step length, so the last one grows by
/// this factor.
const GROWTH: f64 = 10.0;

#[derive(Clone, Debug)]
pub(crate) struct Spg2 {
    parameters: Parameters,
    /// The last step's curvature, for the first step after a warm start or a change of differences.
    pub last_curvature: Option<f64>,
    pub search: Nonmonotone,
}

impl Spg2 {
    pub(super) fn new<E>(parameters: &Parameters) -> Result<Self, Error<E>> {
        Ok(Self {
            parameters: parameters.clone(),
            last_curvature: None,
            search: Nonmonotone::new(parameters)?,
        })
    }
}

impl<F: Real> Descent<F> for Spg2 {
    fn propose(
        &mut self,
        space: &mut Workspace<F>,
        step: Option<&Step>,
        _: Effort,
    ) -> Result<Proposal, Failure> {
        let lambda = match (step, self.parameters.curvature_range) {
            (None, _) => {
                self.last_curvature.unwrap_or_else(|| first_curvature(&self.parameters, space))
            }
            (Some(step), None) => positive_quotient(step),
            (Some(step), Some((least, most))) => {
                (step.curvature / step.length_squared).max(least).min(most)
            }
        };
        self.last_curvature = step.map(positive_quotient).or(self.last_curvature);
        let placed = space.place_spectral(lambda);
        self.search.begin(space, placed, true).map(|()| Proposal::Trial)
    }

    fn search(&mut self) -> &mut dyn LineSearch<F> {
        &mut self.search
    }

    fn restart(&mut self, is_warm: bool) {
        self.search.values.clear();
        self.last_curvature = self.last_curvature.filter(|_| is_warm);
    }
}

/// `1 / alpha_0`.
pub(super) fn first_curvature<F: Real>(parameters: &Parameters, space: &Workspace<F>) -> f64 {
    match parameters.first_step {
        FirstStep::BySize => space.first_curvature().max(1.0 / F::HUGE_VALUE),
        FirstStep::ByGradient => space.current.norm,
        FirstStep::Length(length) => 1.0 / length,
    }
}

/// The spectral quotient `s'y / s's`, or where that is not positive, what makes the step grow.
pub(super) fn positive_quotient(step: &Step) -> f64 {
    let at_end = Float::abs(step.derivative + step.curvature);
    let curvature = if step.curvature > 0.0 { step.curvature } else { (1.0 / GROWTH) * at_end };
    (curvature / step.length_squared).max(f64::MIN_POSITIVE)
}
