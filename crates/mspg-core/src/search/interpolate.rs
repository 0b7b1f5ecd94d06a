//! The factor by which to change a step. Only ratios enter, so the objective's scale does not.
//!
//! The usual limits on the factor widen as far as the objective has proved to be a parabola.

#![expect(
    clippy::manual_clamp,
    reason = "`max` and `min` turn NaN into a limit, and `clamp` keeps it"
)]

use crate::kernels::Step;
use num_traits::Float;

/// To the minimum of the cubic through both ends of a step that changed the value by `change`.
pub(super) fn shortening(step: &Step, change: f64) -> f64 {
    let (curvature, excess) = (step.curvature / -step.slope, change / -step.slope + 1.0);
    let (square, cube) = (3.0 * excess - curvature, curvature - 2.0 * excess);
    let cubic = 1.0 / (square + Float::sqrt(square * square + 3.0 * cube));
    let least = Float::abs(cube / curvature).max(1e-8).min(0.02);
    (if cubic > 0.0 { cubic } else { 0.5 / excess }).max(least).min(0.6)
}

/// To the minimum of the parabola through the start's value and slope, and the end's value.
pub(super) fn parabola(step: &Step) -> f64 {
    0.5 / (step.change / -step.slope + 1.0)
}

/// To where the slope would vanish. The limit grows with each trial, so that a search can cross
/// any number of decades.
pub(super) fn lengthening(step: &Step, trials: u32) -> f64 {
    let bend = Float::abs((step.change - step.implied_change()) / step.slope);
    let most = Float::powi(4.0, 1 << ((trials - 1) / 2).min(3)).max((0.1 / bend).min(1e6));
    let secant =
        if step.open_curvature > 0.0 { -step.open_slope / step.open_curvature } else { most };
    secant.max(2.0).min(most)
}
