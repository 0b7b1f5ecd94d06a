//! From the iterate and its Hessian to a [`Program`] whose numbers are all finite, with a scale for
//! each variable that has the units of its curvature.

use super::program::{Place, Program, Unknown};
use crate::{algebra::Rows, basics::Real, kernels::Workspace};
use num_traits::Float;

/// A variable with no curvature is scaled to promise this many times the fall so far.
const PROMISE: f64 = 10.0;
/// The roundings of a variable that a step, or its slope, may be off by.
const GRAIN: f64 = 4.0;

impl Program {
    /// A bound holds a variable at first, unless its slope is too weak to guard a minimum against a
    /// fall of `faint`.
    pub(super) fn pose<F: Real>(&mut self, space: &Workspace<F>, fall: f64, faint: f64) {
        let fall = if fall > 0.0 { fall } else { self.first_fall(space) };
        self.unknowns.clear();
        let view = space.view();
        for i in 0..space.n {
            let variable = view.variable(i);
            let slope = if variable.slope.is_finite() { variable.slope } else { 0.0 };
            let curvature = Float::abs(self.matrix.split(i).1);
            let matters = || {
                Float::abs(slope) * variable.span > faint
                    || slope * (slope / curvature) > F::STEP_TOLERANCE * F::STEP_TOLERANCE * faint
            };
            let is_pressed = variable.room(-slope) == 0.0 && matters();
            let place = match () {
                _ if variable.is_fixed() || !variable.slope.is_finite() => Place::Locked,
                _ if is_pressed && slope > 0.0 => Place::Lower,
                _ if is_pressed => Place::Upper,
                _ => Place::Free,
            };
            self.unknowns.push(Unknown {
                slope,
                lower: -variable.below,
                upper: variable.above,
                scale: (slope * (slope / (PROMISE * fall))).min(f64::MAX),
                grain: GRAIN * F::ROUNDING * Float::abs(variable.x),
                first_place: place,
                place,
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
            (unknown.first_place, unknown.place) = (Place::Locked, Place::Locked);
        }
    }

    /// A guess at the fall, before there has been any.
    fn first_fall<F: Real>(&self, space: &Workspace<F>) -> f64 {
        let of_variable = |i: usize| {
            let (variable, curvature) = (space.variable(i), Float::abs(self.matrix.split(i).1));
            let slope = Float::abs(variable.slope);
            let length = match variable.x {
                0.0 if (slope / curvature).is_normal() => slope / curvature,
                0.0 => 1.0,
                x => Float::abs(x),
            };
            slope * length.min(variable.room(-variable.slope))
        };
        (0..space.n)
            .map(of_variable)
            .filter(|fall| fall.is_finite())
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
                let length = F::STEP_TOLERANCE * space.variable(i).span;
                self.matrix.row_mut(i)[last].1 = (Float::abs(unknown.slope) / length).min(f64::MAX);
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
                let is_locked = a.place == Place::Locked || b.place == Place::Locked;
                if is_locked || value == 0.0 || value / a.scale <= b.scale / value {
                    continue;
                }
                let ratio = space.variable(j).span / space.variable(i).span;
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
