//! The loop, and the phases that are steps of the paper's Algorithm 2.1.
//!
//! Each phase returns the next, and none calls another. Those that the paper does not have are in
//! `second_order.rs`, `recover.rs`, `verify.rs`, `decide.rs` and `conclude.rs`.

use super::{
    phase::{Evidence, Phase, Purpose, Sequel},
    state::{Progress, State},
};
use crate::{
    basics::{Real, Status},
    kernels::{Step, Totals},
    search::{Failure, Trust, Verdict},
};
use num_traits::Float;

/// A start with no usable slope is moved by the root of the rounding, and then by this many times
/// more each time, up to this many times: enough to leave a singular point, and no more.
const NUDGE_GROWTH: f64 = 30.0;
const MOST_NUDGES: u8 = 3;

impl<F: Real> State<F> {
    /// Takes the trial point's value, with any gradient in place already, and goes on until the
    /// objective has to be evaluated again. Ranks bring the step's `totals`, which travel with the value.
    pub(super) fn advance(&mut self, value: f64, has_gradient: bool, totals: Option<&Totals>) {
        let step = self.receive(value, has_gradient, totals);
        self.go_on(Phase::after(self.progress.next), step);
    }

    pub(super) fn go_on(&mut self, mut phase: Phase, mut step: Step) {
        self.progress.next = loop {
            phase = match phase {
                Phase::Start(nudges) => self.start(&step, nudges), // step 0
                Phase::Test { has_step } => self.test(has_step.then_some(&step)), // step 1
                Phase::Direction { has_step } => self.direction(has_step.then_some(&step)), // 2 to 4.1
                Phase::Search => self.search(&mut step), // steps 4.2 and 4.3
                Phase::Update => self.update(&step),     // step 5

                Phase::Model(sequel, work) => self.use_model(sequel, work),

                Phase::Recover(failure) => self.recover(failure, &step),
                Phase::Tabulate(sequel) => self.tabulate(&step, sequel),
                Phase::Compare(sequel) => self.compare(&step, sequel),

                Phase::Verify => self.verify(),
                Phase::Probe => self.probe(&step),
                Phase::Serve(request) => self.serve(request),
                Phase::Weigh => self.weigh(),
                Phase::Decide(forecast) => self.decide(forecast),
                Phase::Follow => self.follow(&step),
                Phase::Reassess => self.reassess(&step),
                Phase::GiveUp(forecast) => self.give_up(forecast),
                Phase::Conclude(evidence) => self.conclude(evidence),

                Phase::LeaveFit => self.leave_fit(&step),
                Phase::Yield(next) => break next,
            };
        };
    }

    /// Measures the step to the point that was evaluated.
    pub(super) fn receive(
        &mut self,
        value: f64,
        has_gradient: bool,
        totals: Option<&Totals>,
    ) -> Step {
        (self.space.trial.value, self.space.trial.serial) = (value, self.progress.evaluations);
        let step = match totals {
            Some(totals) => self.space.step(totals, self.options.gradient_norm),
            None => self.measure(),
        };
        let is_candidate =
            if has_gradient { step.has_slopes } else { self.is_clearly_lowest(value) };
        if value.is_finite() && (is_candidate || !self.best.exists()) {
            self.best.consider(&self.space.trial, false);
        }
        self.progress.divergence.note_trial(value, &step, self.progress.iterations);
        if has_gradient { step } else { step.of_value_only() }
    }

    /// A point with no gradient makes a poor result, so it has to be lower by more than is negligible.
    fn is_clearly_lowest(&self, value: f64) -> bool {
        let negligible = self.scene().negligible.min(self.tolerance().fall * Float::abs(value));
        value < self.best.value() - self.noise() - negligible
    }

    /// Step 0: the start becomes `x_0`, once it has a gradient that a method can use.
    fn start(&mut self, step: &Step, nudges: u8) -> Phase {
        let value = self.space.trial.value;
        if !value.is_finite() || (!step.has_slopes && nudges >= MOST_NUDGES) {
            return Phase::end(Status::NoFiniteValue);
        }
        if !step.has_slopes {
            self.release_trial();
            self.space.nudge(Float::sqrt(F::ROUNDING) * Float::powi(NUDGE_GROWTH, nudges.into()));
            return Phase::evaluate(Purpose::Start { nudges: nudges + 1 });
        }
        self.accept_trial();
        self.progress.divergence.note_start::<F>(value, step);
        Phase::Test { has_step: false }
    }

    /// Step 1: stop if the norm of `P(x - g) - x` is within the tolerance. With no tolerance, the
    /// default test takes its place.
    fn test(&mut self, step: Option<&Step>) -> Phase {
        if self.has_small_gradient() {
            Phase::Conclude(Evidence::Passed)
        } else if self.options.gradient_tolerance.is_none() && self.is_at_rest(step) {
            Phase::Verify
        } else if self.progress.steps.has_stalled(self.progress.iterations) {
            Phase::Recover(Failure::Rounding)
        } else {
            Phase::Direction { has_step: step.is_some() }
        }
    }

    /// Steps 2, 3 and 4.1, which are the method's own.
    fn direction(&mut self, step: Option<&Step>) -> Phase {
        self.release_trial();
        self.review_newton_steps();
        let method = self.method.descent();
        match method.propose(&mut self.space, step) {
            Ok(()) if method.second_order().is_some() => {
                Phase::evaluate(Purpose::Hessian(Sequel::Search))
            }
            Ok(()) => Phase::evaluate(Purpose::Search),
            Err(failure) => Phase::Recover(failure),
        }
    }

    /// Step 4.3, and step 4.2 again if that rejects the trial point.
    fn search(&mut self, step: &mut Step) -> Phase {
        if self.progress.divergence.has_diverged::<F>(self.space.trial.value, step) {
            return Phase::end(Status::Unbounded);
        }
        let trust = Trust {
            noise: self.progress.noise,
            faint: self.scene().faint,
            scheme: self.progress.scheme,
        };
        match self.method.descent().search().judge(&self.space, step, trust) {
            Verdict::Accept => Phase::Update,
            Verdict::Revert(serial) if self.best.restore(serial, &mut self.space.trial) => {
                *step = self.measure();
                Phase::Update
            }
            Verdict::Retry | Verdict::Revert(_) => {
                self.release_trial();
                let placing = self.method.descent().search().retry(&mut self.space);
                placing.map_or_else(Phase::Recover, |()| Phase::evaluate(Purpose::Search))
            }
            Verdict::Fail(failure) => Phase::Recover(failure),
        }
    }

    /// Step 5: `x_(k+1) = x_+`, and `k = k + 1`.
    fn update(&mut self, step: &Step) -> Phase {
        self.take_step(step);
        Phase::Test { has_step: true }
    }

    pub(super) fn take_step(&mut self, step: &Step) {
        self.accept_trial();
        let value = self.space.current.value;
        let Progress { iterations, noise, steps, remedies, .. } = &mut self.progress;
        *iterations += 1;
        noise.accept::<F>(value, step.change, self.space.total);
        remedies.gain += steps.note(step, value, noise.level::<F>(value, self.space.total));
    }
}
