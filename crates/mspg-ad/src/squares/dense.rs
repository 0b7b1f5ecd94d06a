//! Residuals that are all held at once, with their Jacobian.

use mspg_core::Error;
use mspg_core::internal::Pattern;
use nalgebra::DMatrix;

use super::source::Task;
use crate::memory::{refill, zeros};
use crate::totals::Totals;

const WHAT: &str = "the Jacobian";

/// A clone is empty.
#[derive(Default)]
pub(super) struct Dense {
    pub residuals: Vec<f64>,
    pub jacobian: DMatrix<f64>,
    /// The roots of the rows' weights under the loss.
    scales: Vec<f64>,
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

    /// Multiplies each row by the root of its weight.
    pub(super) fn weigh(&mut self, task: &Task<'_>) {
        let columns = self.jacobian.as_mut_slice().chunks_mut(self.residuals.len());
        columns.chain([&mut self.residuals[..]]).for_each(|column| task.weigh(column));
    }

    /// Sets the totals, from rows that have been weighed.
    pub(super) fn sum<E>(&mut self, task: &Task<'_>, totals: &mut Totals) -> Result<(), Error<E>> {
        let Self { residuals, jacobian, scales } = self;
        let (value, scales) = task.loss().sum(residuals, scales)?;
        if task.order.is_linearisation() {
            let (at, pattern) =
                (&mut totals.linearisation, Pattern::dense(residuals.len(), task.x.len()));
            at.begin(task.x.len())?;
            at.value = value;
            return at.add_jacobian((&pattern, jacobian.as_slice()), residuals, scales);
        }
        totals.begin(task.x.len(), task.order)?;
        *totals.value() = value;
        residuals.iter_mut().zip(scales.unwrap_or(&[])).for_each(|(r, scale)| *r *= scale * scale);
        let pulls = nalgebra::DVectorView::from(&residuals[..]);
        let slopes = totals.slopes().iter_mut().zip(jacobian.column_iter());
        slopes.for_each(|(slope, column)| *slope = 2.0 * column.dot(&pulls));
        Ok(())
    }

    pub(super) fn visit(&self, task: &Task<'_>, visit: &mut dyn FnMut(usize, f64)) {
        self.residuals.iter().enumerate().for_each(|(row, r)| visit(row, r * task.factor(row)));
    }
}
