//! The Levenberg-Marquardt damping of Newton's steps, which follows how much of each is accepted.

use crate::kernels::Step;

/// A step counts as shortened if the search kept less than this share of it.
const WHOLE: f64 = 0.9;
/// The damping then rises by this share of what would have shortened it as much. More would turn
/// the next step away from a curved valley's floor.
const RISE: f64 = 0.2;
/// Otherwise it shrinks by this factor, and ends below this share of the curvature along the step.
const DECAY: f64 = 10.0;
const NEGLIGIBLE: f64 = 1e-3;
/// A Hessian that needed more than this was wrong by decades, and says nothing of the next one.
const MOST: f64 = 1e4;

/// The multiple of each variable's own curvature that is added to the Hessian.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Damping {
    pub level: f64,
    /// The directional derivative and the curvature of the step that is being searched.
    pub(super) planned: Option<(f64, f64)>,
}

impl Damping {
    /// Learns how much of its step the objective bore out.
    pub(super) fn adapt(&mut self, step: Option<&Step>) {
        let (Some((derivative, curvature)), Some(step)) = (self.planned.take(), step) else {
            return;
        };
        let t = step.derivative / derivative;
        let level = if t < WHOLE {
            self.level + RISE * curvature * (1.0 / t - 1.0)
        } else {
            self.level / (DECAY * t)
        };
        let is_of_use = level > NEGLIGIBLE * curvature && level < MOST && level.is_normal();
        self.level = if is_of_use { level.max(0.0) } else { 0.0 };
    }
}
