//! A point that has been evaluated.

use super::model::Model;
use crate::{
    linalg::norm,
    oracle::{Derivatives, Linearisation},
    problem::Bounds,
};
use alloc::vec::Vec;
use num_traits::Float;

/// A change of this share of the cost matters to no fit.
pub(super) const NEGLIGIBLE: f64 = 1e-7;
/// A change of this many times the noise is real.
pub(super) const SIGNIFICANT: f64 = 10.0;
/// The rounding of a cost, beside that of its residuals.
const COST_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// A variable counts as zero below this share of the move that would change the residuals by their
/// own norm. That is about its standard error, in a fit of many rows.
const ZERO_SHARE: f64 = 1e-2;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct FitPoint {
    pub x: Vec<f64>,
    /// The cost, its gradient and the Jacobian's factor at `x`.
    pub at: Linearisation,
    /// The norms of the Jacobian's columns.
    pub norms: Vec<f64>,
    /// The relative error that was asked of a differenced Jacobian, if any.
    pub(super) tolerance: Option<f64>,
}

impl FitPoint {
    /// The sum of squares, with no factor of a half.
    pub(super) fn cost(&self) -> f64 {
        self.at.value
    }

    /// Its linearisation, if it is at `x` and standard errors can rest on that.
    pub(crate) fn accurate_at(&self, x: &[f64]) -> Option<&Linearisation> {
        let is_accurate =
            self.at.derivatives != Derivatives::Differenced || self.tolerance.is_some();
        (is_accurate && self.x == x).then_some(&self.at)
    }

    pub(super) fn model(&self) -> Model<'_> {
        Model { at: &self.at, factor: &self.at.factor, norms: &self.norms, shift: &[] }
    }

    /// Whether a variable is on a bound that descent would cross.
    pub(super) fn is_active(&self, j: usize, bounds: &Bounds) -> bool {
        let (x, gradient, [lower, upper]) =
            (self.x[j], self.at.gradient[j], [bounds.lower(j), bounds.upper(j)]);
        lower == upper || x == lower && gradient > 0.0 || x == upper && gradient < 0.0
    }

    /// Whether the residuals do not depend on a variable that could move.
    pub(super) fn has_no_effect(&self, j: usize, bounds: &Bounds) -> bool {
        self.norms[j] == 0.0 && !self.is_active(j, bounds)
    }

    /// Whether a variable's derivatives are finite, or do not matter.
    #[inline]
    pub(super) fn has_derivatives(&self, j: usize, bounds: &Bounds) -> bool {
        self.at.gradient[j].is_finite() && self.norms[j].is_finite() || self.is_active(j, bounds)
    }

    /// The norm of the terms that the residuals are sums of, as far as the Jacobian shows them.
    pub(super) fn size_of_terms(&self) -> f64 {
        norm(self.norms.iter().zip(&self.x).map(|(norm, x)| norm * x))
    }

    /// The change in cost that may be rounding.
    pub(super) fn rounding(&self) -> f64 {
        let error = f64::EPSILON * self.size_of_terms();
        error * (error + 2.0 * Float::sqrt(self.cost())) + COST_ROUNDING * self.cost()
    }

    /// The part of that which a Gauss-Newton step may predict as a reduction.
    pub(super) fn predicted_rounding(&self) -> f64 {
        Float::powi(f64::EPSILON * self.size_of_terms(), 2) + COST_ROUNDING * self.cost()
    }

    /// The move in a variable that would change the residuals by their own norm.
    pub(super) fn unit(&self, j: usize) -> f64 {
        Float::sqrt(self.cost()) / self.norms[j]
    }

    /// A move in a variable, over that variable's size.
    pub(super) fn relative_move(&self, j: usize, s: f64) -> f64 {
        let size = Float::abs(self.x[j]).max(ZERO_SHARE * self.unit(j));
        if s == 0.0 { 0.0 } else { Float::abs(s) / size }
    }

    /// The largest relative move in a step.
    pub(super) fn relative_length(&self, step: &[f64]) -> f64 {
        step.iter().enumerate().map(|(j, &s)| self.relative_move(j, s)).fold(0.0, f64::max)
    }
}

/// The cost along the line from the iterate to the trial point.
pub(super) struct Segment {
    pub step: Vec<f64>,
    pub change: f64,
    /// The directional derivatives at its ends. The second is NaN unless the end is usable.
    pub derivatives: [f64; 2],
    /// Whether the end has a Jacobian, and could be an iterate.
    pub is_usable: bool,
    /// Whether all that was evaluated at the end is finite.
    pub is_defined: bool,
    /// Whether no column's norm changes by more than twofold along it.
    pub is_nearly_linear: bool,
}

impl Segment {
    /// It writes the step over the `step` that it is given.
    pub(super) fn new(
        [from, to]: [&FitPoint; 2],
        has_jacobian: bool,
        bounds: &Bounds,
        mut step: Vec<f64>,
    ) -> Self {
        let n = to.x.len();
        step.resize(n, 0.0);
        step.iter_mut().zip(&to.x).zip(&from.x).for_each(|((s, to), from)| *s = to - from);
        let (mut is_usable, mut is_nearly_linear) = (has_jacobian, true);
        for j in (0..n).filter(|_| has_jacobian) {
            let (new, old) = (to.norms[j], *from.norms.get(j).unwrap_or(&to.norms[j]));
            is_usable &= to.has_derivatives(j, bounds);
            is_nearly_linear &= new <= 2.0 * old && old <= 2.0 * new;
        }
        let last = if is_usable { to.at.directional_derivative(&step) } else { f64::NAN };
        Self {
            change: to.cost() - from.cost(),
            derivatives: [from.at.directional_derivative(&step), last],
            is_usable,
            is_defined: if has_jacobian { is_usable } else { to.cost().is_finite() },
            is_nearly_linear: is_usable && is_nearly_linear,
            step,
        }
    }

    /// The part of the change that the derivatives cannot explain. By the mean value theorem, that
    /// of a short step lies between them.
    pub(super) fn discrepancy(&self) -> f64 {
        let [first, last] = self.derivatives;
        let explained = self.change.max(first.min(last)).min(first.max(last));
        if self.is_usable { self.change - explained } else { 0.0 }
    }

    /// Whether the discrepancy is more than the curvature and this much noise can explain.
    pub(super) fn is_mismatch(&self, noise: f64) -> bool {
        let [first, last] = self.derivatives;
        Float::abs(self.discrepancy()) > Float::abs(last - first) + noise
    }
}
