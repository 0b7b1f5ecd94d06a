//! The iteration that every method shares, with the numbers of the paper's Algorithm 2.1.

use super::{
    measure::Measures,
    phase::{HessianUse, Phase, Searcher},
    state::State,
};
use crate::{
    finite_differences::Scheme,
    kernels::Step,
    line_search::{Accuracy, Failure, Judgement},
    methods::Proposal,
    problem::{Real, Status},
};
use num_traits::Float;

/// A start with no usable gradient is moved by the root of the rounding, and then by this many
/// times more each time, up to so many times: enough to leave a singular point, and no more.
const PERTURBATION_GROWTH: f64 = 30.0;
const MOST_PERTURBATIONS: u8 = 3;

impl<F: Real> State<F> {
    /// Takes the trial point's value, with any gradient in place already, and goes on until the
    /// objective is needed again. Ranks bring the step's `measures`, which travel with the value.
    pub(super) fn advance(&mut self, value: f64, has_gradient: bool, measures: Option<&Measures>) {
        let step = self.receive(value, has_gradient, measures);
        self.progress.phase = match self.progress.phase {
            Phase::Start { perturbations } => self.start(&step, perturbations),
            Phase::Search(searcher) => self.search(step, searcher),
            Phase::Differences => self.take_difference(&step),
            Phase::Noise { is_repeat: false, is_for_test } => {
                self.take_noise_sample(&step, is_for_test)
            }
            Phase::Noise { is_repeat: true, is_for_test } => self.take_repeat(&step, is_for_test),
            Phase::Test => self.take_probe(&step),
            // A fit's own evaluations go to `advance_fit`, so this one was not least squares.
            Phase::Fit { .. } => self.leave_fit(&step),
            phase @ (Phase::Hessian { .. } | Phase::End(_)) => phase,
        };
    }

    /// Measures the step to the point that was evaluated.
    pub(super) fn receive(
        &mut self,
        value: f64,
        has_gradient: bool,
        measures: Option<&Measures>,
    ) -> Step {
        (self.space.trial.value, self.space.trial.serial) = (value, self.progress.evaluations);
        let step = self.measure(measures);
        // A point with no gradient makes a poor result, so it has to be clearly lower.
        let is_candidate = match has_gradient {
            true => step.is_gradient_finite,
            false => value < self.best.value() - self.noise() - self.scales().negligible_at(value),
        };
        if value.is_finite() && (is_candidate || !self.best.exists()) {
            self.best.consider(&self.space.trial, false);
        }
        self.progress.divergence.note_trial(value, &step, self.progress.iterations);
        if has_gradient { step } else { step.of_value_only() }
    }

    /// Step 0: the start becomes `x_0`, once it has a gradient that a method can use.
    pub(super) fn start(&mut self, step: &Step, perturbations: u8) -> Phase {
        let value = self.space.trial.value;
        if !value.is_finite() || (!step.is_gradient_finite && perturbations >= MOST_PERTURBATIONS) {
            return Phase::End(Status::NoFiniteValue);
        } else if !step.is_gradient_finite {
            self.release_trial();
            let growth = Float::powi(PERTURBATION_GROWTH, perturbations.into());
            self.space.perturb(Float::sqrt(F::ROUNDING) * growth);
            return Phase::Start { perturbations: perturbations + 1 };
        }
        self.accept_trial();
        self.progress.divergence.note_start::<F>(value, step);
        self.iterate(None)
    }

    /// Step 1: stop if the norm of `P(x - g) - x` is within the tolerance. With no tolerance, the
    /// second-order test takes its place, whenever the steps suggest that the run is over.
    pub(super) fn iterate(&mut self, step: Option<&Step>) -> Phase {
        let (scales, iterations) = (self.scales(), self.progress.iterations);
        let monitor = &mut self.progress.monitor;
        let is_due = self.options.gradient_tolerance.is_none()
            && (self.space.current.norm == 0.0
                || step.is_some_and(|step| {
                    monitor.calls_for_test(&self.space, step, iterations, &scales)
                }));
        if self.has_small_gradient() {
            self.end_by_gradient()
        } else if is_due {
            self.begin_test()
        } else if self.progress.monitor.has_stagnated(iterations) {
            self.recover(Failure::Rounding)
        } else {
            self.propose(step)
        }
    }

    /// Steps 2, 3 and 4.1, which are the method's own.
    pub(super) fn propose(&mut self, step: Option<&Step>) -> Phase {
        self.release_trial();
        let effort = self.effort();
        match self.method.descent().propose(&mut self.space, step, effort) {
            Ok(Proposal::Trial) => Phase::Search(Searcher::Method),
            Ok(Proposal::Hessian) => Phase::hessian(HessianUse::Step),
            Ok(Proposal::TrialOrHessian) => Phase::hessian(HessianUse::OptionalStep),
            Err(failure) => self.recover(failure),
        }
    }

    /// Step 4.3, and step 4.2 again if that rejects the trial point.
    fn search(&mut self, mut step: Step, searcher: Searcher) -> Phase {
        if self.progress.divergence.has_diverged::<F>(self.space.trial.value, &step) {
            return Phase::End(Status::Unbounded);
        }
        let accuracy = Accuracy { noise: self.progress.noise, scheme: self.progress.scheme };
        let is_worth_more =
            searcher != Searcher::Test { is_acceptable: true } || step.change < -self.noise();
        let outcome = match self.method.descent().search().judge(&self.space, &step, accuracy) {
            Judgement::Accept => Ok(()),
            Judgement::Revert(serial) if self.best.restore(serial, &mut self.space.trial) => {
                step = self.measure(None);
                Ok(())
            }
            Judgement::Retry if !is_worth_more => Err(Failure::Rounding),
            Judgement::Retry | Judgement::Revert(_) => {
                self.release_trial();
                match self.method.descent().search().retry(&mut self.space) {
                    Ok(()) => return Phase::Search(searcher),
                    Err(failure) => Err(failure),
                }
            }
            Judgement::Fail(failure) => Err(failure),
        };
        if outcome.is_ok() {
            self.update(&step);
        }
        match (outcome, searcher) {
            (Ok(()), Searcher::Test { .. }) if self.progress.divergence.has_escaped(&step) => {
                Phase::End(Status::PrecisionLimit)
            }
            (Ok(()), Searcher::Method) => self.iterate(Some(&step)),
            (Err(failure), Searcher::Method) => self.recover(failure),
            (outcome, Searcher::Test { .. }) => self.resume_test(outcome.map(|()| step)),
        }
    }

    /// Step 5: `x_(k+1) = x_+`, and `k = k + 1`.
    fn update(&mut self, step: &Step) {
        self.accept_trial();
        let (progress, value) = (&mut self.progress, self.space.current.value);
        progress.iterations += 1;
        progress.noise.accept::<F>(value, step.change, self.space.total);
        progress.monitor.note(step, value, progress.noise.at(&self.space));
    }

    /// After the method has found no step, the stopping test looks for one. Under the paper's
    /// settings the run fails instead, once noise and forward differences have been ruled out.
    pub(super) fn recover(&mut self, failure: Failure) -> Phase {
        let uses_paper_settings = self.options.uses_paper_settings();
        match failure {
            Failure::Noise if !self.progress.noise.is_measured() => self.estimate_noise(false),
            Failure::Mismatch => self.end_in_failure(failure),
            _ if uses_paper_settings && self.progress.scheme == Some(Scheme::Forward) => {
                self.refine_gradient()
            }
            _ if uses_paper_settings => self.end_in_failure(failure),
            _ => {
                self.progress.recovery.failure = Some(failure);
                self.begin_test()
            }
        }
    }
}
