//! From the iterate and its Hessian to a [`Program`] whose numbers are all finite, with a scale for
//! each variable that has the units of its curvature.

use super::program::{Activity, Program, Unknown};
use crate::{kernels::Workspace, linalg::Rows, problem::Real};
use num_traits::Float;

/// A variable with no curvature is scaled to predict this many times the decrease so far.
const PREDICTED: f64 = 10.0;
/// The roundings of a variable that a step, or its gradient, may be off by.
const ROUNDINGS: f64 = 4.0;

impl Program {
    /// A bound holds a variable at first, unless its gradient is too weak to guard a minimum against a
    /// decrease of `insignificant`.
    pub(super) fn pose<F: Real>(
        &mut self,
        space: &Workspace<F>,
        decrease: f64,
        insignificant: f64,
    ) {
        let decrease = if decrease > 0.0 { decrease } else { self.first_decrease(space) };
        self.unknowns.clear();
        let view = space.view();
        for i in 0..space.n {
            let variable = view.variable(i);
            let gradient = if variable.gradient.is_finite() { variable.gradient } else { 0.0 };
            let curvature = Float::abs(self.matrix.split(i).1);
            let matters = || {
                Float::abs(gradient) * variable.typical > insignificant
                    || gradient * (gradient / curvature)
                        > F::STEP_TOLERANCE * F::STEP_TOLERANCE * insignificant
            };
            let is_active = variable.room(-gradient) == 0.0 && matters();
            let activity = match () {
                _ if variable.is_fixed() || !variable.gradient.is_finite() => Activity::Locked,
                _ if is_active && gradient > 0.0 => Activity::Lower,
                _ if is_active => Activity::Upper,
                _ => Activity::Free,
            };
            self.unknowns.push(Unknown {
                gradient,
                lower: -variable.below,
                upper: variable.above,
                scale: (gradient * (gradient / (PREDICTED * decrease))).min(f64::MAX),
                rounding: ROUNDINGS * F::ROUNDING * Float::abs(variable.x),
                first_activity: activity,
                activity,
            });
        }
        if !self.matrix.is_finite() {
            self.mend(space);
        }
        for (i, unknown) in self.unknowns.iter_mut().enumerate() {
            unknown.scale = unknown.scale.max(Float::abs(self.matrix.split(i).1));
        }
        self.balance(space);
        for unknown in self.unknowns.iter_mut().filter(|unknown| unknown.scale == 0.0) {
            (unknown.first_activity, unknown.activity) = (Activity::Locked, Activity::Locked);
        }
    }

    /// A guess at the decrease, before there has been any.
    fn first_decrease<F: Real>(&self, space: &Workspace<F>) -> f64 {
        let of_variable = |i: usize| {
            let (variable, curvature) = (space.variable(i), Float::abs(self.matrix.split(i).1));
            let gradient = Float::abs(variable.gradient);
            let length = match variable.x {
                0.0 if (gradient / curvature).is_normal() => gradient / curvature,
                0.0 => 1.0,
                x => Float::abs(x),
            };
            gradient * length.min(variable.room(-variable.gradient))
        };
        (0..space.n)
            .map(of_variable)
            .filter(|decrease| decrease.is_finite())
            .fold(f64::MIN_POSITIVE, f64::max)
    }

    /// A variable whose curvature is not finite, even a little way off, is cut loose from the
    /// others. It moves downhill by no more than the tolerance.
    fn mend<F: Real>(&mut self, space: &Workspace<F>) {
        let is_lost = |matrix: &Rows, i: usize| !matrix.split(i).1.is_finite();
        // Backwards, so that the rows which an entry refers to are still as they came.
        for (i, unknown) in self.unknowns.iter().enumerate().rev() {
            let last = self.matrix.row(i).len() - 1;
            for k in 0..last {
                let (j, value) = self.matrix.row(i)[k];
                if !value.is_finite()
                    || is_lost(&self.matrix, i)
                    || is_lost(&self.matrix, j as usize)
                {
                    self.matrix.row_mut(i)[k].1 = 0.0;
                }
            }
            if is_lost(&self.matrix, i) {
                let length = F::STEP_TOLERANCE * space.variable(i).typical;
                self.matrix.row_mut(i)[last].1 =
                    (Float::abs(unknown.gradient) / length).min(f64::MAX);
            }
        }
    }

    /// Raises the scales until no entry outweighs those of its two variables, as one in `x y` does.
    /// The variable that matters less across its span gives way.
    fn balance<F: Real>(&mut self, space: &Workspace<F>) {
        for i in 0..self.matrix.len() {
            for &(j, value) in self.matrix.split(i).0 {
                let (j, value) = (j as usize, Float::abs(value));
                let (a, b) = (&self.unknowns[i], &self.unknowns[j]);
                let is_locked = a.activity == Activity::Locked || b.activity == Activity::Locked;
                if is_locked || value == 0.0 || value / a.scale <= b.scale / value {
                    continue;
                }
                let ratio = space.variable(j).typical / space.variable(i).typical;
                let is_weak = a.scale / ratio < b.scale * ratio;
                let (weak, strong, ratio) =
                    if is_weak { (i, j, ratio) } else { (j, i, 1.0 / ratio) };
                let scale = self.unknowns[strong].scale.max(value / ratio);
                self.unknowns[strong].scale = scale;
                self.unknowns[weak].scale = value * (value / scale);
            }
        }
    }
}
