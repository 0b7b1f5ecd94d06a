//! The residuals of a fit, as a solver sees them.

use super::{Formula, Number, Variables};
use nalgebra::DMatrix;
use std::ops::Range;

/// A formula on raw data, before weights.
pub struct Residuals {
    /// The model less the datum.
    pub formula: Formula,
    /// How the solver's variables give the formula's parameters.
    pub variables: Variables,
    /// Each has the datum first.
    pub rows: Vec<Vec<f64>>,
}

impl Residuals {
    /// The residuals of some rows.
    pub fn values<T: Number>(&self, x: &[T], rows: Range<usize>) -> Vec<T> {
        let p = self.variables.parameters(x);
        self.rows[rows].iter().map(|row| self.formula.value(&p, row)).collect()
    }

    /// Their exact Jacobian.
    pub fn jacobian(&self, x: &[f64], rows: Range<usize>) -> DMatrix<f64> {
        let p = self.variables.parameters(x);
        let mut entries = vec![0.0; rows.len() * x.len()];
        for (gradient, row) in entries.chunks_mut(x.len()).zip(&self.rows[rows.clone()]) {
            self.formula.pull_back(&p, row, 1.0, gradient);
            self.variables.pull_back(x, gradient);
        }
        DMatrix::from_row_slice(rows.len(), x.len(), &entries)
    }

    /// For each row, the size of its rounding error, and of the effect of rounding the variables.
    pub(super) fn rounding(&self, x: &[f64]) -> Vec<[f64; 2]> {
        let p = self.variables.parameters(x);
        let of_row = |row: &Vec<f64>| {
            let mut gradient = vec![0.0; x.len()];
            let mut operations = self.formula.pull_back(&p, row, 1.0, &mut gradient);
            // A parameter is rounded on its way from x, unless it is x itself.
            let is_mapped = |&i: &usize| p[i] != x[i];
            operations +=
                (0..p.len()).filter(is_mapped).map(|i| (gradient[i] * p[i]).powi(2)).sum::<f64>();
            self.variables.pull_back(x, &mut gradient);
            let variables: f64 =
                gradient.iter().zip(x).map(|(derivative, x)| (derivative * x).powi(2)).sum();
            [operations, variables].map(|squares| 0.5 * f64::EPSILON * squares.sqrt())
        };
        self.rows.iter().map(of_row).collect()
    }
}
