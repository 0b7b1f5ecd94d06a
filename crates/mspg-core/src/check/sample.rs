//! The objective's slope and curvature along one short step: from the gradient at its end, or from
//! two values.

use crate::{
    basics::Real,
    kernels::{Step, Workspace},
    search::Noise,
};

/// A parabola along the step `d`: `f(x + t d) = f(x) + slope t + curvature t^2 / 2`.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sample {
    pub slope: f64,
    pub curvature: f64,
    /// How far the values are from what the gradient implies.
    pub misfit: f64,
    /// The rounding of the changes in value themselves.
    pub rounding: f64,
}

impl Sample {
    /// From the gradient at the step's end.
    pub(super) fn of<F: Real>(step: &Step) -> Self {
        let Step { slope, curvature, change, .. } = *step;
        let (misfit, rounding) = (change - step.implied_change(), Noise::last_bits::<F>(change));
        Self { slope, curvature, misfit, rounding }
    }
}

pub(super) enum Reading {
    /// The second point is placed.
    Pending,
    Undefined,
    Sample(Sample),
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Sampler {
    pub by_values: bool,
    /// Whether the objective has proved undefined behind the step.
    pub is_one_way: bool,
    /// Whether the second value is at `x - d`, and not at `x + 2 d`.
    is_central: bool,
    first_change: Option<f64>,
}

impl Sampler {
    /// Scales the step `d`, turns or shortens it to fit the box, rounds it, and places its end.
    /// Returns the factor that the box allowed, unless that leaves no step.
    pub(super) fn aim<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        d: &mut [f64],
        factor: f64,
    ) -> Option<f64> {
        let [ahead, behind] = [factor, -factor].map(|factor| space.reach(|i| factor * d[i]));
        self.is_central = self.by_values && !self.is_one_way && ahead.min(behind) >= 1.0;
        self.first_change = None;
        let needed = if self.by_values && !self.is_central { 2.0 } else { 1.0 };
        let (sign, room) = if ahead >= behind.min(needed) { (1.0, ahead) } else { (-1.0, behind) };
        let factor = sign * factor * (room / needed).min(1.0);
        space.place(|_, i| factor * d[i]).then(|| {
            d.iter_mut().enumerate().for_each(|(i, d)| *d = space.moved(i));
            factor
        })
    }

    /// Reads the trial point. If that is undefined, `d` is left pointing at it.
    pub(super) fn read<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        d: &mut [f64],
        step: &Step,
    ) -> Reading {
        let far = if self.is_central { -1.0 } else { 2.0 };
        let (change, first_change) = (step.change, self.first_change.take());
        if !change.is_finite() || !(self.by_values || step.is_usable()) {
            if first_change.is_some() && self.is_central {
                d.iter_mut().for_each(|d| *d = -*d);
            }
            return Reading::Undefined;
        }
        if !self.by_values {
            return Reading::Sample(Sample::of::<F>(step));
        }
        let Some(first) = first_change else {
            self.first_change = Some(change);
            let is_placed = space.place(|_, i| far * d[i]);
            return if is_placed { Reading::Pending } else { Reading::Undefined };
        };
        let curvature = if self.is_central { first + change } else { change - 2.0 * first };
        let (slope, rounding) = (first - 0.5 * curvature, Noise::last_bits::<F>(change));
        Reading::Sample(Sample { slope, curvature, misfit: slope - step.slope / far, rounding })
    }
}
