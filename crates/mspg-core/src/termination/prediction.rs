//! What a quadratic model says of its minimum, and the criteria of convergence.

use super::candidate::Candidate;
use crate::{finite_differences::RESOLVED, problem::Real};
use alloc::vec::Vec;
use num_traits::Float;

/// A line search may miss a decrease of this many times the noise.
const MISSED: f64 = 4.0;
/// The value is on its way to zero if the model predicts this share of it. For any power of the
/// distance to the minimum, an exact model predicts over a half.
const VANISHING: f64 = 0.3;
/// Among many variables, the largest counts for at most the root of this times a typical one.
const MOST_OVER_TYPICAL: f64 = 1e3;

/// What every model writes: a number for each variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vectors {
    /// The step to the model's minimum, or else a direction of decrease.
    pub step: Vec<f64>,
    /// The Hessian's diagonal, with zero for a variable that is active or has no curvature.
    pub diagonal: Vec<f64>,
    /// Room for the model's own use.
    pub work: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Prediction {
    /// The predicted reduction along the step.
    pub reduction: f64,
    /// Whether the model has a minimum, and not negative curvature or a descent without curvature.
    pub has_minimum: bool,
    /// The step's largest entry, relative to its variable.
    pub length: f64,
    /// The increase in value that rounding the variables could cause.
    rounding: f64,
    /// The least reduction that can be seen, which is that and the noise.
    pub resolution: f64,
}

impl Prediction {
    /// Completes it from the step that a model has written.
    pub(super) fn new<F: Real>(
        (reduction, has_minimum): (f64, bool),
        vectors: &Vectors,
        at: &Candidate<'_, F>,
        is_componentwise: bool,
    ) -> Self {
        let relative = |i: usize| Float::abs(vectors.step[i]) / at.space.variable(i).size;
        let length = match is_componentwise {
            true => (0..at.space.n).map(relative).fold(0.0, f64::max),
            false => vectors.normwise_length(at),
        };
        // A gradient that is given sees further than the values.
        let noise =
            if at.trusts_gradient { at.noise().min(at.scales.negligible()) } else { at.noise() };
        let rounding = vectors.cost_of_rounding(at);
        Self { reduction, has_minimum, length, rounding, resolution: noise + rounding }
    }

    /// The first criterion: the minimum is within the tolerance, and hardly lower.
    pub(super) fn is_within_tolerance<F: Real>(&self, at: &Candidate<'_, F>) -> bool {
        let negligible = match self.is_vanishing(at) {
            true => at.scales.negligible(),
            false => at.scales.negligible_at(at.space.current.value),
        };
        self.has_minimum && self.length <= at.scales.tolerance && self.reduction <= negligible
    }

    /// The second: the values could not show the rest.
    pub(super) fn is_below_noise(&self) -> bool {
        self.has_minimum && self.reduction <= self.resolution
    }

    /// Whether the value seems to be on its way to zero, and so is no measure of the reduction.
    pub(super) fn is_vanishing<F: Real>(&self, at: &Candidate<'_, F>) -> bool {
        self.reduction > VANISHING * Float::abs(at.space.current.value)
    }

    /// Whether a line search with this `noise` could have missed the reduction. A value that
    /// vanishes is a sum of squares, whose residuals may each be off by many roundings.
    pub(super) fn may_be_missed<F: Real>(&self, at: &Candidate<'_, F>, noise: f64) -> bool {
        self.reduction <= MISSED * (noise + self.rounding)
            || self.is_vanishing(at) && self.reduction <= RESOLVED * RESOLVED * self.rounding
    }
}

impl Vectors {
    /// The increase in value that rounding every variable could cause.
    pub(super) fn cost_of_rounding<F: Real>(&self, at: &Candidate<'_, F>) -> f64 {
        let view = at.space.view();
        let of_variable = |(i, curvature): (usize, &f64)| {
            let rounding = view.variable(i).rounding::<F>();
            0.5 * rounding * curvature * rounding
        };
        at.space.team.sum(self.diagonal.iter().enumerate().map(of_variable).sum())
    }

    /// The step's max-norm over the iterate's, with both scaled by the root of the diagonal.
    fn normwise_length<F: Real>(&self, at: &Candidate<'_, F>) -> f64 {
        let (view, team) = (at.space.view(), &at.space.team);
        let free = || (0..at.space.n).filter(|&i| self.diagonal[i] > 0.0);
        let square = |i: usize, length: f64| length * self.diagonal[i] * length;
        let longest = free().map(|i| square(i, self.step[i])).fold(0.0, f64::max);
        let largest = free().map(|i| square(i, view.variable(i).size)).fold(0.0, f64::max);
        let [longest, largest] = team.maxima([longest, largest]);
        // The largest may be an offset, so the geometric mean limits it.
        let logs = free().map(|i| Float::ln(square(i, view.variable(i).size) / largest)).sum();
        let [logs, count] = team.sums([logs, free().count() as f64]);
        let share = (MOST_OVER_TYPICAL * Float::exp(logs / count)).min(1.0);
        Float::sqrt(longest / (share * largest)).max(0.0)
    }
}
