//! Residuals that are all held at once, with their Jacobian.

use mspg_core::Error;
use mspg_core::internal::Cost;
use nalgebra::DMatrix;

use super::source::Task;
use crate::memory::{refill, zeros};
use crate::totals::{Totals, triangle};

/// The work of an entry of the Jacobian, and of a product of two. A unit is about a nanosecond.
const ENTRY_WORK: f64 = 1.0;
const PRODUCT_WORK: f64 = 0.2;
const WHAT: &str = "the Jacobian";

/// A clone is empty.
#[derive(Default)]
pub(super) struct Dense {
    pub residuals: Vec<f64>,
    pub jacobian: DMatrix<f64>,
    factors: Vec<f64>,
}

impl Clone for Dense {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Dense {
    /// Becomes zero, with a row for each residual.
    pub(super) fn begin<E>(&mut self, rows: usize, task: &Task<'_>) -> Result<(), Error<E>> {
        let n = task.x.len();
        task.check_rows(rows)?;
        if self.jacobian.shape() == (rows, n) {
            self.jacobian.fill(0.0);
        } else {
            self.jacobian = DMatrix::from_vec(rows, n, zeros(rows.saturating_mul(n), WHAT)?);
        }
        refill(&mut self.residuals, std::iter::repeat_n(0.0, rows), WHAT)
    }

    pub(super) fn value(residuals: &[f64], task: &Task<'_>) -> f64 {
        let terms = residuals.iter().enumerate();
        terms.map(|(row, residual)| task.loss().value(residual * task.factor(row))).sum()
    }

    /// Sets the totals, and leaves the rows scaled by the roots of their weights.
    pub(super) fn sum<E>(&mut self, task: &Task<'_>, totals: &mut Totals) -> Result<(), Error<E>> {
        let Self { residuals, jacobian, factors } = self;
        totals.begin(task.x.len(), task.order)?;
        *totals.value() = Self::value(residuals, task);
        if task.weights.is_some() || task.loss() != super::Loss::Square {
            let of_row = |(row, residual): (usize, &f64)| {
                task.factor(row) * task.loss().weight(residual * task.factor(row)).sqrt()
            };
            refill(factors, residuals.iter().enumerate().map(of_row), WHAT)?;
            let columns = jacobian.as_mut_slice().chunks_mut(factors.len());
            for column in columns.chain([&mut residuals[..]]) {
                column.iter_mut().zip(&*factors).for_each(|(entry, factor)| *entry *= factor);
            }
        }
        let residuals = nalgebra::DVectorView::from(&residuals[..]);
        for (i, column) in jacobian.column_iter().enumerate() {
            totals.slopes()[i] = 2.0 * column.dot(&residuals);
            if task.order.is_gauss_newton() {
                let row = totals.curvatures(i).iter_mut().zip(jacobian.column_iter());
                row.for_each(|(entry, other)| *entry = 2.0 * column.dot(&other));
            }
        }
        Ok(())
    }

    pub(super) fn visit(&self, task: &Task<'_>, visit: &mut dyn FnMut(usize, f64)) {
        self.residuals.iter().enumerate().for_each(|(row, r)| visit(row, r * task.factor(row)));
    }

    /// That of `J'J`, where a gradient takes the whole Jacobian.
    pub(super) fn cost(rows: usize, n: usize) -> Cost {
        let gradients = 1.0 + 0.5 * n as f64 * PRODUCT_WORK / ENTRY_WORK;
        let gradient_work = ENTRY_WORK * rows as f64 * n as f64;
        Cost { gradients, gradient_work, entries: triangle(n) as f64 }
    }
}
