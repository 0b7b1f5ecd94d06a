//! What the loop does when it seems to be done, or cannot go on: remedies first, then a verdict.

use super::state::{Phase, State};
use crate::{
    Method, Real, Status,
    kernels::Step,
    oracle::Scheme,
    search::Cause,
    stopping::{Outcome, Probe},
};
use core::mem::replace;

/// What has been tried since the run last made progress.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Remedies {
    has_forgotten: bool,
    has_restarted: bool,
    has_followed_probe: bool,
    /// The search under way only checks for a saddle, at a point that has passed the test.
    is_leaving_saddle: bool,
    /// The most telling reason why a search has failed.
    cause: Cause,
}

impl Remedies {
    pub(super) fn note_step(&mut self, has_progressed: bool) {
        self.is_leaving_saddle = false;
        if has_progressed {
            *self = Self::default();
        }
    }
}

impl<F: Real> State<F> {
    /// After a failed search.
    pub(super) fn recover(&mut self, cause: Cause) {
        let remedies = &mut self.progress.remedies;
        if remedies.is_leaving_saddle {
            return self.converge();
        }
        if matches!(cause, Cause::Mismatch | Cause::Undefined) {
            remedies.cause = cause;
        }
        if self.refine_differences() {
            return;
        }
        let is_idle = self.progress.rest.is_idle(self.progress.iterations);
        if cause != Cause::NoMove
            && !is_idle
            && !replace(&mut self.progress.remedies.has_forgotten, true)
            && self.stepper.forget()
        {
            return self.direction(None);
        }
        // The step lengths may be to blame, if they come from another problem or have left a
        // variable where it started.
        if self.options.method == Method::Auto
            && (self.progress.iterations == 0 || self.space.has_unmoved_variable())
            && !replace(&mut self.progress.remedies.has_restarted, true)
        {
            self.stepper.restart(false);
            return self.direction(None);
        }
        self.probe(Some(self.progress.remedies.cause));
    }

    pub(super) fn probe(&mut self, failure: Option<Cause>) {
        if self.refine_differences() {
            return;
        }
        // A method blind to coupling can rest in a narrow valley, so it has to show more.
        let strictness = match (self.options.method, failure) {
            (Method::Auto, _) => 1.0,
            (_, Some(_)) => 1e-3,
            (_, None) => 1e-6,
        };
        let distance = (strictness * self.step_tolerance()).max(100.0 * F::ROUNDING);
        self.place_probe(Probe::new(distance, self.progress.scheme.is_none()), failure);
    }

    fn place_probe(&mut self, probe: Probe, failure: Option<Cause>) {
        self.release_trial();
        self.progress.phase = Phase::Probe(probe, failure);
        if !probe.place(&mut self.space) {
            self.confirm(failure);
        }
    }

    pub(super) fn judge_probe(&mut self, mut probe: Probe, failure: Option<Cause>, step: &Step) {
        match probe.judge(&self.space, step, &self.progress.audit) {
            Outcome::Again => self.place_probe(probe, failure),
            Outcome::Confirmed => self.confirm(failure),
            Outcome::Failed(cause) => self.give_up(cause),
            outcome @ (Outcome::Saddle | Outcome::Refuted) => {
                let is_saddle = outcome == Outcome::Saddle;
                let is_new = !replace(&mut self.progress.remedies.has_followed_probe, true);
                self.progress.rest.disturb(step);
                self.progress.rest.give_time();
                if is_new && self.stepper.follow_probe(&self.space) {
                    self.progress.remedies.is_leaving_saddle =
                        is_saddle && self.options.gradient_tolerance.is_none();
                    // It is evaluated again, as a trial, so that the limits apply to its step.
                    self.release_trial();
                    self.progress.phase = Phase::Search;
                } else if is_saddle {
                    self.confirm(failure);
                } else if let Some(cause) = failure.filter(|_| !is_new) {
                    self.give_up(cause);
                } else {
                    self.direction(Some(step));
                }
            }
        }
    }

    /// Forward differences are too coarse to end a run on. Returns whether it goes on with central
    /// ones.
    pub(super) fn refine_differences(&mut self) -> bool {
        // With every variable fixed, no difference has been taken.
        let is_coarse =
            self.progress.scheme == Some(Scheme::Forward) && self.progress.evaluations > 1;
        if is_coarse {
            self.release_trial();
            self.space.place_again();
            self.progress.scheme = Some(Scheme::Central);
            self.progress.phase = Phase::Start;
            self.progress.remedies = Remedies::default();
            self.progress.rest = Default::default();
        }
        is_coarse
    }

    /// The probe has found nothing against the iterate.
    fn confirm(&mut self, failure: Option<Cause>) {
        match failure {
            Some(Cause::Mismatch) if self.progress.scheme.is_none() => {
                self.give_up(Cause::Mismatch)
            }
            Some(cause) if self.options.gradient_tolerance.is_some() => self.give_up(cause),
            _ if self.is_beside_abyss() => self.end(Status::Unbounded),
            _ => self.converge(),
        }
    }

    pub(super) fn converge(&mut self) {
        if !self.refine_differences() {
            self.best.crown(&self.space.current);
            self.end(Status::Converged);
        }
    }

    fn give_up(&mut self, cause: Cause) {
        self.end(match cause {
            _ if self.is_beside_abyss() => Status::Unbounded,
            Cause::Undefined => Status::NoFiniteValue,
            Cause::Mismatch if self.progress.scheme.is_none() => Status::GradientMismatch,
            _ => Status::PrecisionLimit,
        });
    }

    fn is_beside_abyss(&self) -> bool {
        self.progress.last_abyss.is_some_and(|iteration| self.progress.iterations <= iteration + 10)
    }

    pub(super) fn end(&mut self, status: Status) {
        self.progress.phase = Phase::Ended(status);
    }
}
