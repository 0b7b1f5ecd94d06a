//! Residuals that are all held at once, with their Jacobian.

use mspg_core::Error;
use mspg_core::internal::Pattern;
use nalgebra::DMatrix;

use super::source::Query;
use crate::memory::{refill, zeros};
use crate::totals::Totals;

const WHAT: &str = "the Jacobian";

#[derive(Default)]
pub(super) struct Dense {
    pub residuals: Vec<f64>,
    pub jacobian: DMatrix<f64>,
    /// The roots of the rows' weights under the loss.
    scales: Vec<f64>,
}

impl Dense {
    /// Becomes zero, with a row for each residual.
    pub(super) fn begin<E>(&mut self, rows: usize, query: &Query<'_>) -> Result<(), Error<E>> {
        let n = query.x.len();
        query.check_rows(rows)?;
        if self.jacobian.shape() == (rows, n) {
            self.jacobian.fill(0.0);
        } else {
            self.jacobian = DMatrix::from_vec(rows, n, zeros(rows.saturating_mul(n), WHAT)?);
        }
        refill(&mut self.residuals, std::iter::repeat_n(0.0, rows), WHAT)
    }

    /// Multiplies each row by the root of its weight.
    pub(super) fn weigh(&mut self, query: &Query<'_>) {
        let columns = self.jacobian.as_mut_slice().chunks_mut(self.residuals.len());
        columns.chain([&mut self.residuals[..]]).for_each(|column| query.weigh(column));
    }

    /// Sets the totals, from rows that have been weighed.
    pub(super) fn sum<E>(
        &mut self,
        query: &Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<E>> {
        let Self { residuals, jacobian, scales } = self;
        let (value, scales) = query.loss().sum(residuals, scales)?;
        if query.order.is_linearisation() {
            let (at, pattern) =
                (&mut totals.linearisation, Pattern::dense(residuals.len(), query.x.len()));
            at.begin(query.x.len())?;
            at.value = value;
            return at.add_jacobian((&pattern, jacobian.as_slice()), residuals, scales);
        }
        totals.begin(query.x.len(), query.order)?;
        *totals.value() = value;
        residuals.iter_mut().zip(scales.unwrap_or(&[])).for_each(|(r, scale)| *r *= scale * scale);
        let weighted = nalgebra::DVectorView::from(&residuals[..]);
        let components = totals.gradient().iter_mut().zip(jacobian.column_iter());
        components.for_each(|(g, column)| *g = 2.0 * column.dot(&weighted));
        Ok(())
    }

    pub(super) fn visit(&self, query: &Query<'_>, visit: &mut dyn FnMut(f64)) {
        let rows = self.residuals.iter().enumerate().filter(|&(row, _)| query.counts(row));
        rows.for_each(|(row, residual)| visit(residual * query.factor(row)));
    }
}
