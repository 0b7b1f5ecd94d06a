//! What rejected steps show: noise, a wrong Jacobian, or the edge of the model's domain.

use super::point::{FitPoint, NEGLIGIBLE, SIGNIFICANT, Segment};
use num_traits::Float;

/// The mean value theorem is taken to hold for a step of this relative length.
const SHORT: f64 = 1e-3;
/// A discrepancy of this many times the derivatives is noise. A wrong derivative is seldom so far off.
const NOISE_MARGIN: f64 = 4.0;
/// Noise is at most this share of the cost. Anything larger is a jump.
const MOST_NOISE: f64 = 1e-2;
/// But in a nearly exact fit it may be this many costs, within the second share of the residuals' terms.
const MOST_NOISE_IF_EXACT: (f64, f64) = (100.0, 1e-4);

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
    /// Whether any step has been rejected.
    pub has_any: bool,
}

impl Rejections {
    /// The change in cost that means nothing.
    pub(super) fn noise(&self, point: &FitPoint) -> f64 {
        point.rounding().max(self.noise)
    }

    /// The reduction that noise alone could make a Gauss-Newton step predict. It can be far less.
    pub(super) fn predicted_noise(&self, point: &FitPoint) -> f64 {
        point.predicted_rounding().max(self.noise)
    }

    /// The noise changes with the cost, so its estimate does not outlast a real decrease.
    pub(super) fn forget_noise(&mut self) {
        self.noise = 0.0;
    }

    pub(super) fn note(&mut self, from: &FitPoint, first_cost: f64, segment: &Segment) {
        self.has_any = true;
        if !segment.is_defined {
            self.obstacle = Obstacle::Undefined;
            return;
        }
        let is_short = from.relative_length(&segment.step) <= SHORT && segment.is_nearly_linear;
        let discrepancy = if is_short { Float::abs(segment.discrepancy()) } else { 0.0 };
        let steepest = segment.derivatives.map(Float::abs).into_iter().fold(0.0, f64::max);
        let (cost, noise, (costs, share)) = (from.cost(), self.noise(from), MOST_NOISE_IF_EXACT);
        // Terms that cancel inside the model do not show in the Jacobian, but the start may show them.
        let of_terms = Float::powi(share * from.size_of_terms(), 2).max(f64::EPSILON * first_cost);
        let most = MOST_NOISE * cost + of_terms.min(costs * cost);
        // Rounded residuals do not change at all in a short step.
        let is_noise = discrepancy > NOISE_MARGIN * steepest || segment.change == 0.0;
        // A step whose change is negligible may be shorter than those of the differences.
        let is_telling = steepest.max(discrepancy) > (SIGNIFICANT * noise).max(NEGLIGIBLE * cost);
        if is_noise && discrepancy <= most {
            self.noise = self.noise.max(discrepancy);
        } else if is_telling {
            let is_mismatch = is_short && segment.is_mismatch(noise);
            self.obstacle = if is_mismatch { Obstacle::Mismatch } else { Obstacle::Curvature };
        }
    }
}
