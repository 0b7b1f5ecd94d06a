//! What rounding makes unknowable, and the rule that keeps such cases out.

use super::{Case, errors::Factor};
use nalgebra::{DMatrix, DVector};

/// The most rounding in a weighted residual, as a share of the noise.
const MOST_ROUNDING: f64 = 1e-3;
/// The largest condition number of the solver's Jacobian, with columns of one length.
const MOST_CONDITION: f64 = 1e12;
/// The most that the best differences may be out. A solver has to find its steps, so this is a
/// digit more than is asked of it.
const MOST_DIFFERENCE_ERROR: f64 = 1e-4;

impl Case {
    /// The error of differences, or `None` if the answer cannot be resolved to three digits.
    pub(super) fn check_precision(&self) -> Option<f64> {
        let noise = self.problem.noise;
        let rounding = self.weighted_rounding(&self.minimum);
        if rounding.iter().any(|[own, variables]| own + variables > MOST_ROUNDING * noise) {
            return None;
        }
        let z = &self.bottom.z;
        let free: Vec<_> = (0..z.len()).filter(|&i| self.lower[i] < self.upper[i]).collect();
        let factor = self.factor(&self.minimum, &free, |r| self.problem.terms(r)[1])?;
        let is_determined = factor.natural.row_iter().all(|row| noise * row.norm() < 2.0);
        if !(is_determined && factor.condition < MOST_CONDITION) {
            return None;
        }
        let error = if self.form.is_differenced() { self.differences(&free, &factor) } else { 0.0 };
        (error < MOST_DIFFERENCE_ERROR).then_some(error)
    }

    /// The change of the natural value near `x` that rounding and differences can hide.
    pub(super) fn resolution(&self, x: &[f64]) -> f64 {
        let residuals = self.problem.residuals(&self.reveal(x));
        let (mut first_order, mut second_order, mut value) = (0.0, 0.0, 0.0);
        for (&r, [own, variables]) in residuals.iter().zip(self.weighted_rounding(x)) {
            let [cost, weight, _] = self.problem.terms(r);
            // The rounding of a variable has no first-order effect at a minimum.
            first_order += (2.0 * weight * r * own).powi(2);
            second_order += weight * (own + variables).powi(2);
            value += cost;
        }
        let relative = 4.0 * f64::EPSILON + self.difference_error.powi(2);
        first_order.sqrt() + second_order + relative * value
    }

    fn weighted_rounding(&self, x: &[f64]) -> Vec<[f64; 2]> {
        let rows = self.residuals.rounding(x).into_iter().zip(self.natural_factors());
        rows.map(|(errors, factor)| errors.map(|error| error * factor)).collect()
    }

    /// What turns each raw residual into a weighted, natural one.
    pub(super) fn natural_factors(&self) -> Vec<f64> {
        self.problem.factors.iter().map(|factor| factor / self.frame.columns[0].unit).collect()
    }

    /// The error of a Jacobian by central differences, each at its best step within the bounds, in
    /// the coordinates where the exact one is orthonormal.
    fn differences(&self, free: &[usize], factor: &Factor) -> f64 {
        let (x, rows) = (&self.minimum, 0..self.problem.rows.len());
        let exact = self.residuals.jacobian(x, rows.clone());
        let factors = DVector::from(self.natural_factors());
        let mut errors = DMatrix::from_element(rows.len(), free.len(), f64::INFINITY);
        for (k, &i) in free.iter().enumerate() {
            let longest =
                (1e-2 * x[i].abs().max(self.width(i))).min(0.25 * (self.upper[i] - self.lower[i]));
            for step in (0..20).map(|rung| longest / 5f64.powi(rung)) {
                let [(above, high), (below, low)] = [step, -step].map(|step| {
                    let mut probe = x.clone();
                    probe[i] += step;
                    (DVector::from(self.residuals.values(&probe, rows.clone())), probe[i])
                });
                let error =
                    ((above - below) / (high - low) - exact.column(i)).component_mul(&factors);
                if error.norm() < errors.column(k).norm() {
                    errors.set_column(k, &error);
                }
                if error.norm() * factor.raw.row(k).norm() < 1e-8 {
                    break;
                }
            }
        }
        (errors * &factor.raw).norm()
    }
}
