//! The judge of standard errors, by an SVD of the exact Jacobian in natural coordinates.

use super::{Case, Form, Loss};
use nalgebra::DMatrix;

const TOLERANCE: f64 = 0.01;
/// Below this condition number the scaled Jacobian is clearly of full rank: exact, and differenced.
const FULL_RANK: [f64; 2] = [1e10, 1e8];
/// nalgebra's own default. At one rounding, about one SVD in 20,000 comes out wrong by 1%.
const SVD_TOLERANCE: f64 = 5.0 * f64::EPSILON;

/// How good a fit's standard errors are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorVerdict {
    /// They are right, or rightly refused, or the judge cannot tell.
    Accepted,
    /// One is out by over 1%, or is finite for a redundant variable.
    Wrong,
    /// They are refused, though the scaled Jacobian is clearly of full rank.
    Refused,
}

/// The standard errors that a point should have.
#[derive(Clone, Debug, PartialEq)]
pub struct StandardErrors {
    /// One for each variable, or `None` for one that the covariance leaves out.
    pub errors: Vec<Option<f64>>,
    /// The condition number of the solver's Jacobian with columns of one length, to a factor of n.
    pub condition: f64,
    /// Whether the noise is given, or the residuals are well above their rounding.
    is_resolved: bool,
    /// Whether the manual lets the estimate of the noise be refused.
    may_refuse: bool,
}

/// Square roots of (JᵀJ)⁻¹, with a row for each free variable.
pub(super) struct Factor {
    pub(super) natural: DMatrix<f64>,
    pub(super) raw: DMatrix<f64>,
    /// The square root of the largest variance inflation factor.
    pub(super) condition: f64,
}

impl Case {
    /// Judges the standard errors at a right point. A refusal is `None`, or an error that is not finite.
    pub fn judge_errors(&self, x: &[f64], given: Option<&[Option<f64>]>) -> ErrorVerdict {
        let finite = |i: usize| given.and_then(|given| given[i]).filter(|error| error.is_finite());
        if self.residuals.variables.spare.is_some() {
            let is_wrong = finite(x.len() - 1).is_some();
            return if is_wrong { ErrorVerdict::Wrong } else { ErrorVerdict::Accepted };
        }
        let Some(known) = self.standard_errors(x) else { return ErrorVerdict::Accepted };
        let pairs =
            || known.errors.iter().enumerate().filter_map(|(i, e)| Some((finite(i), (*e)?)));
        let is_off = |(given, known): (Option<f64>, f64)| {
            given.is_some_and(|given| (given - known).abs() > TOLERANCE * known)
        };
        let is_clear = known.condition < FULL_RANK[usize::from(self.form.is_differenced())];
        if known.is_resolved && pairs().any(is_off) {
            ErrorVerdict::Wrong
        } else if is_clear && !known.may_refuse && pairs().any(|(given, _)| given.is_none()) {
            ErrorVerdict::Refused
        } else {
            ErrorVerdict::Accepted
        }
    }

    /// By the formulas of the manual, or SciPy's for `curve_fit`. There are none if a variable is
    /// redundant, or if the Jacobian is too near to singular for the judge to be sure of them.
    pub fn standard_errors(&self, x: &[f64]) -> Option<StandardErrors> {
        if self.residuals.variables.spare.is_some() {
            return None;
        }
        let (problem, is_scipy) = (&self.problem, self.form.is_python());
        let is_inside = |i: usize| self.lower[i] < x[i] && x[i] < self.upper[i];
        let is_free =
            |&i: &usize| if is_scipy { self.lower[i] < self.upper[i] } else { is_inside(i) };
        let free: Vec<_> = (0..x.len()).filter(is_free).collect();
        let weight = |r| match self.form {
            Form::CurveFit { .. } | Form::LeastSquares { .. } => {
                problem.terms(r)[2].max(f64::EPSILON)
            }
            _ if self.noise.is_some() => problem.terms(r)[1],
            _ => 1.0,
        };
        let factor = self.factor(x, &free, weight).filter(|factor| factor.condition < 1e13)?;

        let z = self.reveal(x);
        let (value, k) = (problem.value(&z), free.len() as f64);
        let (variance, may_refuse) = match self.noise {
            Some(_) => (problem.noise.powi(2), false),
            None if is_scipy => (value / (problem.rows.len() as f64 - k), false),
            None => self.huber_variance(&z, k),
        };
        let mut errors = vec![None; x.len()];
        for (&i, row) in free.iter().zip(factor.raw.row_iter()) {
            errors[i] = Some(variance.sqrt() * row.norm());
        }
        // With outliers, the rows that set the variance have only a small part of the value.
        let part = if self.loss == Loss::Linear { value } else { variance.min(value) };
        let is_resolved = self.noise.is_some() || self.resolution(x) < 0.2 * TOLERANCE * part;
        Some(StandardErrors { errors, condition: factor.condition, is_resolved, may_refuse })
    }

    /// Huber's estimate, which for plain squares is the usual one, and whether it may be refused.
    fn huber_variance(&self, z: &[f64], k: f64) -> (f64, bool) {
        let (mut m, mut psi_squares, mut curvatures, mut squares) = (0.0, 0.0, 0.0, 0.0);
        for (r, &factor) in self.problem.residuals(z).into_iter().zip(&self.problem.factors) {
            if factor > 0.0 {
                let [_, weight, curvature] = self.problem.terms(r);
                (m, psi_squares) = (m + 1.0, psi_squares + (weight * r).powi(2));
                (curvatures, squares) = (curvatures + curvature, squares + curvature * curvature);
            }
        }
        let mean: f64 = curvatures / m;
        let correction = 1.0 + k / m * (squares / m / (mean * mean) - 1.0);
        (
            (correction / mean).powi(2) * psi_squares / (m - k),
            correction > 1.24 || curvatures < k + 0.1,
        )
    }

    /// `weight` gives a row's further weight, from its residual.
    pub(super) fn factor(
        &self,
        x: &[f64],
        free: &[usize],
        weight: impl Fn(f64) -> f64,
    ) -> Option<Factor> {
        let z = self.reveal(x);
        let jacobian = self.problem.jacobian(&z, &weight).select_columns(free);
        if free.is_empty() || !jacobian.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        // R has J's singular values and right vectors, and is smaller.
        let svd = jacobian.qr().r().try_svd(false, true, SVD_TOLERANCE, 100 * free.len())?;
        if svd.singular_values.min() <= 1e-13 * svd.singular_values.max() {
            return None;
        }
        let mut natural = svd.v_t?.transpose();
        let mut raw = natural.clone();
        for (j, value) in svd.singular_values.iter().enumerate() {
            natural.column_mut(j).unscale_mut(*value);
            let mut change = vec![0.0; z.len()];
            free.iter().enumerate().for_each(|(k, &i)| change[i] = natural[(k, j)]);
            let (change, units) = (self.frame.raw_change(&change), &self.residuals.variables.units);
            free.iter().enumerate().for_each(|(k, &i)| raw[(k, j)] = change[i] * units[i]);
        }
        let mut seen = self.residuals.jacobian(x, 0..self.problem.rows.len());
        let rows = self.natural_factors().into_iter().zip(self.problem.residuals(&z));
        rows.enumerate()
            .for_each(|(i, (factor, r))| seen.row_mut(i).scale_mut(factor * weight(r).sqrt()));
        let inflation = |(k, &i): (usize, &usize)| raw.row(k).norm() * seen.column(i).norm();
        let condition = free.iter().enumerate().map(inflation).fold(1.0, f64::max);
        Some(Factor { natural, raw, condition })
    }
}
