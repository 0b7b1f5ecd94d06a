//! The parts of the KKT conditions, at the iterate.

use mspg_core::Norm;

use crate::differences::DIFFERENCE_ERROR;
use crate::matrix::{largest, terms};
use crate::problem::Problem;
use crate::rows::{Outcome, Point};
use crate::scaling::size;

/// The default tolerance of feasibility, in each row's own units.
const FEASIBILITY_TOLERANCE: f64 = 1e-8;
/// The relative error that rounding leaves in a sum.
pub(crate) const ROUNDING: f64 = 4.0 * f64::EPSILON;
const GRADIENT_ROUNDING: f64 = 4.0 * ROUNDING;
/// The share of the objective's scale that errors in the derivatives may leave in doubt: if they are
/// exact, and if they are differenced.
const MOST_DOUBT: [f64; 2] = [1e-6, 1e-4];
/// The multipliers may leave this many tolerances of it unbalanced, after a second-order test.
const CONFIRMED: f64 = 10.0;
/// The long probe of a variable that seems to have no effect, as a share of its size.
const LONG_PROBE: f64 = 0.1;

impl Problem<'_> {
    /// How far each row is beyond a limit at the iterate.
    pub(crate) fn excesses(&self) -> impl Iterator<Item = f64> + Clone {
        self.current.values.iter().enumerate().map(|(i, &value)| self.rows.excess(i, value))
    }

    /// The worst of those.
    pub(crate) fn violation(&self) -> f64 {
        largest(self.excesses())
    }

    /// That of the Lagrangian at the iterate, in the user's units.
    pub(crate) fn projected_gradient_norm(&self, multipliers: &[f64]) -> f64 {
        let gradient = self.current.lagrangian_gradient(multipliers);
        let variables = gradient.iter().zip(&self.current.x).zip(&self.sides);
        let moves = variables.map(|((g, x), [lower, upper])| g.clamp(x - upper, x - lower));
        match self.settings.gradient_norm {
            Norm::Euclidean => moves.map(|own| own * own).sum::<f64>().sqrt(),
            _ => largest(moves),
        }
    }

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
        self.excesses().enumerate().all(|(i, excess)| self.is_within_tolerance(i, excess))
    }

    /// Complementarity is that a row that has a multiplier is on the limit that its sign names.
    /// By default, what is left of the distance must also be of little worth to the objective.
    pub(crate) fn is_feasible_and_complementary(&self, multipliers: &[f64]) -> bool {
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
        let variables = gradient.iter().zip(x).zip(&self.sides).zip(&self.scales.typical);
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

    /// Whether the multipliers balance the objective's gradient. Unless a second-order test `is_confirmed`,
    /// they have to cancel it, and not merely leave little beside its curvature. Rows that are nearly
    /// dependent have huge multipliers, which can balance any gradient, so their errors count too.
    pub(crate) fn is_stationary(&self, multipliers: &[f64], is_confirmed: bool) -> bool {
        if let Some(tolerance) = self.settings.gradient_tolerance {
            return self.projected_gradient_norm(multipliers) <= tolerance;
        }
        let (point, scale) = (&self.current, self.reference_scale());
        let allowed = match is_confirmed {
            true => CONFIRMED * self.loose_tolerance() * scale,
            false => self.settings.step_tolerance * self.stationarity(&point.x, &point.gradient),
        };
        let doubt = self.scaled_norm(self.gradient_errors(multipliers).into_iter());
        let most_doubt = MOST_DOUBT[usize::from(self.is_differenced())] + self.noisy_share(1.5);
        self.stationarity(&point.x, &point.lagrangian_gradient(multipliers)) <= allowed + doubt
            && doubt <= most_doubt * scale
    }

    /// Whether differences that are exactly zero have missed a slope, as they do in a rounded objective.
    pub(crate) fn has_flat_steps(&mut self) -> Outcome<bool> {
        let is_flat = |j: &usize| self.progress.is_differenced && self.current.gradient[*j] == 0.0;
        let flat: Vec<usize> = (0..self.sides.len()).filter(is_flat).collect();
        for (j, sign) in flat.into_iter().flat_map(|j| [(j, 1.0), (j, -1.0)]) {
            let (x, [lower, upper]) = (self.current.x[j], self.sides[j]);
            self.trial.x.copy_from_slice(&self.current.x);
            self.trial.x[j] = (x + sign * LONG_PROBE * self.size(j)).clamp(lower, upper);
            if self.trial.x[j] != x
                && self.value_alone()?
                    < self.current.value - self.loose_tolerance() * self.reference_scale()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
