//! What rejected steps show: noise, a wrong Jacobian, or the edge of the model's domain.

use super::point::{NEGLIGIBLE, Point, Segment};
use num_traits::Float;

/// The mean value theorem is taken to hold for a step of this relative length.
const SHORT: f64 = 1e-3;
/// A discrepancy of this many times the derivatives is noise. A wrong derivative is seldom so far off.
const NOISE_MARGIN: f64 = 4.0;
/// Noise is at most this share of the cost. Anything larger is a jump.
const MOST_NOISE: f64 = 1e-2;
/// But in a nearly exact fit it may be this many costs, within the second share of the residuals' terms.
const MOST_NOISE_IF_EXACT: (f64, f64) = (100.0, 1e-4);
/// An estimate of the noise is dropped once the cost has fallen by this many times as much.
const OUTDATED: f64 = 1e3;
/// A discrepancy says something of the derivatives if it is this many times the noise, and not
/// negligible. Steps of less may be shorter than those of the differences.
const CLEAR: f64 = 10.0;

/// Why the last step that values could judge was rejected.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Obstacle {
    /// The cost curves more than the model does, as it can at a minimum.
    #[default]
    Curvature,
    /// The cost does not change as its derivatives say.
    Mismatch,
    Undefined,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Rejections {
    pub obstacle: Obstacle,
    /// The noise in the cost that short steps have shown.
    noise: f64,
    /// Whether one has been rejected since the last step that needed no damping.
    is_recent: bool,
}

impl Rejections {
    /// The change in cost that means nothing.
    pub(super) fn noise(&self, point: &Point) -> f64 {
        point.rounding().max(self.noise)
    }

    /// The reduction that noise alone could make a Gauss-Newton step predict. It can be far less.
    pub(super) fn predicted_noise(&self, point: &Point) -> f64 {
        point.predicted_rounding().max(self.noise)
    }

    /// Whether a Jacobian at a rejected step is worth its differences.
    pub(super) fn wants_jacobian(&self) -> bool {
        self.is_recent
    }

    pub(super) fn accept(&mut self, reduction: f64, is_damped: bool) {
        self.is_recent &= is_damped;
        if reduction > OUTDATED * self.noise {
            self.noise = 0.0;
        }
    }

    /// Notes a rejected step of this relative length. Its end `is_defined` unless its cost or its
    /// derivatives are not finite.
    pub(super) fn note(
        &mut self,
        (from, first_cost): (&Point, f64),
        segment: &Segment,
        length: f64,
        is_defined: bool,
    ) {
        self.is_recent = true;
        if !is_defined {
            self.obstacle = Obstacle::Undefined;
            return;
        }
        let is_short = length <= SHORT && segment.is_nearly_linear;
        let discrepancy = if is_short { Float::abs(segment.discrepancy()) } else { 0.0 };
        let steepest = segment.slopes.iter().fold(0.0, |most, slope| Float::abs(*slope).max(most));
        let (costs, share) = MOST_NOISE_IF_EXACT;
        // Terms that cancel inside the model do not show in the Jacobian, but the start may show them.
        let of_terms = Float::powi(share * from.terms(), 2).max(f64::EPSILON * first_cost);
        let most = MOST_NOISE * from.cost() + of_terms.min(costs * from.cost());
        // Rounded residuals do not change at all in a short step.
        let is_noise = discrepancy > NOISE_MARGIN * steepest || segment.change == 0.0;
        if is_noise && discrepancy <= most {
            self.noise = self.noise.max(discrepancy);
        } else if steepest.max(discrepancy)
            > (CLEAR * self.noise(from)).max(NEGLIGIBLE * from.cost())
        {
            let is_mismatch = discrepancy > Float::abs(segment.curvature()) + self.noise(from);
            self.obstacle = if is_mismatch { Obstacle::Mismatch } else { Obstacle::Curvature };
        }
    }
}
