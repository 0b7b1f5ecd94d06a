//! The phases for a run that cannot go on as it is.

use super::{
    phase::{Evidence, Phase, Purpose, Sequel},
    remedies::Remedies,
    state::{Progress, State},
};
use crate::{
    basics::Real,
    check::{Forecast, Table},
    finite_differences::Scheme,
    kernels::Step,
    search::{Failure, Noise},
};
use num_traits::Float;

/// The noise over a rise that showed it, which is only a sample.
const RISE_MARGIN: f64 = 4.0;
/// The margin on what an error in the gradient costs, as one random probe shows it.
const BIAS_MARGIN: f64 = 1e3;
/// A value that has changed by this many times the noise is another objective's.
const CHANGED: f64 = 10.0;

impl<F: Real> State<F> {
    pub(super) fn recover(&mut self, failure: Failure, step: &Step) -> Phase {
        match failure {
            // Whatever its cause, so faint a rise is not worth a table.
            Failure::Noise if step.change > self.noise() && step.change <= self.scene().faint => {
                self.allow_for(step.change);
                Phase::Direction { has_step: false }
            }
            Failure::Noise if !self.progress.noise.is_measured() => {
                self.measure_noise(Sequel::Search)
            }
            Failure::Mismatch => Phase::Conclude(Evidence::Failed(failure)),
            _ if self.options.is_papers() && self.progress.scheme == Some(Scheme::Forward) => {
                self.refine()
            }
            _ if self.options.is_papers() => Phase::Conclude(Evidence::Failed(failure)),
            _ => {
                self.progress.remedies.failure = Some(failure);
                Phase::Verify
            }
        }
    }

    /// Replaces the iterate's forward differences by central ones, at lengths that are checked.
    pub(super) fn refine(&mut self) -> Phase {
        self.progress.remedies.is_refining = true;
        Phase::Verify
    }

    /// Takes a change in value for noise.
    pub(super) fn allow_for(&mut self, change: f64) {
        self.progress.noise = Noise::Measured(RISE_MARGIN * change);
        self.progress.remedies.promise = None;
    }

    /// Begins a table along the step to the trial point.
    pub(super) fn measure_noise(&mut self, sequel: Sequel) -> Phase {
        self.release_trial();
        self.progress.table = Table::begin(&mut self.space);
        self.progress.remedies.promise = None;
        Phase::evaluate(Purpose::Table(sequel))
    }

    pub(super) fn tabulate(&mut self, step: &Step, sequel: Sequel) -> Phase {
        self.release_trial();
        let scene = self.scene();
        let Progress { table, scheme, noise, .. } = &mut self.progress;
        let Some(level) = table.note(&mut self.space, step, scheme.is_none(), &scene) else {
            return Phase::evaluate(Purpose::Table(sequel));
        };
        *noise = Noise::Measured(if level.is_finite() { level } else { 0.0 });
        self.space.place_again();
        Phase::evaluate(Purpose::Comparison(sequel))
    }

    /// A run that is resumed with other data looks at first like noise. It starts afresh.
    pub(super) fn compare(&mut self, step: &Step, sequel: Sequel) -> Phase {
        let (change, Progress { iterations, evaluations, hessians, scheme, remedies, .. }) =
            (Float::abs(step.change), &self.progress);
        if change.is_finite() && change > CHANGED * self.noise() {
            if remedies.last_change != Some(*iterations) {
                let remedies = Remedies::after_change(*iterations);
                self.progress = Progress {
                    iterations: *iterations,
                    evaluations: *evaluations,
                    hessians: *hessians,
                    scheme: *scheme,
                    remedies,
                    ..Progress::default()
                };
                self.space.current.serial = 0;
                self.best.choose(&self.space.trial);
                self.method.descent().restart(false);
                return self.start_again();
            }
            // Values that change again, with no step in between, drift from call to call.
            self.progress.noise = Noise::Measured(change);
        }
        match sequel {
            Sequel::Search => Phase::Direction { has_step: false },
            Sequel::Check => Phase::Verify,
        }
    }

    /// A large problem cannot be checked by values alone, so a slight error in its gradient is
    /// allowed for as noise.
    pub(super) fn allow_for_bias(&mut self) -> Phase {
        let error = self.check.gradient_error(&self.space);
        if !self.is_slight(&error) || BIAS_MARGIN * error.fall <= self.noise() {
            return Phase::Conclude(Evidence::Failed(Failure::Mismatch));
        }
        self.progress.noise = Noise::Measured(BIAS_MARGIN * error.fall);
        self.progress.remedies.bias = error.length;
        Phase::Verify
    }

    /// Whether an error in the gradient leaves half of the digits.
    pub(super) fn is_slight(&self, error: &Forecast) -> bool {
        let half = Float::sqrt(F::STEP_TOLERANCE);
        error.length <= half || error.fall <= F::STEP_TOLERANCE * half * self.progress.steps.fall
    }

    /// Evaluates the trial point again, to become the iterate.
    pub(super) fn start_again(&mut self) -> Phase {
        self.release_trial();
        Phase::evaluate(Purpose::Start { nudges: 0 })
    }
}
