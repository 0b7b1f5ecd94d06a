//! Residuals that are all held at once, with their Jacobian.

use mspg_core::Error;
use mspg_core::internal::{Pattern, retype};
use nalgebra::{DMatrix, DVectorView};

use super::source::Query;
use crate::memory::{refill, zeros};
use crate::totals::{Order, Totals};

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
        self.begin_pattern(&Pattern::dense(rows, query.x.len()), query)
    }

    /// The entries of a sparse pattern are held as one column.
    pub(super) fn begin_pattern<E>(
        &mut self,
        pattern: &Pattern,
        query: &Query<'_>,
    ) -> Result<(), Error<E>> {
        let (rows, count) = (pattern.shape().0, pattern.count());
        let shape = if pattern.is_sparse() { (count, 1) } else { pattern.shape() };
        query.check_rows(rows)?;
        if self.jacobian.shape() == shape {
            self.jacobian.fill(0.0);
        } else {
            self.jacobian = DMatrix::from_vec(shape.0, shape.1, zeros(count, WHAT)?);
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
        self.sum_pattern(&Pattern::dense(self.residuals.len(), query.x.len()), query, totals)
    }

    pub(super) fn sum_pattern<E>(
        &mut self,
        pattern: &Pattern,
        query: &Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<E>> {
        let (Self { residuals, jacobian, scales }, n) = (self, query.x.len());
        let ((value, scales), entries) =
            (query.loss().sum(residuals, scales)?, jacobian.as_mut_slice());
        if matches!(query.order, Order::Elements) {
            totals.begin(n, query.order)?;
            *totals.value() = value;
            pattern
                .add_elements((entries, residuals), scales, &mut totals.elements)
                .map_err(retype)?;
            return totals.linearise(n, query.order).map(drop).map_err(retype);
        } else if query.order.is_linearisation() {
            let at = &mut totals.linearisation;
            at.begin(n)?;
            at.value = value;
            return at.add_jacobian((pattern, entries), residuals, scales);
        }
        totals.begin(n, query.order)?;
        *totals.value() = value;
        residuals.iter_mut().zip(scales.unwrap_or(&[])).for_each(|(r, scale)| *r *= scale * scale);
        let weighted = DVectorView::from(&residuals[..]);
        for (j, g) in totals.gradient().iter_mut().enumerate() {
            let column = &mut entries[pattern.span(j)];
            if pattern.is_sparse() {
                pattern.zip(j, column, [residuals; 2], |entry, r, _| *g += 2.0 * *entry * r);
            } else {
                *g = 2.0 * DVectorView::from(&*column).dot(&weighted);
            }
        }
        Ok(())
    }

    pub(super) fn visit(&self, query: &Query<'_>, visit: &mut dyn FnMut(f64)) {
        let rows = self.residuals.iter().enumerate().filter(|&(row, _)| query.counts(row));
        rows.for_each(|(row, residual)| visit(residual * query.factor(row)));
    }
}
