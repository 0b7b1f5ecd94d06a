//! What a [`Basis`] says of the minimum: the step to it, and how well each variable is known.

use super::{
    active_set::ActiveSet,
    basis::{Basis, Kind, add_multiple},
    scene::Forecast,
};
use crate::{basics::Real, kernels::Workspace};
use num_traits::Float;

/// Off a valley's floor its curvature is wrong by about the distance. So a model holds while the
/// iterate has moved by less than this share of its weakest curvature, both in natural units.
const STALE: f64 = 0.03;
/// A variable belongs to a level axis if it has this share of that axis's largest move.
const MEMBER: f64 = 1e-3;

impl Basis {
    /// Follows the iterate, which has just moved from the trial point and gained `fall`.
    pub(super) fn shift<F: Real>(&mut self, space: &Workspace<F>, fall: f64) {
        self.summary.gained += fall;
        for j in 0..self.axes.len() {
            self.axes[j].slope -= self.along(j, |i| space.slope_change(i));
        }
    }

    /// A probe's product with a vector, which need not be finite where the probe is zero.
    pub(super) fn along(&self, j: usize, vector: impl Fn(usize) -> f64) -> f64 {
        self.probe(j)
            .iter()
            .enumerate()
            .filter(|(_, d)| **d != 0.0)
            .map(|(i, d)| d * vector(i))
            .sum()
    }

    /// Writes the better of the Newton step and a way downhill. `multipliers` is room to work in.
    pub(super) fn forecast<F: Real>(
        &self,
        space: &Workspace<F>,
        diagonal: &[f64],
        step: &mut [f64],
        multipliers: &mut [f64],
        active_set: &mut ActiveSet,
    ) -> Forecast {
        active_set.minimise(self, space, step, multipliers);
        let mut fall = self.fall_to_minimum(space, multipliers);
        let downhill = || (0..self.axes.len()).filter(|&j| self.axes[j].kind == Kind::Downhill);
        let is_minimum = downhill().all(|j| self.fall(j, space) < fall);
        if !is_minimum {
            fall = self.descend(space, step, multipliers);
        }
        Forecast {
            fall,
            is_minimum,
            is_current: self.is_current(space, diagonal),
            ..Forecast::default()
        }
    }

    /// Whether the model has a minimum, and still holds at the iterate.
    pub(super) fn is_current<F: Real>(&self, space: &Workspace<F>, diagonal: &[f64]) -> bool {
        if self.summary.gained == 0.0 {
            return self.axes.iter().all(|axis| axis.kind != Kind::Downhill);
        }
        let energy = |i: usize| diagonal[i] * space.variable(i).span * space.variable(i).span;
        let distance =
            Float::sqrt(self.summary.gained / (0..self.n).map(energy).fold(0.0, f64::max));
        let holds = |j: usize| {
            let unshared = self.along(j, |i| diagonal[i] * self.probe(j)[i]);
            self.axes[j].kind == Kind::Curved && distance * unshared <= STALE * self.curvature(j)
        };
        let is_released = |i: usize| {
            let variable = space.variable(i);
            diagonal[i] == 0.0 && variable.slope != 0.0 && variable.room(-variable.slope) > 0.0
        };
        (0..self.axes.len()).all(holds) && !(0..self.n).any(is_released)
    }

    /// The fall to the model's minimum over the box. It comes from the dual, so it is never too
    /// small, even if the multipliers are wrong.
    fn fall_to_minimum<F: Real>(&self, space: &Workspace<F>, multipliers: &[f64]) -> f64 {
        let mut fall = 0.0;
        for j in self.curved() {
            let slope = self.axes[j].slope + self.along(j, |i| multipliers[i]);
            fall += 0.5 * slope * (slope / self.curvature(j));
        }
        for (i, &multiplier) in multipliers.iter().enumerate().filter(|(_, m)| **m != 0.0) {
            fall += Float::abs(multiplier) * space.variable(i).room(multiplier);
        }
        fall
    }

    /// Adds up the downhill axes that help one another.
    fn descend<F: Real>(&self, space: &Workspace<F>, step: &mut [f64], taken: &mut [f64]) -> f64 {
        step.fill(0.0);
        taken.fill(0.0);
        let mut fall = 0.0;
        for j in (0..self.axes.len()).filter(|&j| self.axes[j].kind == Kind::Downhill) {
            let t = self.downhill(j, space);
            let coupling: f64 = (0..j).map(|k| taken[k] * self.products[j * self.n + k]).sum();
            let gain = -self.change(j, t) - t * coupling;
            if gain > 0.0 {
                (taken[j], fall) = (t, fall + gain);
                add_multiple(step, t, self.probe(j));
            }
        }
        fall
    }

    /// The step that the gradient asks for, where the values find nothing to gain.
    pub(super) fn gradient_error<F: Real>(&self, space: &Workspace<F>) -> Forecast {
        let mut error = Forecast::default();
        for j in 0..self.axes.len() {
            let slope = self.along(j, |i| space.variable(i).slope) - self.axes[j].slope;
            let t = if self.axes[j].kind.has_minimum() { slope / self.curvature(j) } else { 0.0 };
            let length = |i: usize| Float::abs(t * self.probe(j)[i]) / space.variable(i).span;
            error.length = (0..self.n).map(length).fold(error.length, f64::max);
            error.fall += 0.5 * t * slope;
        }
        error
    }

    /// How far a variable may be from the model's minimum, for `noise` in the values that it
    /// comes from, or because an axis is level.
    pub(super) fn uncertainty(&self, i: usize, lengths: &[f64], noise: f64) -> f64 {
        let of_axis = |j: usize| {
            let share = |i: usize| Float::abs(self.probe(j)[i]) / lengths[i];
            let is_member = || share(i) > MEMBER * (0..self.n).map(share).fold(0.0, f64::max);
            let distance = Float::abs(self.probe(j)[i]);
            match self.axes[j].kind {
                Kind::Curved => distance * Float::sqrt(noise / self.curvature(j)),
                _ if is_member() => f64::INFINITY,
                _ => 0.0,
            }
        };
        (0..self.axes.len()).map(of_axis).fold(0.0, f64::max)
    }
}
