//! Tells rounding in the values from an error in the gradient.
//!
//! Both show as a value that rises while the slopes at both ends say that it falls. As the step
//! shrinks, an error in the gradient shrinks the rise in proportion, and rounding does not.

use super::failure::Failure;
use crate::{basics::Real, kernels::Step};
use num_traits::Float;

/// The roundings that any value may have gathered in its sums.
const LAST_BITS: f64 = 16.0;
/// After a fall of this many times the noise, the noise may be smaller, and has to be seen again.
const LARGE_FALL: f64 = 100.0;
/// A rise contradicts the slopes only if they keep this share of the fall that the first promised.
const PROMISED_FALL: f64 = 0.1;
/// Two rises are in proportion to their steps if they are so to within this share.
const PROPORTION: f64 = 0.1;
/// The second step must be shorter by this factor, or noise too would pass.
const SHRINKAGE: f64 = 0.7;
/// So many proportional rises in a row are no accident.
const AGREEMENTS: u32 = 3;
/// They must end within this many default tolerances. Over more, there may really be a hump.
const LOCAL: f64 = 100.0;
/// And start beyond this many, since every gradient is wrong in its last digits.
const LAST_DIGITS: f64 = 0.01;
/// A rise that exceeds its proportion by this factor has stopped shrinking, so it is noise.
const DISPROPORTION: f64 = 1.5;
/// Only within this many default tolerances, though: a smooth objective has no such feature there.
const NOISY: f64 = 1.0;
/// The noise over the largest rise seen, which is only a sample of it.
const NOISE_MARGIN: f64 = 2.0;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Noise {
    /// Noise that has been seen in the values, beyond their last bits.
    level: f64,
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
    Failure(Failure),
}

impl Noise {
    /// The change in `value` that may be rounding.
    pub(crate) fn rounding<F: Real>(&self, value: f64) -> f64 {
        self.level.max(Self::last_bits::<F>(value))
    }

    /// The same, before any noise has been seen.
    pub(crate) fn last_bits<F: Real>(value: f64) -> f64 {
        LAST_BITS * F::ROUNDING * Float::abs(value)
    }

    /// Notes an accepted step.
    pub(crate) fn accept<F: Real>(&mut self, value: f64, step: &Step) {
        if step.change < -LARGE_FALL * self.rounding::<F>(value) {
            self.level = 0.0;
        }
    }

    /// Notes the start of a search.
    pub(crate) fn begin(&mut self) {
        (self.last, self.agreements) = (None, 0);
    }

    /// Looks at a rejected trial.
    pub(crate) fn review<F: Real>(&mut self, step: &Step) -> Finding {
        let (rise, fall) = (step.change, -step.implied_change());
        if !(rise > 0.0 && fall > -PROMISED_FALL * step.slope) {
            self.begin();
            return Finding::Nothing;
        }
        let Some((last_rise, last_fall)) = self.last.replace((rise, fall)) else {
            self.longest = step.relative_length;
            return Finding::Nothing;
        };
        let growth = (rise / last_rise) / (fall / last_fall);
        let agrees = Float::abs(growth - 1.0) < PROPORTION && fall < SHRINKAGE * last_fall;
        (self.agreements, self.longest) = if agrees {
            (self.agreements.saturating_add(1), self.longest)
        } else {
            (0, step.relative_length)
        };
        let is_short = |tolerances: f64| step.relative_length < tolerances * F::STEP_TOLERANCE;
        if self.agreements >= AGREEMENTS && is_short(LOCAL) {
            Finding::Failure(if self.longest > LAST_DIGITS * F::STEP_TOLERANCE {
                Failure::Mismatch
            } else {
                Failure::Rounding
            })
        } else if growth > DISPROPORTION && is_short(NOISY) {
            self.level = NOISE_MARGIN * rise.max(last_rise);
            self.begin();
            Finding::Noise
        } else {
            Finding::Nothing
        }
    }
}
