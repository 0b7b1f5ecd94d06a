//! The phases that check a minimum, and choose the status.

use super::{
    phase::{Evidence, Phase, Purpose},
    state::{Progress, State},
};
use crate::{
    basics::{Real, Status},
    kernels::Step,
    search::Failure,
    stopping::{Outcome, Probe, StepHistory},
};
use core::mem::replace;

impl<F: Real> State<F> {
    /// The first half of the default test, which the probe has to confirm.
    pub(super) fn is_at_rest(&self, step: Option<&Step>) -> bool {
        let Progress { iterations, noise, steps, scheme, .. } = &self.progress;
        let Some(step) = step else { return steps.is_stationary() };
        let rounding = noise.rounding::<F>(self.space.current.value);
        (scheme.is_some()
            && StepHistory::exhausts_differences(step, rounding, self.step_tolerance()))
            || steps.is_at_rest(&self.space, step, *iterations)
    }

    pub(super) fn verify(&mut self, failure: Option<Failure>) -> Phase {
        if self.has_coarse_gradient() {
            return Phase::Refine;
        }
        let sees_coupling = self.method.descent().sees_coupling();
        let has_gradient = self.progress.scheme.is_none();
        Phase::Probe(Probe::new::<F>(self.step_tolerance(), sees_coupling, has_gradient, failure))
    }

    pub(super) fn probe(&mut self, probe: Probe) -> Phase {
        self.release_trial();
        if probe.place(&mut self.space) {
            Phase::evaluate(Purpose::Probe(probe))
        } else {
            Phase::Conclude(Evidence::Probed(probe.after))
        }
    }

    pub(super) fn review(&mut self, mut probe: Probe, step: &Step) -> Phase {
        let is_saddle = match probe.judge(&self.space, step, &self.progress.noise) {
            Outcome::Again => return Phase::Probe(probe),
            Outcome::Confirmed => return Phase::Conclude(Evidence::Probed(probe.after)),
            Outcome::Failed(failure) => return Phase::Conclude(Evidence::Failed(failure)),
            Outcome::Saddle => true,
            Outcome::Refuted => false,
        };

        // The probe points downhill. Follow it once, if the search can go further than it did.
        let Progress { steps, remedies, .. } = &mut self.progress;
        steps.reset(step);
        steps.renew_patience();
        let is_new = !replace(&mut remedies.has_followed_probe, true);
        let search = self.method.descent().search();
        if is_new && search.extrapolates() {
            search.adopt(&self.space);
            remedies.is_leaving_saddle = is_saddle && self.options.gradient_tolerance.is_none();
            // It is evaluated again, as a trial, so that the limits apply to its step.
            self.release_trial();
            return Phase::evaluate(Purpose::Search);
        }
        match probe.after {
            _ if is_saddle => Phase::Conclude(Evidence::Probed(probe.after)),
            Some(failure) if !is_new => Phase::Conclude(Evidence::Failed(failure)),
            _ => Phase::Direction { has_step: true },
        }
    }

    pub(super) fn conclude(&mut self, evidence: Evidence) -> Phase {
        let is_wrong_gradient =
            |failure| failure == Failure::Mismatch && self.progress.scheme.is_none();
        let failure = match evidence {
            Evidence::Passed => None,
            _ if self.progress.divergence.is_beside_pole(self.progress.iterations) => {
                return Phase::end(Status::Unbounded);
            }
            // A probe stands in neither for a gradient tolerance nor for a right gradient.
            Evidence::Probed(failure) => failure.filter(|&failure| {
                self.options.gradient_tolerance.is_some() || is_wrong_gradient(failure)
            }),
            Evidence::Failed(failure) => Some(failure),
        };
        match failure {
            None if self.has_coarse_gradient() => Phase::Refine,
            None => {
                self.best.choose(&self.space.current);
                Phase::end(Status::Converged)
            }
            Some(Failure::Undefined) => Phase::end(Status::NoFiniteValue),
            Some(failure) if is_wrong_gradient(failure) => Phase::end(Status::GradientMismatch),
            Some(_) => Phase::end(Status::PrecisionLimit),
        }
    }
}
