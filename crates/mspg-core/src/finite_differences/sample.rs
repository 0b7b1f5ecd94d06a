//! The first and second derivatives along one short step: from the gradient at its end, or from
//! two values.

use super::noise::Noise;
use crate::{
    kernels::{Step, Workspace},
    problem::Real,
};
use num_traits::Float;

/// The objective is quadratic along a step if its value is off by at most this share of `d'Hd`.
const QUADRATIC: f64 = 0.03;

/// Along a step `d`, `f(x + t d) = f(x) + derivative t + curvature t^2 / 2`.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Sample {
    /// `g'd`.
    pub derivative: f64,
    /// `d'Hd`.
    pub curvature: f64,
    /// The change in value, less what the gradients at both ends give by the trapezoidal rule.
    pub discrepancy: f64,
    /// The rounding of the change in value itself.
    pub rounding: f64,
}

impl Sample {
    pub(crate) fn from_gradients<F: Real>(step: &Step) -> Self {
        let Step { derivative, curvature, change, .. } = *step;
        let discrepancy = change - step.implied_change();
        Self { derivative, curvature, discrepancy, rounding: Noise::rounding::<F>(change) }
    }

    /// Whether the values agree with the gradients.
    pub(crate) fn is_consistent(&self, noise: f64) -> bool {
        Float::abs(self.discrepancy)
            <= QUADRATIC * Float::abs(self.curvature) + 2.0 * (noise + self.rounding)
    }

    /// Whether the discrepancy is more than any gradient that changes monotonically could cause. By
    /// the mean value theorem that is half the curvature, as at a kink.
    pub(crate) fn is_beyond_kink(&self) -> bool {
        Float::abs(self.discrepancy) > (0.5 + QUADRATIC) * Float::abs(self.curvature)
    }

    /// Whether the discrepancy is about `ratio` times the `earlier` one. That from an error in the
    /// gradient shrinks with the step. A cubic term's shrinks faster, and a jump's not at all.
    pub(crate) fn has_discrepancy_of(&self, earlier: &Self, ratio: f64) -> bool {
        (0.5..2.0).contains(&Float::abs(self.discrepancy / earlier.discrepancy / ratio))
    }

    /// The decrease that would be missed, if the discrepancy is an error in the gradient.
    pub(crate) fn cost_of_discrepancy(&self) -> f64 {
        self.discrepancy * (self.discrepancy / Float::abs(self.curvature))
    }

    /// The change in value at a multiple of the step.
    pub(crate) fn change(&self, t: f64) -> f64 {
        t * (self.derivative + 0.5 * t * self.curvature)
    }
}

/// Places the one or two points of a [`Sample`].
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sampler {
    pub by_values: bool,
    /// The sign of the side to keep to, once the objective has proved undefined on the other.
    pub side: Option<f64>,
    /// The multiple of `d` at which the last point lies: 1 with a gradient, and otherwise -1 for a
    /// central difference or 2 for a one-sided one.
    pub last_multiple: f64,
    first_change: Option<f64>,
}

pub(super) enum Reading {
    /// The second point is placed.
    Pending,
    /// There is no value at this multiple of the step.
    Undefined(f64),
    Sample(Sample),
}

impl Sampler {
    /// Places the first point at `t` times the direction, reversed or shortened to fit the box.
    /// Returns the multiple that it took, unless that leaves no step.
    pub(super) fn place<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        direction: impl Fn(usize) -> f64,
        t: f64,
    ) -> Option<f64> {
        let [ahead, behind] = [1.0, -1.0].map(|sign| match self.side {
            Some(side) if side != sign => 0.0,
            _ => space.reach(|i| sign * direction(i)),
        });
        let is_central = self.by_values && ahead.min(behind) >= t;
        let span = if self.by_values && !is_central { 2.0 } else { 1.0 };
        (self.last_multiple, self.first_change) = (if is_central { -1.0 } else { span }, None);
        let (sign, room) =
            if ahead >= behind.min(span * t) { (1.0, ahead) } else { (-1.0, behind) };
        let t = sign * t.min(room / span);
        space.place(|_, i| t * direction(i)).then_some(t)
    }

    /// Reads the trial point, which `step` leads to.
    pub(super) fn read<F: Real>(&mut self, space: &mut Workspace<F>, step: &Step) -> Reading {
        let (change, first_change, far) =
            (step.change, self.first_change.take(), self.last_multiple);
        if !change.is_finite() || !(self.by_values || step.is_usable()) {
            return Reading::Undefined(if first_change.is_some() { far } else { 1.0 });
        } else if !self.by_values {
            return Reading::Sample(Sample::from_gradients::<F>(step));
        }
        let Some(first) = first_change else {
            self.first_change = Some(change);
            let is_placed = space.place(|moved, _| far * moved);
            return if is_placed { Reading::Pending } else { Reading::Undefined(far) };
        };
        let curvature = if far < 0.0 { first + change } else { change - 2.0 * first };
        let (derivative, rounding) = (first - 0.5 * curvature, Noise::rounding::<F>(change));
        Reading::Sample(Sample { derivative, curvature, discrepancy: 0.0, rounding })
    }
}
