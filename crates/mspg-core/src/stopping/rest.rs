//! Watches the accepted steps for a sign that the run is over.

use crate::{Real, kernels::Step};

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Rest {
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

impl Rest {
    /// Starts counting steps again from the trial point of `step`.
    pub(crate) fn disturb(&mut self, step: &Step) {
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
        self.steps += 1;
        self.path += step.relative_length;
        self.low = self.low.min(step.sensitivity);
        if self.path > tolerance {
            self.disturb(step);
        }
        let (lowest, least) = self.least.unwrap_or((f64::INFINITY, f64::INFINITY));
        let has_progressed = value < lowest - rounding || step.sensitivity < 0.9 * least;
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
        let is_busy = has_progressed || num_traits::Float::abs(step.change) > rounding;
        self.idle = if is_busy { 0 } else { self.idle.saturating_add(1) };
        if step.sensitivity > 0.0 && step.sensitivity < 1.0 / F::ABYSS {
            // The gradient is about to underflow.
            self.idle = usize::MAX;
        }
        has_progressed
    }

    /// Whether no gradient is left, or the iterates have stayed put while the sensitivity fell
    /// tenfold to a new low.
    ///
    /// A narrow valley shows only once the gradient across it has died away. So the steps must be
    /// many, unless the sensitivity has fallen by the factor `quick_fall`.
    pub(crate) fn is_reached<F: Real>(
        &self,
        step: &Step,
        iterations: usize,
        quick_fall: f64,
    ) -> bool {
        let is_last_bits = step.relative_length < 200.0 * F::ROUNDING;
        let has_waited = is_last_bits || self.steps >= (iterations / 20).max(10);
        let fall = if has_waited { 0.1 } else { quick_fall };
        let has_settled = self.steps >= 2 && step.sensitivity <= self.low.min(fall * self.entry);
        has_settled || step.sensitivity == 0.0
    }

    /// Whether steps are being accepted to no purpose.
    pub(crate) fn is_idle(&self, iterations: usize) -> bool {
        self.idle > 10 + iterations / 4
    }

    pub(crate) fn give_time(&mut self) {
        self.idle = 0;
    }
}
