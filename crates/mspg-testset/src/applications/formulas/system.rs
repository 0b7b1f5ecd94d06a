//! The misfit of a dense linear system.

use super::linear::{add_multiple, dot};
use mspg_ad::Scalar;

#[derive(Clone, Debug)]
pub(crate) struct System {
    /// Row by row.
    pub(crate) matrix: Vec<f64>,
    pub(crate) targets: Vec<f64>,
}

impl System {
    pub(crate) fn value<T: Scalar>(&self, x: &[T]) -> T {
        let square = |(row, &b): (&[f64], &f64)| {
            (row.iter().zip(x).map(|(&a, &x)| a * x).sum::<T>() - b).powi(2)
        };
        0.5 * self.matrix.chunks_exact(x.len()).zip(&self.targets).map(square).sum::<T>()
    }

    /// Both products in one pass over the matrix.
    pub(crate) fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        g.fill(0.0);
        let square = |(row, &b): (&[f64], &f64)| {
            let residual = dot(row, x) - b;
            add_multiple(g, residual, row);
            residual * residual
        };
        0.5 * self.matrix.chunks_exact(x.len()).zip(&self.targets).map(square).sum::<f64>()
    }
}
