//! What is known of the noise in the values.

use crate::{kernels::Workspace, problem::Real};
use num_traits::Float;

/// The roundings that any value may have gathered in its sums.
const USUAL_ROUNDINGS: f64 = 16.0;
/// With more variables than this, it is taken for a long sum in `f64`. Terms that are alike all
/// round the same way, so each may add this share of a rounding, in steps too wide to estimate.
const SHORT_SUM: usize = 256;
const PER_TERM: f64 = 0.25;
/// A value has this many roundings, whatever a measurement says.
const FEWEST_ROUNDINGS: f64 = 2.0;
/// After a decrease of this many times the noise, the noise may be smaller, and has to be seen again.
const LARGE_DECREASE: f64 = 1e3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Noise {
    /// Nothing suggests more than rounding.
    #[default]
    Unsuspected,
    Measured(f64),
    /// There was more at a higher value.
    Outdated,
}

impl Noise {
    /// The change in `value` that may be noise, in an objective of `n` variables.
    pub(crate) fn level<F: Real>(self, value: f64, n: usize) -> f64 {
        let own = match self {
            Self::Measured(level) => {
                level.max(FEWEST_ROUNDINGS / USUAL_ROUNDINGS * Self::rounding::<F>(value))
            }
            _ => Self::rounding::<F>(value),
        };
        match n {
            ..=SHORT_SUM => own,
            _ => own.max(PER_TERM * (n - SHORT_SUM) as f64 * f64::EPSILON * Float::abs(value)),
        }
    }

    /// That at the iterate.
    pub(crate) fn at<F: Real>(self, space: &Workspace<F>) -> f64 {
        self.level::<F>(space.current.value, space.total)
    }

    /// The same, if it is more than rounding explains. A gradient may then be as noisy.
    pub(crate) fn beyond_rounding<F: Real>(self, space: &Workspace<F>) -> f64 {
        let level = self.at(space);
        if level > Self::Unsuspected.at(space) { level } else { 0.0 }
    }

    /// The part of it that any value has.
    pub(crate) fn rounding<F: Real>(value: f64) -> f64 {
        USUAL_ROUNDINGS * F::ROUNDING * Float::abs(value)
    }

    pub(crate) fn is_measured(self) -> bool {
        matches!(self, Self::Measured(_))
    }

    /// Notes an accepted step to `value`.
    pub(crate) fn accept<F: Real>(&mut self, value: f64, change: f64, n: usize) {
        if let Self::Measured(level) = *self
            && change < -LARGE_DECREASE * self.level::<F>(value, n)
        {
            let was_noisy = level > Self::rounding::<F>(value);
            *self = if was_noisy { Self::Outdated } else { Self::Unsuspected };
        }
    }
}
