//! The point under test, and what the run knows of it.

use crate::{
    finite_differences::{DifferencedHessian, Lengths, Noise},
    kernels::{Variable, Workspace},
    problem::Real,
};
use num_traits::Float;

/// Near a minimum the value is off by the square of the variables' error. So a decrease is
/// negligible if it is this many squared tolerances of the decrease so far.
const NEGLIGIBLE: f64 = 100.0;

/// What lengths and decreases are judged against.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    /// The relative error that is allowed in each variable.
    pub tolerance: f64,
    /// The decrease since the start, and since the last verdict.
    pub total_decrease: f64,
    pub recent_decrease: f64,
    pub noise: Noise,
}

impl Scales {
    /// The share of a decrease that is negligible beside it. It is small at any tolerance.
    pub(crate) fn negligible_share(&self) -> f64 {
        (NEGLIGIBLE * self.tolerance).min(NEGLIGIBLE.recip()) * self.tolerance
    }

    /// The decrease that may be left at a minimum: by default, 1e-10 of that so far.
    pub(crate) fn negligible(&self) -> f64 {
        self.negligible_share() * self.total_decrease
    }

    /// The same, but at most the tolerance times the `value`, since the start may have been far
    /// too high.
    pub(crate) fn negligible_at(&self, value: f64) -> f64 {
        self.negligible().min(self.tolerance * Float::abs(value))
    }

    /// The larger decrease that may be left where noise, or an error in the gradient, hides it: by
    /// default, 1e-6 of that so far.
    pub(crate) fn tolerable(&self) -> f64 {
        self.tolerance * self.total_decrease
    }
}

pub(crate) struct Candidate<'a, F: Real> {
    /// Its iterate is the point, and the test places its probes at the trial point.
    pub space: &'a mut Workspace<F>,
    pub scales: Scales,
    /// Whether the gradient is a finite difference.
    pub is_differenced: bool,
    /// Whether it is neither that, nor contradicted by the values.
    pub trusts_gradient: bool,
    /// Each variable's step for a difference.
    pub lengths: &'a mut Lengths,
    pub hessian: &'a mut DifferencedHessian,
}

impl<F: Real> Candidate<'_, F> {
    pub(super) fn noise(&self) -> f64 {
        self.scales.noise.at(self.space)
    }

    /// Whether the gradient is worth following below the noise. Noise in the values' last digits
    /// suggests some in its own, but values that have cancelled altogether do not.
    pub(super) fn has_clean_gradient(&self) -> bool {
        let noise = self.scales.noise.beyond_rounding(self.space);
        self.trusts_gradient && (noise == 0.0 || noise >= Float::abs(self.space.current.value))
    }

    /// Places the trial point at the end of `step`, or nearer if projection would turn that uphill.
    /// Returns whether it has moved.
    pub(super) fn place_downhill(&mut self, step: &[f64]) -> bool {
        let (space, mut t) = (&mut *self.space, 1.0);
        let inside = space.reach(|i| step[i]).max(F::STEP_TOLERANCE);
        while space.place(|_, i| t * step[i]) {
            if t <= inside || space.derivative_to_trial() <= 0.0 {
                return true;
            }
            t *= 0.5;
        }
        false
    }

    /// Places it along `step`, as far as the variables' differences go.
    pub(super) fn place_probe(&mut self, step: &[f64]) -> bool {
        let relative = step.iter().zip(&self.lengths.each).map(|(s, h)| Float::abs(*s) / h);
        let t = 1.0 / self.space.team.max(relative.fold(0.0, f64::max));
        self.space.place(|_, i| t * step[i])
    }

    /// Whether a variable is in the reduced Hessian. One on a bound is, if its multiplier is so
    /// small that strict complementarity is in doubt.
    pub(super) fn is_free(&self, variable: &Variable) -> bool {
        let multiplier = Float::abs(variable.gradient) * variable.typical;
        let is_active = variable.room(-variable.gradient) == 0.0
            && multiplier > self.scales.negligible_at(self.space.current.value);
        !(variable.is_fixed() || is_active)
    }
}
