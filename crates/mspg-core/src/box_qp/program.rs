//! The quadratic program: minimise `g's + s'(H + damping D)s / 2` over the box.

use crate::linalg::{Factor, Rows};
use alloc::vec::Vec;

#[derive(Clone, Debug, Default)]
pub(super) struct Program {
    /// The lower triangle of `H`.
    pub matrix: Rows,
    pub unknowns: Vec<Unknown>,
    pub damping: f64,
    pub factor: Factor,
    /// What the next factorisation adds to the diagonal, or what the last one did.
    pub shifts: Vec<f64>,
    pub factorisations: usize,
}

/// One variable's part of the step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unknown {
    pub gradient: f64,
    /// Its limits, with zero between them.
    pub lower: f64,
    pub upper: f64,
    /// Its entry of `D`.
    pub scale: f64,
    /// A move that rounding would hide.
    pub rounding: f64,
    /// Where it begins, and where it is taken to end.
    pub first_activity: Activity,
    pub activity: Activity,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Activity {
    Free,
    Lower,
    Upper,
    /// It does not move, whatever the model says.
    Locked,
}

impl Program {
    /// Factors the damped matrix, with `shifts` added, and returns whether it is positive definite.
    pub(super) fn factor_shifted(&mut self) -> bool {
        for (shift, unknown) in self.shifts.iter_mut().zip(&self.unknowns) {
            *shift += self.damping * unknown.scale;
        }
        self.factorisations += 1;
        self.factor.factor(&self.matrix, &self.shifts)
    }

    /// Clears the shifts, but for those that hold the variables in these places.
    pub(super) fn fix(&mut self, is_active: impl Fn(Activity) -> bool) {
        let shift =
            |unknown: &Unknown| if is_active(unknown.activity) { f64::INFINITY } else { 0.0 };
        self.shifts.clear();
        self.shifts.extend(self.unknowns.iter().map(shift));
    }

    /// Factors the free variables' part of the damped matrix.
    pub(super) fn factor_face(&mut self) -> bool {
        self.fix(|place| place != Activity::Free);
        self.factor_shifted()
    }

    pub(super) fn solve(&mut self, vector: &mut [f64]) {
        self.factor.solve(&self.shifts, vector);
    }

    /// Writes the model's gradient at `step`, and returns its value.
    pub(super) fn evaluate(&self, step: &[f64], gradient: &mut [f64]) -> f64 {
        self.matrix.symmetric_product(step, gradient);
        let mut value = 0.0;
        for ((entry, s), unknown) in gradient.iter_mut().zip(step).zip(&self.unknowns) {
            let change = *entry + self.damping * unknown.scale * s;
            value += s * (unknown.gradient + 0.5 * change);
            *entry = unknown.gradient + change;
        }
        value
    }

    /// `g's`.
    pub(super) fn derivative(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.unknowns).map(|(s, unknown)| s * unknown.gradient).sum()
    }

    pub(super) fn clip(&self, step: &mut [f64]) {
        for (s, unknown) in step.iter_mut().zip(&self.unknowns) {
            *s = s.max(unknown.lower).min(unknown.upper);
        }
    }
}
