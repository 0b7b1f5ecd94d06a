//! The region `|Ds| <= radius`, and its rules.

use super::{
    point::{FitPoint, Segment},
    subproblem::scaled_norm,
};
use alloc::vec::Vec;
use num_traits::Float;

/// Gain ratios: one that is accepted, one that is poor, and one that is good.
pub(super) const ACCEPTED: f64 = 1e-4;
pub(super) const POOR: f64 = 0.25;
pub(super) const GOOD: f64 = 0.75;
/// The radius after a poor step, and the least after a rejected one, as shares of its length.
const SHRINKING: f64 = 0.5;
pub(super) const MOST_SHRINKING: f64 = 0.25;
/// After a good step it grows by this much, or up to the second factor if the model's error, which
/// goes with the length, would still be the third number.
const GROWTH: f64 = 2.0;
const MOST_GROWTH: f64 = 10.0;
const AIMED_ERROR: f64 = 0.05;
/// The first radius is the start's own length, unless that is below this share of the residuals'.
const LEAST_FIRST_RADIUS: f64 = 1e-8;
/// A step goes only this share of the way to a bound, unless the last one had a gain ratio near 1.
/// On a bound, a height or a width often leaves other variables with no effect.
const FRACTION_TO_BOUNDARY: f64 = 0.5;
/// A step has moved a variable far if by this many times its size.
const FAR: f64 = 3.0;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct TrustRegion {
    /// The largest norm that each column has had, so that a variable which has lost its effect
    /// cannot run away.
    pub scales: Vec<f64>,
    pub radius: f64,
    may_reach_bounds: bool,
}

/// A step that is being tried.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct TrialStep {
    /// The predicted reduction.
    pub reduction: f64,
    /// `|Ds|`.
    pub length: f64,
    pub is_damped: bool,
    /// The second-order corrections that it has had.
    pub corrections: u8,
}

impl TrustRegion {
    /// Sets the first radius, at the start or in a restart.
    pub(super) fn reset(&mut self, point: &FitPoint) {
        let residuals = Float::sqrt(point.cost());
        self.may_reach_bounds = !self.scales.is_empty();
        self.scales.resize(point.x.len(), 0.0);
        self.raise_scales(point);
        let own = scaled_norm(&self.scales, &point.x);
        self.radius = if own > LEAST_FIRST_RADIUS * residuals { own } else { f64::MAX };
    }

    pub(super) fn raise_scales(&mut self, point: &FitPoint) {
        self.scales
            .iter_mut()
            .zip(&point.norms)
            .for_each(|(scale, &norm)| *scale = scale.max(norm));
    }

    /// The scales as they would be if this point were the iterate.
    pub(super) fn scales_at<'a>(&self, point: &FitPoint, room: &'a mut Vec<f64>) -> &'a [f64] {
        room.clear();
        room.extend(self.scales.iter().zip(&point.norms).map(|(scale, &norm)| scale.max(norm)));
        room
    }

    pub(super) fn fraction_to_boundary(&self) -> f64 {
        if self.may_reach_bounds { 1.0 } else { FRACTION_TO_BOUNDARY }
    }

    pub(super) fn accept(&mut self, proposal: &TrialStep, ratio: f64) {
        let error = Float::abs(1.0 - ratio);
        let factor = match () {
            _ if ratio < POOR => SHRINKING,
            _ if proposal.is_damped && ratio < GOOD => 1.0,
            _ if proposal.corrections > 0 => GROWTH,
            _ => (AIMED_ERROR / error).clamp(GROWTH, MOST_GROWTH),
        };
        self.radius = factor * proposal.length;
        self.may_reach_bounds = error < AIMED_ERROR;
    }

    /// Shrinks to the minimum of the parabola along the step, within limits.
    pub(super) fn reject(&mut self, proposal: &TrialStep, segment: &Segment) {
        let derivative = segment.derivatives[0];
        let parabola = 0.5 * derivative / (derivative - segment.change);
        let factor =
            if parabola > MOST_SHRINKING { parabola.min(SHRINKING) } else { MOST_SHRINKING };
        self.radius = factor * proposal.length.min(self.radius);
    }

    /// Limits each variable that a rejected step has moved far to about its size. Its column may be
    /// too small to do that.
    pub(super) fn restrain(&mut self, step: &[f64], x: &[f64], start: &[f64]) {
        for (j, scale) in self.scales.iter_mut().enumerate() {
            let size = Float::abs(x[j]).max(Float::abs(start[j]));
            if start[j] != 0.0 && Float::abs(step[j]) > FAR * size {
                *scale = scale.max(self.radius / size);
            }
        }
    }
}
