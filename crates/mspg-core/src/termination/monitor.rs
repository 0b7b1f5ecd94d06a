//! Watches the accepted steps, to tell when the second-order test is worth its cost.

use super::candidate::Scales;
use crate::{
    kernels::{Step, Workspace},
    problem::Real,
};
use num_traits::Float;

/// The test of a large problem explores few directions, so it needs more evidence from the steps.
/// The last one in this many of the run's steps must together be within the tolerance.
const STEPS_ONE_IN: usize = 20;
/// A relative gradient must shrink by this factor to count as progress.
const PROGRESS: f64 = 0.9;
/// A run has stagnated after this many steps without progress, and a quarter of those that it has
/// taken, since a slow method can pause for long.
const PATIENCE: usize = 10;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Monitor {
    /// The decrease since the start, by the gradients where the values could not show it.
    pub total_decrease: f64,
    /// The part of it since the last verdict, and the size of the last step's part.
    pub recent_decrease: f64,
    last_decrease: f64,
    has_been_tested: bool,
    /// The last steps that together stayed within the tolerance, their length and their decrease.
    short_steps: usize,
    path_length: f64,
    path_decrease: f64,
    /// The lowest value and relative gradient so far, and the steps since either improved.
    least: Option<(f64, f64)>,
    steps_without_progress: usize,
}

impl Monitor {
    /// Notes an accepted step to `value`.
    pub(crate) fn note(&mut self, step: &Step, value: f64, noise: f64) {
        let (is_visible, implied) = (Float::abs(step.change) > noise, step.implied_change());
        let change = if is_visible || Float::abs(implied) > noise { step.change } else { implied };
        self.total_decrease = (self.total_decrease - change).max(0.0);
        self.recent_decrease -= change;
        self.last_decrease = Float::abs(change);

        let (lowest, least) = self.least.unwrap_or((f64::INFINITY, f64::INFINITY));
        let has_progressed = value < lowest - noise || step.relative.gradient < PROGRESS * least;
        if has_progressed {
            self.least = Some((lowest.min(value), step.relative.gradient));
        }
        // A nonmonotone search may spend long above its lowest value.
        let count = self.steps_without_progress.saturating_add(1);
        self.steps_without_progress = if has_progressed || is_visible { 0 } else { count };
    }

    /// Whether the step last noted calls for the test.
    pub(crate) fn calls_for_test<F: Real>(
        &mut self,
        space: &Workspace<F>,
        step: &Step,
        iterations: usize,
        scales: &Scales,
    ) -> bool {
        // A step with a negligible decrease calls for it however long it was, since the value may be
        // nearing an asymptote. In a large problem such steps are common, so the share is smaller.
        let share =
            scales.negligible_share() * if space.is_small() { 1.0 } else { F::STEP_TOLERANCE };
        if self.last_decrease <= share * self.recent_decrease {
            return true;
        } else if space.is_small() {
            // From half the digits, the test's Newton steps give the rest faster than the method.
            let near =
                if self.has_been_tested { scales.tolerance } else { Float::sqrt(scales.tolerance) };
            return step.relative.length <= near
                && self.last_decrease <= near * near * self.total_decrease;
        }
        self.short_steps = self.short_steps.saturating_add(1);
        self.path_length += step.relative.length_over_largest;
        self.path_decrease += self.last_decrease;
        if self.path_length > scales.tolerance || self.path_decrease > scales.negligible() {
            (self.short_steps, self.path_length, self.path_decrease) = (0, 0.0, 0.0);
        }
        self.short_steps >= iterations.div_ceil(STEPS_ONE_IN)
    }

    /// Whether steps are being accepted to no purpose.
    pub(crate) fn has_stagnated(&self, iterations: usize) -> bool {
        self.steps_without_progress > PATIENCE + iterations / 4
    }

    /// Begins again, after a verdict that the run is not over.
    pub(crate) fn restart(&mut self) {
        let Self { total_decrease, least, .. } = *self;
        *self = Self { total_decrease, least, has_been_tested: true, ..Self::default() };
    }
}
