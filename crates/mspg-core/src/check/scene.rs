//! What the check is told of the run, and what it tells the run.

use crate::finite_differences::Scheme;

/// A fall of this many times the square of the tolerance, as a share of the fall so far, is
/// negligible: near a minimum, the value is off by the square of the variables' error.
pub(crate) const NEGLIGIBLE: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scene {
    /// The change in value that may be noise.
    pub noise: f64,
    pub is_noise_measured: bool,
    /// The fall so far, and the part of it that is negligible.
    pub fall: f64,
    pub negligible: f64,
    /// A fall that does not prove a way down. It is smaller where the start was very high.
    pub faint: f64,
    /// How the gradient is estimated, if it is.
    pub scheme: Option<Scheme>,
    /// A slope that is too small to matter, where only a gradient tolerance is being confirmed.
    pub slight: f64,
}

/// What the check needs next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Request {
    /// The trial point's evaluation.
    Evaluate,
    /// To begin again once the noise is measured, along the step to the trial point.
    MeasureNoise,
    /// To begin again, with this jump in the values taken for noise.
    AllowFor(f64),
    /// To begin again from values alone, since they contradict the slopes.
    DistrustSlopes,
    /// To begin again without the objective's Hessian, which cannot settle the matter.
    DistrustHessian,
    /// Nothing: no probe has found a length over which the objective is a parabola.
    Unsettled,
    /// Nothing: the objective is undefined on every side.
    Undefined,
    /// Nothing: the model is ready.
    Done,
}

/// What the model expects of its step.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Forecast {
    pub fall: f64,
    /// The step's largest move, relative to its variable.
    pub length: f64,
    /// The fall that rounding the variables could cost.
    pub resolution: f64,
    /// Whether the step goes to the model's minimum, and not just down a slope that has none.
    pub is_minimum: bool,
    /// Whether the iterate is still so near to where the model was measured that it holds.
    pub is_current: bool,
}
