//! A fit in natural coordinates.

use super::{Loss, models::Model};
use nalgebra::{DMatrix, DVector};

pub(super) struct Problem {
    pub(super) model: Model,
    pub(super) rows: Vec<Vec<f64>>,
    /// The square roots of the weights: zero, or at least 1.
    pub(super) factors: Vec<f64>,
    /// The standard deviation of a weighted residual, which an exact fit only claims.
    pub(super) noise: f64,
    pub(super) loss: Loss,
    pub(super) loss_scale: f64,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
}

impl Problem {
    /// The weighted residuals.
    pub(super) fn residuals(&self, z: &[f64]) -> Vec<f64> {
        let weighted = |(row, factor): (&Vec<f64>, _)| self.model.residual.value(z, row) * factor;
        self.rows.iter().zip(&self.factors).map(weighted).collect()
    }

    /// [`Loss::terms`] of a weighted residual.
    pub(super) fn terms(&self, residual: f64) -> [f64; 3] {
        self.loss.terms(residual, self.loss_scale)
    }

    pub(super) fn value(&self, z: &[f64]) -> f64 {
        self.residuals(z).iter().map(|&r| self.terms(r)[0]).sum()
    }

    /// The weighted Jacobian, with each row also weighted by a function of its residual.
    pub(super) fn jacobian(&self, z: &[f64], weight: impl Fn(f64) -> f64) -> DMatrix<f64> {
        let mut entries = vec![0.0; self.rows.len() * z.len()];
        let residuals = self.residuals(z);
        for (i, gradient) in entries.chunks_mut(z.len()).enumerate() {
            let factor = self.factors[i] * weight(residuals[i]).sqrt();
            self.model.residual.pull_back(z, &self.rows[i], factor, gradient);
        }
        DMatrix::from_row_slice(self.rows.len(), z.len(), &entries)
    }

    /// The Jacobian and residuals of iteratively reweighted least squares.
    pub(super) fn linearise(&self, z: &[f64]) -> (DMatrix<f64>, DVector<f64>) {
        let residuals = DVector::from(self.residuals(z)).map(|r| r * self.terms(r)[1].sqrt());
        (self.jacobian(z, |r| self.terms(r)[1]), residuals)
    }

    /// What a gap above `value` is a share of. The second term, of residuals of 1% of the signal,
    /// stands in for the value of an exact fit.
    pub(super) fn scale(&self, value: f64) -> f64 {
        value + 1e-4 * self.rows.len() as f64
    }

    pub(super) fn is_convex(&self) -> bool {
        self.loss.is_convex() && self.model.parameters.iter().all(|p| p.is_linear())
    }

    pub(super) fn project(&self, z: &[f64]) -> Vec<f64> {
        z.iter().enumerate().map(|(i, z)| z.clamp(self.lower[i], self.upper[i])).collect()
    }
}
