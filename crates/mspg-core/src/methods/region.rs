//! The trust region of least squares: how far a step may go, and when `J'J` is not enough.
//!
//! The scales and the radius follow Moré's Levenberg-Marquardt method. A step that leaves a curved
//! valley is corrected by a short one from where it landed, which makes up for the bend.

use crate::{kernels::Step, quadratic::Confined};
use alloc::vec::Vec;
use num_traits::Float;

/// Shares of the promised fall: one that is accepted, one that is poor, and one that is good.
const ACCEPTED: f64 = 1e-4;
const POOR: f64 = 0.25;
const GOOD: f64 = 0.75;
/// The radius after a poor step, and the least after a rejected one, as shares of its length.
const SHRINKING: f64 = 0.5;
const MOST_SHRINKING: f64 = 0.25;
/// After a good step it grows by this much, or up to the second factor if the model's error, which
/// goes with the length, would still be the third number.
const GROWTH: f64 = 2.0;
const MOST_GROWTH: f64 = 10.0;
const AIMED_ERROR: f64 = 0.05;
/// A step goes only this share of the way to a bound, unless the model was right to within the second
/// number last time. On a bound, a height or a width often leaves other variables with no effect.
const REACH: f64 = 0.5;
const RIGHT: f64 = 0.05;
/// A step ends steeply if this share of its slope is left, as it is where `J'J` is singular.
const STEEP: f64 = 0.9;
/// A correction is at most this share of its step. Longer ones jump to other valleys.
const CORRECTION: f64 = 0.1;
/// A step is slow if it gains less than this share of the value, and more than this share of what
/// the last one gained. After so many in a row, the residuals' own curvature is taken to matter.
/// A whole step counts twice, since one that the radius cut short may be slow for that reason.
const SLOW: [f64; 2] = [0.02, 0.02];
const SLOW_STEPS: u32 = 4;
/// With no exact Hessian to turn to, this many are borne.
const MOST_SLOW_STEPS: u32 = 40;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Region {
    /// The largest curvature that each variable has had, so that one which has lost its effect
    /// cannot run away.
    pub scales: Vec<f64>,
    pub radius: Option<f64>,
    /// The step that is being tried.
    plan: Option<Plan>,
    last_fall: f64,
    slow_steps: u32,
    pub lacks_exact: bool,
    /// The last accepted steps in a row that the radius has shortened.
    pub short_steps: u32,
    /// Whether the last step's fall was as foretold, or slight.
    is_trusted: bool,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Plan {
    fall: f64,
    slope: f64,
    length: f64,
    is_short: bool,
    is_corrected: bool,
}

pub(crate) enum Ruling {
    Accept,
    Correct,
    Shrink,
}

impl Region {
    pub(crate) fn forget(&mut self) {
        let mut scales = core::mem::take(&mut self.scales);
        scales.clear();
        *self = Self { scales, ..Self::default() };
    }

    /// The last check has moved the iterate, and the radius says nothing of where it is now.
    pub(crate) fn reopen(&mut self) {
        self.scales.clear();
        (self.radius, self.plan) = (None, None);
    }

    pub(crate) fn needs_exact(&self) -> bool {
        self.slow_steps >= if self.lacks_exact { MOST_SLOW_STEPS } else { SLOW_STEPS }
    }

    /// Goes back to `J'J`, where the exact Hessian has no minimum or has misled.
    pub(crate) fn leave_exact(&mut self) {
        self.slow_steps = 0;
    }

    pub(crate) fn propose(&mut self, step: &Confined, slope: f64) {
        let &Confined { fall, length, is_short, .. } = step;
        self.plan = Some(Plan { fall, slope, length, is_short, is_corrected: false });
    }

    /// The fall that was promised for the step under way, if there is one.
    pub(crate) fn promise(&self) -> Option<f64> {
        self.plan.map(|plan| plan.fall)
    }

    pub(crate) fn is_corrected(&self) -> bool {
        self.plan.is_some_and(|plan| plan.is_corrected)
    }

    /// The share of the way to a bound that the next step may go.
    pub(crate) fn reach(&self) -> f64 {
        if self.is_trusted || self.needs_exact() { 1.0 } else { REACH }
    }

    /// Whether to difference a Jacobian at a step that fails: only where the radius keeps binding.
    pub(crate) fn may_correct(&self) -> bool {
        self.short_steps >= SLOW_STEPS
            && self.plan.is_some_and(|plan| plan.is_short && !plan.is_corrected)
    }

    pub(crate) fn correction_radius(&self) -> f64 {
        self.plan.map_or(0.0, |plan| CORRECTION * plan.length)
    }

    /// Whether a correction that would end at this change in value is worth an evaluation.
    pub(crate) fn is_hopeful(&self, change: f64) -> bool {
        self.plan.is_some_and(|plan| -change >= POOR * plan.fall)
    }

    /// Whether a whole step has ended on so steep a slope that a longer one is worth a search.
    pub(crate) fn may_lengthen(&self, step: &Step) -> bool {
        let is_steep = step.change < 0.0 && step.slope + step.curvature < STEEP * step.slope;
        is_steep && self.plan.is_some_and(|plan| !plan.is_short)
    }

    pub(crate) fn drop_plan(&mut self) {
        self.plan = None;
    }

    /// Judges the trial point by its value, and sets the radius.
    pub(crate) fn judge(&mut self, step: &Step, value: f64) -> Ruling {
        let Some(plan) = self.plan.take() else { return Ruling::Shrink };
        let share = if step.is_usable() { -step.change / plan.fall } else { f64::NEG_INFINITY };
        let is_slight = share > ACCEPTED && -step.change < SLOW[0] * Float::abs(value);
        self.is_trusted = is_slight || Float::abs(1.0 - share) < RIGHT;
        if share > ACCEPTED {
            let by_error = (AIMED_ERROR / Float::abs(1.0 - share)).clamp(GROWTH, MOST_GROWTH);
            let factor = match () {
                _ if share < POOR => SHRINKING,
                _ if plan.is_short && share < GOOD => 1.0,
                _ if plan.is_corrected => GROWTH,
                _ => by_error,
            };
            self.radius = Some(factor * plan.length);
            self.note_fall(-step.change, value, plan);
            return Ruling::Accept;
        } else if plan.is_corrected {
            return Ruling::Shrink;
        }
        let parabola = 0.5 * plan.slope / (plan.slope - step.change);
        let factor =
            if parabola > MOST_SHRINKING { parabola.min(SHRINKING) } else { MOST_SHRINKING };
        self.radius = Some(factor * plan.length);
        if self.needs_exact() {
            self.leave_exact();
        } else if step.is_usable() && !step.is_value_only {
            self.plan = Some(Plan { is_corrected: true, ..plan });
            return Ruling::Correct;
        }
        Ruling::Shrink
    }

    /// Notes a step that the line search has taken over, and accepted.
    pub(crate) fn note_searched(&mut self, step: &Step, value: f64) {
        if let Some(plan) = self.plan.take() {
            let length = GROWTH * plan.length * (step.slope / plan.slope);
            (self.radius, self.is_trusted) = (length.is_normal().then_some(length), true);
            self.note_fall(-step.implied_change(), value, plan);
        }
    }

    fn note_fall(&mut self, fall: f64, value: f64, plan: Plan) {
        self.short_steps = if plan.is_short { self.short_steps.saturating_add(1) } else { 0 };
        let last = core::mem::replace(&mut self.last_fall, fall);
        let is_slight = fall < SLOW[0] * Float::abs(value);
        let is_slow =
            is_slight && (self.needs_exact() || fall > SLOW[1] * last && !plan.is_corrected);
        let count = if plan.is_short { 1 } else { 2 };
        self.slow_steps = if is_slow { self.slow_steps.saturating_add(count) } else { 0 };
    }
}
