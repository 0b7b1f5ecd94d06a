//! One sum over the rows, as every way to compute it sees it.

use mspg_core::Error;

use super::body::{Body, RowScalar};
use super::data::Table;
use crate::squares::Loss;
use crate::totals::Order;

#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub body: &'a Body<'a>,
    pub table: Table<'a>,
    /// Present if the body gives a residual, and not the term itself.
    pub loss: Option<Loss>,
    pub x: &'a [f64],
    pub order: Order<'a>,
}

impl Job<'_> {
    /// What the body gives on one row, with any weight. `entry` makes the scalar of a column.
    #[inline]
    pub(super) fn residual<T: RowScalar>(
        &self,
        parameters: &[T],
        (row, entries): (usize, &mut Vec<T>),
        entry: impl Fn(usize, f64) -> T,
    ) -> Option<T> {
        let Table { data, weights } = self.table;
        entries.clear();
        entries.extend(data.iter().enumerate().map(|(j, column)| entry(j, column.get(row))));
        let result = T::call(self.body, parameters, entries)?;
        Some(weights.map_or(result, |weights| result * entry(data.len(), weights.get(row)).sqrt()))
    }

    #[inline]
    pub(super) fn term<T: RowScalar>(&self, residual: T) -> T {
        self.loss.map_or(residual, |loss| loss.value(residual))
    }

    #[inline]
    pub(super) fn weight<T: RowScalar>(&self, residual: T) -> T {
        self.loss.map_or(T::one(), |loss| loss.weight(residual))
    }

    pub(super) fn misfit(&self) -> Error {
        let columns = self.table.data.len();
        let reason =
            format!("there are {columns} columns, and the body's pattern has another number");
        Error::InvalidData { reason }
    }
}
