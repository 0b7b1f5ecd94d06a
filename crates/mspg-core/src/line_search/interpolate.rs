//! The factor by which to change a step. Only ratios enter, so the objective's scale does not.
//!
//! The usual limits on the factor widen as far as the objective has proved to be a parabola.

#![expect(
    clippy::manual_clamp,
    reason = "`max` and `min` turn NaN into a limit, and `clamp` keeps it"
)]

use crate::kernels::Step;
use num_traits::Float;

/// A rejected step keeps at most this share, so that the search makes headway.
const MOST_KEPT: f64 = 0.6;
/// It keeps at least this share, in case the cubic is a poor fit; on a true parabola, the second.
const LEAST_KEPT: f64 = 0.02;
const LEAST_KEPT_ON_PARABOLA: f64 = 1e-8;
/// A step that is still steep grows by at least this factor, to be worth an evaluation.
const LEAST_GROWTH: f64 = 2.0;
/// The first limit on a step's growth, and the first factor of retreat from an undefined point.
/// It is squared at every second trial, since the answer may be any number of decades away.
const STRIDE: f64 = 4.0;
/// How often it is squared. Growth stops sooner, since it risks an overflow.
const GROWTH_SQUARINGS: u32 = 3;
const RETREAT_SQUARINGS: u32 = 4;
/// A parabola is trusted out to where its misfit would be this share of the derivative.
const TRUSTED_MISFIT: f64 = 0.1;
/// And no further than this factor, since a misfit of zero may be rounding.
const MOST_GROWTH_ON_PARABOLA: f64 = 1e6;

/// To the minimum of the cubic through both ends of a step that changed the value by `change`.
pub(super) fn shortening(step: &Step, change: f64) -> f64 {
    let (curvature, excess) = (step.curvature / -step.derivative, change / -step.derivative + 1.0);
    let (square, cube) = (3.0 * excess - curvature, curvature - 2.0 * excess);
    let cubic = 1.0 / (square + Float::sqrt(square * square + 3.0 * cube));
    let least = Float::abs(cube / curvature).max(LEAST_KEPT_ON_PARABOLA).min(LEAST_KEPT);
    (if cubic > 0.0 { cubic } else { 0.5 / excess }).max(least).min(MOST_KEPT)
}

/// To the minimum of the power of the step that has its change in value and in derivative, after this
/// many trials. A cubic keeps most of a step that rose as a high power, however long it was.
pub(super) fn shortening_by_power(step: &Step, change: f64, trials: u32) -> f64 {
    let (curvature, power) =
        (step.curvature / -step.derivative, step.curvature / (change - step.derivative));
    if power > 2.0 {
        Float::powf(curvature, 1.0 / (1.0 - power)).max(retreat(trials - 1))
    } else {
        1.0
    }
}

/// A shortening with no derivative at the far end, after this many trials. A steep rise there may be a wall,
/// to which a parabola would give far too much weight.
pub(super) fn shortening_by_value(step: &Step, trials: u32) -> f64 {
    parabola(step).max(retreat(trials - 1)).min(MOST_KEPT)
}

/// To the minimum of the parabola through the start's value and derivative, and the end's value.
pub(super) fn parabola(step: &Step) -> f64 {
    0.5 / (step.change / -step.derivative + 1.0)
}

/// To where the derivative would vanish, after this many trials.
pub(super) fn lengthening(step: &Step, trials: u32, is_to_bracket: bool) -> f64 {
    let bend = Float::abs((step.change - step.implied_change()) / step.derivative);
    let most = Float::powi(STRIDE, 1 << ((trials - 1) / 2).min(GROWTH_SQUARINGS))
        .max((TRUSTED_MISFIT / bend).min(MOST_GROWTH_ON_PARABOLA));
    let secant = if step.free_curvature > 0.0 && !is_to_bracket {
        -step.free_derivative / step.free_curvature
    } else {
        most
    };
    secant.max(LEAST_GROWTH).min(most)
}

/// Away from a point with no finite value, after this many others.
pub(super) fn retreat(times: u32) -> f64 {
    Float::powi(1.0 / STRIDE, 1 << (times / 2).min(RETREAT_SQUARINGS))
}
