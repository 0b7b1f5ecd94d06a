//! The parts of the KKT conditions, at the iterate.

use crate::differences::DIFFERENCE_ERROR;
use crate::matrix::{largest, terms};
use crate::problem::Problem;
use crate::rows::Point;
use crate::scaling::size;

/// The default tolerance of feasibility, in each row's own units.
const FEASIBILITY_TOLERANCE: f64 = 1e-8;
/// The relative error that rounding leaves in a sum.
pub(crate) const ROUNDING: f64 = 4.0 * f64::EPSILON;
const GRADIENT_ROUNDING: f64 = 4.0 * ROUNDING;
/// The objective's gradient counts as at least this share of that at the start.
const LEAST_SCALE: f64 = 1e-3;
/// The share of it that errors in the Jacobian may leave in doubt: if that is exact, and if it is differenced.
const MOST_DOUBT: [f64; 2] = [1e-6, 1e-4];
/// The objective is taken to be unbounded once a feasible point is this many times as large as the
/// start, and as 1. Further on, rounding would hide the constraints.
const DIVERGENCE: f64 = 1e15;

impl Problem<'_> {
    /// The rounding error of a row's value.
    pub(crate) fn rounding(&self, row: usize) -> f64 {
        let point = &self.current;
        ROUNDING * (terms(point.jacobian.row(row), |j| point.x[j]) + point.values[row].abs())
    }

    /// Whether a `distance` from a row's limit is within the tolerance. By default that is tighter for
    /// a row whose units are so small that it would hold anywhere, and looser where rounding forces it.
    pub(crate) fn is_within_tolerance(&self, row: usize, distance: f64) -> bool {
        let distance = distance.abs();
        if let Some(tolerance) = self.feasibility_tolerance {
            return distance <= tolerance;
        }
        let change = || terms(self.current.jacobian.row(row), |j| self.size(j));
        distance == 0.0
            || distance <= FEASIBILITY_TOLERANCE
                && distance <= self.settings.step_tolerance * change()
            || distance.is_finite()
                && distance <= self.rounding(row)
                && self.rounding(row).is_finite()
    }

    pub(crate) fn is_feasible(&self) -> bool {
        let mut values = self.current.values.iter().enumerate();
        values.all(|(i, &value)| self.is_within_tolerance(i, self.rows.excess(i, value)))
    }

    /// Feasibility, and complementarity: a row that has a multiplier is on the limit that its sign names.
    /// By default, what is left of the distance must also be of little worth to the objective.
    pub(crate) fn is_complementary(&self, multipliers: &[f64]) -> bool {
        let most_gap = self.settings.step_tolerance * self.reference_scale();
        self.current.values.iter().zip(multipliers).enumerate().all(|(i, (&value, &multiplier))| {
            let distance = match multiplier {
                0.0 => self.rows.excess(i, value),
                _ => value - self.rows.limits[i][usize::from(multiplier < 0.0)],
            };
            let is_slight = self.feasibility_tolerance.is_some()
                || (multiplier * distance).abs() <= most_gap
                || distance.abs() <= self.rounding(i);
            is_slight && self.is_within_tolerance(i, distance)
        })
    }

    /// The scaled norm of a `gradient` at `x`, without the components that a bound blocks.
    pub(crate) fn stationarity(&self, x: &[f64], gradient: &[f64]) -> f64 {
        let variables = gradient.iter().zip(x).zip(&self.sides).zip(&self.typical);
        largest(variables.map(|(((&g, &x), &[lower, upper]), &typical)| {
            let is_blocked = (x == lower) & (g > 0.0) | (x == upper) & (g < 0.0);
            if is_blocked { 0.0 } else { g * size(x, [lower, upper], typical) }
        }))
    }

    /// The error in each component of the Lagrangian's gradient.
    pub(crate) fn gradient_errors(&self, multipliers: &[f64]) -> Vec<f64> {
        let Point { gradient, errors: of_differences, jacobian, .. } = &self.current;
        let mut errors: Vec<f64> = gradient.iter().map(|g| GRADIENT_ROUNDING * g.abs()).collect();
        errors.iter_mut().zip(of_differences).for_each(|(sum, own)| *sum += own);
        let share = if self.rows.are_differenced() { DIFFERENCE_ERROR } else { GRADIENT_ROUNDING };
        for (i, multiplier) in multipliers.iter().enumerate().filter(|(_, own)| **own != 0.0) {
            jacobian
                .row(i)
                .iter()
                .for_each(|&(j, entry)| errors[j] += share * (multiplier * entry).abs());
        }
        errors
    }

    /// What the Lagrangian's gradient is judged against. The objective's own may vanish at a minimum.
    pub(crate) fn reference_scale(&self) -> f64 {
        self.objective_scale().max(LEAST_SCALE * self.first_scale)
    }

    /// Whether the multipliers balance the objective's gradient to this `share` of its `scale`. Rows that are
    /// nearly dependent have huge multipliers, which can balance any gradient, so their errors count too.
    pub(crate) fn is_stationary(&self, multipliers: &[f64], share: f64, scale: f64) -> bool {
        let (mut gradient, point) = (Vec::new(), &self.current);
        point.lagrangian_gradient(multipliers, &mut gradient);
        let doubt = self.scaled_norm(self.gradient_errors(multipliers).into_iter());
        let is_balanced = self.stationarity(&point.x, &gradient) <= share * scale + doubt;
        is_balanced && doubt <= MOST_DOUBT[usize::from(self.is_differenced())] * scale
    }

    pub(crate) fn has_diverged(&self) -> bool {
        let variables = self.current.x.iter().zip(&self.typical);
        variables.fold(false, |found, (x, typical)| {
            found | (x.abs() > DIVERGENCE) & (x.abs() > DIVERGENCE * typical)
        })
    }
}
