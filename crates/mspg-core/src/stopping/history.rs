//! Watches the accepted steps for a sign that the run is over.

use crate::{
    basics::Real,
    kernels::{Step, Workspace},
};
use num_traits::Float;

/// A large problem's check sees little, so its last steps must add up to less than the tolerance:
/// one in this many of the run's.
const STEPS_ONE_IN: usize = 20;
/// A step of any length is checked if its fall is negligible, since the value may be nearing a floor.
/// In a large problem, whose last steps are all like that, it has to be this much smaller still.
const FLOOR: f64 = 1e-6;
/// A sensitivity must fall by this factor to count as progress, and not as jitter.
const PROGRESS: f64 = 0.9;
/// A run has stalled after this many idle steps, and one more for every so many that it has taken:
/// a slow run has long lulls.
const PATIENCE: usize = 10;
const PATIENCE_ONE_IN: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct StepHistory {
    /// The fall so far, by the slopes where the values could not show it.
    pub fall: f64,
    /// The part of it since the last check, and the size of the last step's part.
    recent_fall: f64,
    last_fall: f64,
    has_been_checked: bool,
    /// The last steps that together stayed within the tolerance, their length and their falls.
    steps: usize,
    path: f64,
    falls: f64,
    /// The lowest value and sensitivity so far, and the steps since either fell.
    least: Option<(f64, f64)>,
    idle: usize,
}

/// The accuracy that a run is after.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub length: f64,
    /// The share of the fall so far that is negligible.
    pub fall: f64,
}

impl StepHistory {
    /// Notes an accepted step, and returns its fall.
    pub(crate) fn note(&mut self, step: &Step, value: f64, noise: f64) -> f64 {
        let (is_seen, implied) = (Float::abs(step.change) > noise, step.implied_change());
        let change = if is_seen || Float::abs(implied) > noise { step.change } else { implied };
        self.fall = (self.fall - change).max(0.0);
        (self.recent_fall, self.last_fall) = (self.recent_fall - change, Float::abs(change));

        let (lowest, least) = self.least.unwrap_or((f64::INFINITY, f64::INFINITY));
        let has_progressed = value < lowest - noise || step.sensitivity < PROGRESS * least;
        if has_progressed {
            // After a real fall, the sensitivity has new ground to prove itself on.
            let least =
                if value < lowest - noise { step.sensitivity } else { least.min(step.sensitivity) };
            self.least = Some((lowest.min(value), least));
        }
        // A nonmonotone search may spend long above its lowest value.
        self.idle = if has_progressed || is_seen { 0 } else { self.idle.saturating_add(1) };
        -change
    }

    /// Whether the step last noted, from the trial point, calls for a check.
    pub(crate) fn is_at_rest<F: Real>(
        &mut self,
        space: &Workspace<F>,
        step: &Step,
        iterations: usize,
        tolerance: Tolerance,
    ) -> bool {
        let floor = if space.is_small() { 1.0 } else { FLOOR };
        if self.last_fall <= floor * tolerance.fall * self.recent_fall {
            return true;
        } else if space.is_small() {
            // From half the digits, the check's Newton steps give the rest faster than the method.
            let near = if self.has_been_checked {
                tolerance.length
            } else {
                Float::sqrt(tolerance.length)
            };
            return step.relative_length <= near && self.last_fall <= near * near * self.fall;
        }
        self.falls += self.last_fall;
        let is_level = self.falls <= tolerance.fall * self.fall;
        self.path += if is_level { step.length_over_largest } else { f64::INFINITY };
        self.steps = self.steps.saturating_add(1);
        if self.path > tolerance.length {
            (self.steps, self.path, self.falls) = (0, 0.0, 0.0);
        }
        self.steps >= iterations.div_ceil(STEPS_ONE_IN)
    }

    pub(crate) fn last_fall(&self) -> f64 {
        self.last_fall
    }

    /// Whether steps are being accepted to no purpose.
    pub(crate) fn has_stalled(&self, iterations: usize) -> bool {
        self.idle > PATIENCE + iterations / PATIENCE_ONE_IN
    }

    /// Starts watching again, after a check that found a way down.
    pub(crate) fn go_on(&mut self) {
        let Self { fall, last_fall, least, .. } = *self;
        *self = Self { fall, last_fall, least, has_been_checked: true, ..Self::default() };
    }
}
