//! The one loop: test, direction, search, update. It advances an evaluation at a time, and between
//! evaluations the trial point is the next to be evaluated.

use super::best::Best;
use crate::{
    Bounds, Error, Real, Status,
    kernels::{Space, Step, check_room},
    methods::Stepper,
    oracle::Scheme,
    search::{Audit, Cause, Verdict},
    solver::Options,
    stopping::{Probe, Rest},
};
use num_traits::Float;

/// Everything that a run knows.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub struct State<F: Real> {
    pub(super) options: Options,
    pub(super) space: Space<F>,
    pub(super) stepper: Stepper<F>,
    pub(super) best: Best<F>,
    pub(super) progress: Progress,
}

/// The part that a restart clears.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Progress {
    pub phase: Phase,
    pub iterations: usize,
    pub evaluations: usize,
    /// How the gradient is estimated, if it is.
    pub scheme: Option<Scheme>,
    pub audit: Audit,
    pub rest: Rest,
    pub remedies: super::ending::Remedies,
    /// The size at which a variable has left for infinity, and the value at the start.
    pub horizon: Option<(f64, f64)>,
    /// The last iteration that met a value of minus infinity close by.
    pub last_abyss: Option<usize>,
}

/// What the trial point is for.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Phase {
    #[default]
    Start,
    /// The start had no usable slope, and has been moved this many times.
    Nudged(u8),
    Search,
    /// With the reason why the last search failed, if one did.
    Probe(Probe, Option<Cause>),
    Ended(Status),
}

impl<F: Real> State<F> {
    pub(super) fn new<E>(options: &Options, n: usize) -> Result<Self, Error<E>> {
        check_room::<F, E>(n, 7 + Stepper::<F>::vectors(options, n))?;
        let space = Space::new(n, options.threads)?;
        let (stepper, best) = (Stepper::new(options, &space)?, Best::new(n)?);
        Ok(Self { options: options.clone(), space, stepper, best, progress: Progress::default() })
    }

    pub(super) fn restart(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) {
        self.space.place_start(start, bounds, is_warm);
        self.stepper.restart(is_warm);
        self.best.clear();
        self.progress = Progress::default();
        (self.space.current.serial, self.space.trial.serial) = (0, 0);
    }

    pub(super) fn step_tolerance(&self) -> f64 {
        self.options.step_tolerance::<F>()
    }

    /// Takes the trial point's value; its gradient is in place already.
    pub(crate) fn advance(&mut self, value: f64) {
        (self.space.trial.value, self.space.trial.serial) = (value, self.progress.evaluations);
        let step = self.measure();
        if value.is_finite() && (step.has_slopes || !self.best.exists()) {
            self.best.consider(&self.space.trial, false);
        } else if value == f64::NEG_INFINITY && step.relative_length < 0.01 {
            self.progress.last_abyss = Some(self.progress.iterations);
        }
        match self.progress.phase {
            Phase::Start => self.begin(&step, 0),
            Phase::Nudged(times) => self.begin(&step, times),
            Phase::Search => self.search(&step),
            Phase::Probe(probe, cause) => self.judge_probe(probe, cause, &step),
            Phase::Ended(_) => {}
        }
    }

    fn measure(&mut self) -> Step {
        self.space.measure(self.options.gradient_norm, self.step_tolerance())
    }

    /// Saves the trial point if it is the best, before another takes its place.
    pub(super) fn release_trial(&mut self) {
        self.best.keep(&self.space.trial, self.space.n);
    }

    fn begin(&mut self, step: &Step, nudges: u8) {
        if !self.space.trial.value.is_finite() || (!step.has_slopes && nudges == 3) {
            return self.end(Status::NoFiniteValue);
        }
        if !step.has_slopes {
            self.release_trial();
            self.space.nudge(Float::sqrt(F::ROUNDING) * Float::powi(30.0, nudges.into()));
            self.progress.phase = Phase::Nudged(nudges + 1);
            return;
        }
        self.space.accept();
        self.best.consider(&self.space.current, true);
        self.progress.rest.disturb(step);
        self.progress
            .horizon
            .get_or_insert((F::FAR.max(1e6 * step.extent), self.space.current.value));
        self.test(step.sensitivity == 0.0, None);
    }

    fn test(&mut self, is_at_rest: bool, step: Option<&Step>) {
        match self.options.gradient_tolerance {
            Some(tolerance) if self.space.current.norm <= tolerance => self.converge(),
            None if is_at_rest => self.probe(None),
            _ if self.progress.rest.is_idle(self.progress.iterations) => {
                self.recover(Cause::Rounding)
            }
            _ => self.direction(step),
        }
    }

    pub(super) fn direction(&mut self, step: Option<&Step>) {
        self.release_trial();
        self.progress.phase = Phase::Search;
        self.progress.audit.begin();
        if let Err(cause) = self.stepper.propose(&self.options, &mut self.space, step) {
            self.recover(cause);
        }
    }

    fn search(&mut self, step: &Step) {
        if self.has_run_away(step) {
            return self.end(Status::Unbounded);
        }
        match self.stepper.judge(&self.options, &self.space, step, &mut self.progress.audit) {
            Verdict::Accept => self.update(step),
            Verdict::Revert(serial) if self.best.restore(serial, &mut self.space.trial) => {
                let step = self.measure();
                self.update(&step);
            }
            Verdict::Retry if step.change > 0.0 && self.outgrows_forward_differences(step) => {}
            Verdict::Retry | Verdict::Revert(_) => {
                self.release_trial();
                if let Err(cause) = self.stepper.retry(&mut self.space) {
                    self.recover(cause);
                }
            }
            Verdict::Fail(cause) => self.recover(cause),
        }
    }

    fn update(&mut self, step: &Step) {
        self.space.accept();
        self.best.consider(&self.space.current, true);
        let (value, tolerance) = (self.space.current.value, self.step_tolerance());
        let Progress { iterations, audit, rest, remedies, .. } = &mut self.progress;
        *iterations += 1;
        audit.accept::<F>(value, step);
        let has_progressed = rest.note::<F>(step, value, audit.rounding::<F>(value), tolerance);
        remedies.note_step(has_progressed);
        if self.outgrows_forward_differences(step) {
            return;
        }
        self.test(self.is_at_rest(step), Some(step));
    }

    fn is_at_rest(&self, step: &Step) -> bool {
        let Progress { iterations, audit, rest, scheme, .. } = &self.progress;
        // Finite differences have no more digits to give than the values have.
        let is_hidden = Float::abs(step.change).max(-step.slope)
            <= audit.rounding::<F>(self.space.current.value);
        let is_exhausted =
            scheme.is_some() && (is_hidden || step.relative_length < 1e-3 * self.step_tolerance());
        let quick_fall = if self.space.is_small() { 1e-6 } else { 1e-3 };
        is_exhausted || rest.is_reached::<F>(step, *iterations, quick_fall)
    }

    /// Turns to central differences if a forward one's error may have shaped so short a step.
    fn outgrows_forward_differences(&mut self, step: &Step) -> bool {
        step.relative_length < 10.0 * F::STEP_TOLERANCE && self.refine_differences()
    }

    /// Whether the value, or a variable along which it still falls, has left for infinity.
    fn has_run_away(&self, step: &Step) -> bool {
        let (far, first) = self.progress.horizon.unwrap_or_default();
        let value = self.space.trial.value;
        let is_falling = step.is_usable() && step.change < 1e-6 * (value - first).min(0.0);
        is_falling && (step.extent > far || (value < -F::ABYSS && value < 1e3 * first))
    }
}
