//! Tells rounding in the values from an error in the gradient.
//!
//! Both show as a value that rises while the slopes at both ends say that it falls. As the step
//! shrinks, an error in the gradient shrinks the rise in proportion, and rounding does not.

use super::Cause;
use crate::{Real, kernels::Step};
use num_traits::Float;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Audit {
    /// Noise that has been seen in the values, beyond their last bits.
    noise: f64,
    /// The last contradiction in this search: the rise, and the fall that the slopes implied.
    last: Option<(f64, f64)>,
    /// How many times in a row the rise has shrunk in proportion.
    agreements: u32,
    /// The relative length of the first of those steps.
    longest: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Finding {
    Nothing,
    /// The values are noisier than was thought, so earlier trials deserve another look.
    Noise,
    Failure(Cause),
}

impl Audit {
    /// The change in `value` that may be rounding.
    pub(crate) fn rounding<F: Real>(&self, value: f64) -> f64 {
        self.noise.max(Self::last_bits::<F>(value))
    }

    /// The same, before any noise has been seen.
    pub(crate) fn last_bits<F: Real>(value: f64) -> f64 {
        16.0 * F::ROUNDING * Float::abs(value)
    }

    /// Notes an accepted step. After a large fall, the noise has to be seen again.
    pub(crate) fn accept<F: Real>(&mut self, value: f64, step: &Step) {
        if step.change < -100.0 * self.rounding::<F>(value) {
            self.noise = 0.0;
        }
    }

    pub(crate) fn begin(&mut self) {
        (self.last, self.agreements) = (None, 0);
    }

    /// Looks at a rejected trial.
    pub(crate) fn review<F: Real>(&mut self, step: &Step) -> Finding {
        let (rise, fall) = (step.change, -step.implied_change());
        if !(rise > 0.0 && fall > -0.1 * step.slope) {
            self.begin();
            return Finding::Nothing;
        }
        let Some((last_rise, last_fall)) = self.last.replace((rise, fall)) else {
            self.longest = step.relative_length;
            return Finding::Nothing;
        };
        let growth = (rise / last_rise) / (fall / last_fall);
        let agrees = Float::abs(growth - 1.0) < 0.1 && fall < 0.7 * last_fall;
        (self.agreements, self.longest) =
            if agrees { (self.agreements + 1, self.longest) } else { (0, step.relative_length) };
        // Over a longer step, the objective may really have a hump.
        let is_short = |tolerances: f64| step.relative_length < tolerances * F::STEP_TOLERANCE;
        if self.agreements >= 3 && is_short(100.0) {
            // Every gradient is wrong in its last digits.
            Finding::Failure(if self.longest > 0.01 * F::STEP_TOLERANCE {
                Cause::Mismatch
            } else {
                Cause::Rounding
            })
        } else if growth > 1.5 && is_short(1.0) {
            self.noise = 2.0 * rise.max(last_rise);
            self.begin();
            Finding::Noise
        } else {
            Finding::Nothing
        }
    }
}
