//! Points near an iterate, at which differences of the derivatives measure curvature.

use crate::problem::Problem;
use crate::rows::Point;

/// The relative step of a difference of derivatives that are themselves differences.
const SECOND_DIFFERENCE: f64 = 1e-4;

impl Problem<'_> {
    /// The relative step of a difference of derivatives.
    pub(crate) fn probe_share(&self) -> f64 {
        let least = if self.is_differenced() { SECOND_DIFFERENCE } else { 0.0 };
        self.loose_tolerance().max(least).max(self.noisy_share(4.0))
    }

    /// Places the trial point at `at`, with some variables moved within the box by that share of their `lengths`.
    pub(crate) fn place_probe(&mut self, at: &Point, lengths: &[(usize, f64)]) {
        self.trial.x.copy_from_slice(&at.x);
        let share = self.probe_share();
        for &(j, length) in lengths {
            let ([lower, upper], x, step) = (self.sides[j], at.x[j], share * length);
            let [forward, backward] = [x + step, x - step].map(|to| to.clamp(lower, upper));
            self.trial.x[j] = if forward == x + step || backward == x { forward } else { backward };
        }
    }
}
