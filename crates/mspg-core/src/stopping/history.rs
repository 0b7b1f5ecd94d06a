//! Watches the accepted steps for a sign that the run is over.

use crate::{
    basics::Real,
    kernels::{Step, Workspace},
};
use num_traits::Float;

/// At rest, the sensitivity has fallen by this factor, so the steps are not merely small.
const FALL: f64 = 0.1;
/// A narrow valley shows only once the gradient across it has died away. So rest takes this many
/// steps, and one in this many of the run's.
const WAIT: usize = 10;
const WAIT_ONE_IN: usize = 20;
/// There is no wait after a fall by this factor: the gradient has died away already. A small
/// problem gains digits cheaply, so it has to show more.
const QUICK_FALL: f64 = 1e-3;
const QUICK_FALL_IF_SMALL: f64 = 1e-6;
/// Nor after a step within this many roundings, since no shorter one can follow.
const LAST_BITS: f64 = 200.0;
/// One short step may be an accident.
const LEAST_STEPS: usize = 2;
/// Finite differences have no more to give once a step is this share of the tolerance.
const LAST_DIFFERENCED_STEP: f64 = 1e-3;
/// A sensitivity must fall by this factor to count as progress, and not as jitter.
const PROGRESS: f64 = 0.9;
/// A run has stalled after this many idle steps, and one more for every so many that it has taken:
/// a slow run has long lulls.
const PATIENCE: usize = 10;
const PATIENCE_ONE_IN: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct StepHistory {
    /// The steps that together stayed within the tolerance, and their relative length.
    steps: usize,
    path: f64,
    /// The sensitivity before those steps, and the lowest since.
    entry: f64,
    low: f64,
    /// The lowest value and sensitivity so far, and the steps since either fell.
    least: Option<(f64, f64)>,
    idle: usize,
}

impl StepHistory {
    /// Starts counting steps again from the trial point of `step`.
    pub(crate) fn reset(&mut self, step: &Step) {
        (self.steps, self.path, self.entry, self.low) =
            (0, 0.0, step.sensitivity, step.sensitivity);
    }

    /// Notes an accepted step, and returns whether it made progress.
    pub(crate) fn note<F: Real>(
        &mut self,
        step: &Step,
        value: f64,
        rounding: f64,
        tolerance: f64,
    ) -> bool {
        self.steps = self.steps.saturating_add(1);
        self.path += step.relative_length;
        self.low = self.low.min(step.sensitivity);
        if self.path > tolerance {
            self.reset(step);
        }
        let (lowest, least) = self.least.unwrap_or((f64::INFINITY, f64::INFINITY));
        let has_progressed = value < lowest - rounding || step.sensitivity < PROGRESS * least;
        if has_progressed {
            // After a real fall, the sensitivity has new ground to prove itself on.
            let least = if value < lowest - rounding {
                step.sensitivity
            } else {
                least.min(step.sensitivity)
            };
            self.least = Some((lowest.min(value), least));
        }
        // A nonmonotone search may spend long above its lowest value.
        let is_busy = has_progressed || Float::abs(step.change) > rounding;
        self.idle = if is_busy { 0 } else { self.idle.saturating_add(1) };
        if step.sensitivity > 0.0 && step.sensitivity < 1.0 / F::HUGE_VALUE {
            // The gradient is about to underflow.
            self.idle = usize::MAX;
        }
        has_progressed
    }

    /// Whether the sensitivity has been zero since the last reset.
    pub(crate) fn is_stationary(&self) -> bool {
        self.low == 0.0
    }

    /// Whether no gradient is left, or the iterates have stayed put while the sensitivity fell to
    /// a new low.
    pub(crate) fn is_at_rest<F: Real>(
        &self,
        space: &Workspace<F>,
        step: &Step,
        iterations: usize,
    ) -> bool {
        let is_last_bits = step.relative_length < LAST_BITS * F::ROUNDING;
        let has_waited = is_last_bits || self.steps >= (iterations / WAIT_ONE_IN).max(WAIT);
        let quick_fall = if space.is_small() { QUICK_FALL_IF_SMALL } else { QUICK_FALL };
        let fall = if has_waited { FALL } else { quick_fall };
        let has_settled =
            self.steps >= LEAST_STEPS && step.sensitivity <= self.low.min(fall * self.entry);
        has_settled || step.sensitivity == 0.0
    }

    /// Whether finite differences, which have no more digits than the values, can see no further.
    pub(crate) fn exhausts_differences(step: &Step, rounding: f64, tolerance: f64) -> bool {
        let is_hidden = Float::abs(step.change).max(-step.slope) <= rounding;
        is_hidden || step.relative_length < LAST_DIFFERENCED_STEP * tolerance
    }

    /// Whether steps are being accepted to no purpose.
    pub(crate) fn has_stalled(&self, iterations: usize) -> bool {
        self.idle > PATIENCE + iterations / PATIENCE_ONE_IN
    }

    pub(crate) fn renew_patience(&mut self) {
        self.idle = 0;
    }
}
