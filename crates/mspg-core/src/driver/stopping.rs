//! Serves the stopping test, acts on its verdict, and ends the run.

use super::{
    noise::EXTREME_NOISE,
    phase::{HessianUse, Phase, Searcher},
    state::State,
};
use crate::{
    box_qp::ModelMinimum,
    finite_differences::{Noise, Scheme},
    kernels::Step,
    line_search::{Failure, Goal},
    methods::AnyMethod,
    problem::{Real, Status},
    termination::{Candidate, Need, SecondOrderTest, Verdict},
};

/// The test of a large problem may cost one in this many of the run's iterations, or a few gradients.
const COST_ONE_IN: usize = 12;
const LEAST_COST: usize = 3;
/// A start that is stationary has shown nothing of how stiff the problem is, and is often a saddle.
/// Its Hessian may cost this many gradients.
const COST_IF_STATIONARY: usize = 1000;
/// Beside the edge of the objective's domain, each test may find a slightly lower point.
const MOST_RETURNS: u8 = 8;
/// A run that fails goes on from a point that is lower by this share of the decrease so far.
const FAR_LOWER: f64 = 1e-3;

impl<F: Real> State<F> {
    pub(super) fn begin_test(&mut self) -> Phase {
        let (space, iterations) = (&self.space, self.progress.iterations);
        let is_stationary =
            iterations == 0 && (0..space.n).any(|i| space.variable(i).has_zero_gradient());
        let cost = if is_stationary { COST_IF_STATIONARY } else { iterations / COST_ONE_IN };
        let asks_for_hessian = self.progress.scheme.is_none()
            && self.test.accepts_exact_hessian()
            && match &mut self.method {
                AnyMethod::Auto(auto) => auto.offers_hessian(space, cost),
                method => method.newton().is_some(),
            };
        self.release_trial();
        if asks_for_hessian {
            Phase::hessian(HessianUse::Test)
        } else {
            self.begin_test_without_hessian()
        }
    }

    pub(super) fn begin_test_without_hessian(&mut self) -> Phase {
        if !self.clear_test() {
            return self.end_in_failure(Failure::Rounding);
        }
        self.method.descent().estimate_diagonal(&mut self.test.vectors.diagonal);
        let budget = (self.progress.iterations / COST_ONE_IN).max(LEAST_COST);
        let failure = self.progress.recovery.failure;
        let (test, mut candidate, _) = self.candidate();
        let need = test.begin(&mut candidate, budget, failure);
        self.serve(need)
    }

    pub(super) fn begin_test_with_hessian(&mut self, minimum: &ModelMinimum) -> Phase {
        let is_ready = self.clear_test();
        let (test, mut candidate, method) = self.candidate();
        let Some(newton) = method.newton().filter(|_| is_ready) else {
            return self.end_in_failure(Failure::Rounding);
        };
        let need = test.begin_exactly(&mut candidate, &mut newton.model, minimum);
        self.serve(need)
    }

    /// Returns whether there is memory for it.
    pub(super) fn clear_test(&mut self) -> bool {
        let lacks_memory = self.reserve_test::<()>().is_err();
        if !lacks_memory {
            self.test.clear(self.space.n);
            self.lengths.each.resize(self.space.n, 0.0);
        }
        !self.space.team.any(lacks_memory)
    }

    fn candidate(&mut self) -> (&mut SecondOrderTest, Candidate<'_, F>, &mut AnyMethod<F>) {
        let (scales, Self { space, lengths, differences, test, method, progress, .. }) =
            (self.scales(), self);
        let is_differenced = progress.scheme.is_some();
        let trusts_gradient = !is_differenced && test.trusts_gradient();
        let hessian = differences;
        (
            test,
            Candidate { space, scales, is_differenced, trusts_gradient, lengths, hessian },
            method,
        )
    }

    pub(super) fn take_probe(&mut self, step: &Step) -> Phase {
        self.release_trial();
        let (test, mut candidate, _) = self.candidate();
        let need = test.advance(&mut candidate, step);
        // The test replaces a differenced gradient by its own central differences.
        if self.progress.scheme.is_some() {
            self.note_new_gradient();
        }
        self.serve(need)
    }

    /// After a search along the test's direction.
    pub(super) fn resume_test(&mut self, outcome: Result<Step, Failure>) -> Phase {
        self.release_trial();
        if self.has_small_gradient() {
            return self.end_by_gradient();
        }
        let (test, mut candidate, _) = self.candidate();
        let need = match &outcome {
            Ok(step) => test.after_step(&mut candidate, step),
            Err(failure) => Some(test.after_failed_search(&mut candidate, *failure)),
        };
        if let Some(need) = need {
            return self.serve(need);
        }
        // The minimum is still some way off, so the method goes on, with the scales that were found.
        let has_failed = self.progress.recovery.failure.take().is_some();
        self.method.descent().rescale(&self.space, &self.test.vectors.diagonal, has_failed);
        let is_far = self.test.predicted_reduction() > self.scales().tolerable();
        if is_far && self.options.gradient_tolerance.is_none() {
            self.use_scheme(Scheme::Forward);
        }
        self.propose(outcome.ok().as_ref())
    }

    fn serve(&mut self, need: Need) -> Phase {
        match need {
            Need::Evaluation if self.test.state.is_differencing() => Phase::Test,
            Need::Evaluation => {
                self.use_scheme(Scheme::Central);
                Phase::Test
            }
            Need::NoiseEstimate => self.estimate_noise(true),
            Need::Restart(noise) => {
                noise.into_iter().for_each(|level| self.set_noise(level));
                self.begin_test()
            }
            Need::Verdict(verdict) => self.act_on(verdict),
        }
    }

    fn act_on(&mut self, verdict: Verdict) -> Phase {
        self.use_scheme(Scheme::Central);
        match verdict {
            _ if self.has_small_gradient() => self.end_by_gradient(),
            Verdict::Search { is_acceptable } => {
                self.progress.monitor.restart();
                let goal = if is_acceptable { Goal::NewtonDecrease } else { Goal::Minimiser };
                self.method.descent().search().adopt(&self.space, goal);
                Phase::Search(Searcher::Test { is_acceptable })
            }
            Verdict::Converged => self.end_at_minimum(),
            Verdict::Inconclusive(failure) => self.end_in_failure(failure),
        }
    }

    /// The iterate is within the gradient tolerance.
    pub(super) fn end_by_gradient(&mut self) -> Phase {
        // Forward differences are too coarse to end a run on, unless none had to be taken.
        if self.progress.scheme == Some(Scheme::Forward) && self.progress.evaluations > 1 {
            return self.refine_gradient();
        }
        let allowed = if self.options.uses_paper_settings() {
            f64::INFINITY
        } else {
            self.scales().negligible()
        };
        self.go_to_lower_point(allowed).unwrap_or_else(|| {
            self.best.choose(&self.space.current);
            Phase::End(Status::Converged)
        })
    }

    /// The test has found a minimum. That does not stand in for a gradient tolerance, but it still
    /// tells the accuracy.
    fn end_at_minimum(&mut self) -> Phase {
        if self.progress.divergence.is_beside_pole(self.progress.iterations) {
            return Phase::End(Status::Unbounded);
        }
        let allowed = self.scales().negligible().min(self.test.unexplained());
        if let Some(phase) = self.go_to_lower_point(allowed) {
            return phase;
        }
        let mut undetermined = core::mem::take(&mut self.best.solution.undetermined);
        let (test, candidate, _) = self.candidate();
        let accuracy = test.accuracy(&candidate, &mut undetermined);
        (self.best.solution.accuracy, self.best.solution.undetermined) =
            (Some(F::narrow(accuracy)), undetermined);
        if self.options.gradient_tolerance.is_some() {
            return Phase::End(Status::PrecisionLimit);
        }
        self.best.choose(&self.space.current);
        Phase::End(Status::Converged)
    }

    pub(super) fn end_in_failure(&mut self, failure: Failure) -> Phase {
        if self.progress.divergence.is_beside_pole(self.progress.iterations) {
            return Phase::End(Status::Unbounded);
        }
        if failure == Failure::Mismatch
            && !self.options.uses_paper_settings()
            && let Some(phase) = self.seek_coarse_noise()
        {
            return phase;
        }
        // The result is the lowest point, which a probe may have found without its gradient. If it
        // is far lower, the failure and the noise may have been the iterate's alone.
        self.release_trial();
        let is_far_lower = !self.options.uses_paper_settings()
            && self.space.current.value - self.best.value()
                > FAR_LOWER * self.progress.monitor.total_decrease;
        if (is_far_lower || self.best.lacks_gradient())
            && self.progress.recovery.returns < MOST_RETURNS
        {
            if is_far_lower {
                self.progress.noise = Noise::Unsuspected;
            }
            return self.return_to_lowest();
        }
        Phase::End(match failure {
            Failure::Undefined => Status::NoFiniteValue,
            Failure::Mismatch => Status::GradientMismatch,
            Failure::Rounding | Failure::Noise => Status::PrecisionLimit,
        })
    }

    /// A run may not converge above its start by more than the noise, nor above its lowest point by
    /// more than that and what is `allowed`. Gives what it has to do instead.
    fn go_to_lower_point(&mut self, allowed: f64) -> Option<Phase> {
        let (value, noise) = (self.space.current.value, self.noise());
        let start = self.progress.divergence.origin.map_or(value, |origin| origin.value);
        let is_measured = self.progress.noise.is_measured();
        let of_lowest = allowed + if is_measured { EXTREME_NOISE * noise } else { noise };
        if allowed.is_infinite() || value <= (start + noise).min(self.best.value() + of_lowest) {
            return None;
        }
        let returns = self.progress.recovery.returns;
        self.release_trial();
        self.lengths.each.resize(self.space.n, 0.0);
        Some(if returns > 0 && !is_measured && self.lengths.place_probe(&mut self.space) {
            self.estimate_noise(self.options.gradient_tolerance.is_none())
        } else if returns < MOST_RETURNS {
            self.return_to_lowest()
        } else {
            Phase::End(Status::PrecisionLimit)
        })
    }

    fn return_to_lowest(&mut self) -> Phase {
        self.best.keep(&self.space.current, self.space.n);
        self.best.place(&mut self.space.trial);
        self.method.descent().restart(true);
        self.progress.monitor.restart();
        self.progress.recovery.returns += 1;
        self.test.forget();
        Phase::START
    }
}
