//! Rejected trials whose value did not decrease, although the derivatives at both ends say that it should.
//!
//! As the step shrinks, an error in the gradient shrinks the rise in proportion, and noise does not.

use super::{failure::Failure, interface::Accuracy};
use crate::{kernels::Step, problem::Real};
use num_traits::Float;

/// Two rises are in proportion to their steps if they are so to within this share.
const PROPORTION: f64 = 0.1;
/// The second step must be shorter by this factor, or noise too would pass.
const SHRINKAGE: f64 = 0.7;
/// So many proportional rises in a row are no accident.
const AGREEMENTS: u32 = 3;
/// They must end within this many default tolerances. Over more, there may really be a hump.
const LOCAL: f64 = 100.0;
/// A rise that exceeds its proportion by this factor has stopped shrinking.
const DISPROPORTION: f64 = 1.5;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Contradictions {
    /// The last in this search: the rise, and the decrease that the derivatives implied.
    last: Option<(f64, f64)>,
    /// How many times in a row the rise has shrunk in proportion.
    agreements: u32,
    /// The relative length of the first of those steps.
    longest: f64,
}

impl Contradictions {
    /// Looks at a rejected trial, and says if the search should go no further.
    pub(super) fn review<F: Real>(&mut self, step: &Step, accuracy: Accuracy) -> Option<Failure> {
        let (rise, decrease) = (step.change, -step.implied_change());
        if !(rise >= 0.0 && decrease > 0.0 && step.derivative + step.curvature <= 0.0) {
            *self = Self::default();
            return None;
        } else if rise == 0.0 {
            return (!accuracy.noise.is_measured()).then_some(Failure::Noise);
        }
        let Some((last_rise, last_decrease)) = self.last.replace((rise, decrease)) else {
            self.longest = step.relative.length;
            return None;
        };
        let growth = (rise / last_rise) / (decrease / last_decrease);
        let agrees = Float::abs(growth - 1.0) < PROPORTION && decrease < SHRINKAGE * last_decrease;
        (self.agreements, self.longest) = if agrees {
            (self.agreements.saturating_add(1), self.longest)
        } else {
            (0, step.relative.length)
        };
        if self.agreements >= AGREEMENTS && step.relative.length < LOCAL * F::STEP_TOLERANCE {
            // An error that shows only in the last half of the digits is left to the stopping test.
            let is_gross = self.longest > Float::sqrt(F::STEP_TOLERANCE);
            return Some(if is_gross { Failure::Mismatch } else { Failure::Rounding });
        }
        let is_rough = growth > DISPROPORTION && step.relative.length < F::STEP_TOLERANCE;
        (is_rough && !accuracy.noise.is_measured()).then_some(Failure::Noise)
    }
}
