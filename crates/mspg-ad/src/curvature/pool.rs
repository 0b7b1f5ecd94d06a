//! What the sums of squares in an objective know of its uncertainty, added up over its parts.

use mspg_core::{Bounds, Error};
use nalgebra::DMatrix;

use crate::memory::zeros;
use crate::totals::Totals;

/// Two known variances are the same to within this share.
const SAME: f64 = 1e-9;

#[derive(Default)]
pub struct Pool<'a> {
    pub(crate) bounds: Option<&'a Bounds>,
    /// Whether to count the rows too.
    pub(crate) wants_rows: bool,
    /// `2 J'J`, if some part is a sum of squares.
    pub(crate) curvature: Option<DMatrix<f64>>,
    /// Whether some part is not one, or is one with a noise of another kind.
    pub(crate) is_mixed: bool,
    /// The variance that the first part knows its scaled residuals to have.
    known: Option<Option<f64>>,
    rows: f64,
    /// The sums of `ψ²`, `ψ'` and `ψ'²`, where `ψ` is half the slope of a row's loss.
    moments: [f64; 3],
}

/// How the objective's rises and curvatures are to be read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dispersion {
    /// What the inverse of `J'J` is multiplied by.
    pub variance: f64,
    /// How much the objective rises at one standard error.
    pub rise: f64,
    /// The degrees of freedom of that estimate, if it is one.
    pub freedom: Option<usize>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(bounds: &'a Bounds, wants_rows: bool) -> Self {
        Self { bounds: Some(bounds), wants_rows, ..Self::default() }
    }

    pub(crate) fn matrix(&mut self, n: usize) -> Result<&mut DMatrix<f64>, Error> {
        let matrix = match self.curvature.take() {
            Some(matrix) => matrix,
            None => DMatrix::from_vec(n, n, zeros(n.saturating_mul(n), "the covariance")?),
        };
        Ok(self.curvature.insert(matrix))
    }

    pub(crate) fn add_part(
        &mut self,
        factor: f64,
        noise: Option<f64>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let variance = noise.map(|noise| factor * noise * noise);
        self.is_mixed |= match (*self.known.get_or_insert(variance), variance) {
            _ if factor <= 0.0 => true,
            (Some(first), Some(own)) => (first - own).abs() > SAME * own,
            (first, own) => first != own,
        };
        let n = totals.slopes().len();
        let matrix = self.matrix(n)?;
        for i in 0..n {
            for (j, entry) in totals.curvatures(i).iter().enumerate() {
                matrix[(i, j)] += factor * entry;
                matrix[(j, i)] = matrix[(i, j)];
            }
        }
        Ok(())
    }

    pub(crate) fn add_row(&mut self, factor: f64, pull: f64, curvature: f64) {
        let parts = [factor * pull * pull, curvature, curvature * curvature];
        self.moments.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        self.rows += 1.0;
    }

    /// For plain squares, their sum over the spare rows. For a robust loss, Huber's formula with its
    /// correction for few rows. There is none without a spare row, or with outliers alone.
    pub(super) fn dispersion(&self, free: usize) -> Option<Dispersion> {
        if let Some(Some(variance)) = self.known {
            return Some(Dispersion { variance, rise: variance, freedom: None });
        }
        let (rows, free) = (self.rows, free as f64);
        let [pulls, mean, mean_square] = self.moments.map(|sum| sum / rows);
        let correction = 1.0 + free / rows * (mean_square / (mean * mean) - 1.0);
        let variance = pulls * rows / (rows - free) * (correction / mean).powi(2);
        let freedom = Some((rows - free) as usize);
        (rows > free && mean > 0.0).then_some(Dispersion {
            variance,
            rise: variance * mean,
            freedom,
        })
    }
}
