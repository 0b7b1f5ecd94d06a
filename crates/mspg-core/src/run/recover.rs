//! The phases for a run that cannot go on as it is.

use super::{
    phase::{Evidence, Phase, Purpose},
    state::State,
};
use crate::{basics::Real, kernels::Step, methods::Estimate, oracle::Scheme, search::Failure};
use core::mem::replace;

/// A forward difference's error may have shaped a step shorter than this many default tolerances.
const FORWARD_LIMIT: f64 = 10.0;

impl<F: Real> State<F> {
    /// Tries the next remedy for a failed search. When none is left, the iterate may be a minimum.
    pub(super) fn recover(&mut self, failure: Failure) -> Phase {
        if self.progress.remedies.is_leaving_saddle {
            return Phase::Conclude(Evidence::Passed);
        }
        if self.has_coarse_gradient() {
            return Phase::Refine;
        }
        let may_blame_coupling = failure != Failure::NoMove && !self.has_stalled();
        let (method, remedies) = (self.method.descent(), &mut self.progress.remedies);
        if matches!(failure, Failure::Mismatch | Failure::Undefined) {
            remedies.failure = failure;
        }
        if may_blame_coupling
            && !replace(&mut remedies.has_forgotten_coupling, true)
            && method.forget(Estimate::Coupling)
        {
            return Phase::Direction { has_step: false };
        }
        // The scaling may come from another problem, or have left a variable where it started.
        if (self.progress.iterations == 0 || self.space.has_unmoved_variable())
            && !replace(&mut remedies.has_forgotten_scaling, true)
            && method.forget(Estimate::Scaling)
        {
            return Phase::Direction { has_step: false };
        }
        Phase::Verify(Some(remedies.failure))
    }

    /// Starts again from the iterate, with central differences.
    pub(super) fn refine(&mut self) -> Phase {
        self.release_trial();
        self.space.place_again();
        self.progress.scheme = Some(Scheme::Central);
        (self.progress.remedies, self.progress.steps) = Default::default();
        Phase::evaluate(Purpose::Start { nudges: 0 })
    }

    pub(super) fn has_stalled(&self) -> bool {
        self.progress.steps.has_stalled(self.progress.iterations)
    }

    /// Whether the gradient is from forward differences, which are too coarse to end a run on.
    pub(super) fn has_coarse_gradient(&self) -> bool {
        // With every variable fixed, no difference has been taken.
        self.progress.scheme == Some(Scheme::Forward) && self.progress.evaluations > 1
    }

    pub(super) fn outgrows_differences(&self, step: &Step) -> bool {
        step.relative_length < FORWARD_LIMIT * F::STEP_TOLERANCE && self.has_coarse_gradient()
    }
}
