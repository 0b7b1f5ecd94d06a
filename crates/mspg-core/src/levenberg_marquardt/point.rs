//! A point that has been evaluated.

use super::model::Model;
use crate::{algebra::norm, basics::Bounds, oracle::Linearisation};
use alloc::vec::Vec;
use num_traits::Float;

/// A change of this share of the cost matters to no fit.
pub(super) const NEGLIGIBLE: f64 = 1e-7;
/// The rounding of a cost, beside that of its residuals.
const COST_ROUNDING: f64 = 16.0 * f64::EPSILON;
/// A variable counts as zero below this share of the move that would change the residuals by their
/// own norm. That is about its standard error, in a fit of many rows.
const ZERO_SHARE: f64 = 1e-2;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub at: Linearisation,
    /// The norms of the Jacobian's columns.
    pub norms: Vec<f64>,
    /// The relative error that was asked of a differenced Jacobian, if any.
    pub(super) tolerance: Option<f64>,
}

impl Point {
    pub(super) fn cost(&self) -> f64 {
        self.at.value
    }

    pub(super) fn model(&self) -> Model<'_> {
        Model { at: &self.at, factor: &self.at.factor, norms: &self.norms }
    }

    /// Whether a variable is on a bound that descent would cross.
    pub(super) fn is_active(&self, j: usize, bounds: &Bounds) -> bool {
        let (x, gradient, [lower, upper]) =
            (self.x[j], self.at.gradient[j], [bounds.lower(j), bounds.upper(j)]);
        lower == upper || x == lower && gradient > 0.0 || x == upper && gradient < 0.0
    }

    /// Whether a variable's derivatives are finite, or do not matter.
    pub(super) fn has_derivatives(&self, j: usize, bounds: &Bounds) -> bool {
        self.at.gradient[j].is_finite() && self.norms[j].is_finite() || self.is_active(j, bounds)
    }

    /// The norm of the terms that the residuals are sums of, as far as the Jacobian shows them.
    pub(super) fn terms(&self) -> f64 {
        norm(self.norms.iter().zip(&self.x).map(|(norm, x)| norm * x))
    }

    /// The change in cost that may be rounding.
    pub(super) fn rounding(&self) -> f64 {
        self.predicted_rounding() + 2.0 * f64::EPSILON * self.terms() * Float::sqrt(self.cost())
    }

    /// The part of that which a Gauss-Newton step may predict as a reduction.
    pub(super) fn predicted_rounding(&self) -> f64 {
        Float::powi(f64::EPSILON * self.terms(), 2) + COST_ROUNDING * self.cost()
    }

    /// The move in a variable that would change the residuals by their own norm.
    pub(super) fn unit(&self, j: usize) -> f64 {
        Float::sqrt(self.cost()) / self.norms[j]
    }

    /// The largest entry of a step, over the size of its variable.
    pub(super) fn relative_length(&self, step: impl Iterator<Item = (usize, f64)>) -> f64 {
        let size = |j: usize| Float::abs(self.x[j]).max(ZERO_SHARE * self.unit(j));
        step.filter(|&(_, s)| s != 0.0).map(|(j, s)| Float::abs(s) / size(j)).fold(0.0, f64::max)
    }
}

/// The cost along the line from one point to another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub change: f64,
    /// The directional derivatives at its ends. The second is NaN if there is no gradient there.
    pub slopes: [f64; 2],
    /// The larger of `|Js|^2` at its ends.
    quadratic: f64,
    /// Whether no column's norm changes by more than twofold along it.
    pub is_nearly_linear: bool,
}

impl Segment {
    /// `step` is the difference of the points.
    pub(super) fn new([from, to]: [&Point; 2], step: &[f64], has_gradient: bool) -> Self {
        let last = if has_gradient { to.at.directional_derivative(step) } else { f64::NAN };
        let quadratic =
            |point: &Point| if has_gradient { point.model().terms(step)[1] } else { 0.0 };
        let slopes = [from.at.directional_derivative(step), last];
        Self {
            change: to.cost() - from.cost(),
            slopes,
            quadratic: quadratic(from).max(quadratic(to)),
            is_nearly_linear: has_gradient
                && from.norms.iter().zip(&to.norms).all(|(a, b)| a.max(*b) <= 2.0 * a.min(*b)),
        }
    }

    /// The part of the change that the derivatives cannot explain. By the mean value theorem, that
    /// of a short step lies between them, give or take `|Js|^2` in a narrow curved valley.
    pub(super) fn discrepancy(&self) -> f64 {
        let [first, last] = self.slopes;
        let explained =
            self.change.max(first.min(last) - self.quadratic).min(first.max(last) + self.quadratic);
        if last.is_nan() { 0.0 } else { self.change - explained }
    }

    pub(super) fn curvature(&self) -> f64 {
        self.slopes[1] - self.slopes[0]
    }
}
