//! One sum over the rows, as every way to compute it sees it.

use super::body::{Body, RowScalar};
use super::correction::Correction;
use super::data::Table;
use super::faults::Faults;
use crate::squares::Loss;
use crate::totals::Order;

#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub body: &'a Body<'a>,
    /// It names a body whose results depend on its arguments alone.
    pub pure_body: Option<u32>,
    pub table: Table<'a>,
    pub corrections: &'a [Correction<'a>],
    /// Present if the body gives residuals, and not the term itself.
    pub loss: Option<Loss>,
    pub x: &'a [f64],
    /// It names `x`, so that a thread makes the scalars of the variables once for all the rows.
    pub stamp: u32,
    pub order: Order<'a>,
    pub faults: &'a Faults,
}

/// The scalars that a body is given for a row, and those that it gives back.
#[derive(Default)]
pub(super) struct RowRoom<T> {
    entries: Vec<T>,
    residuals: Vec<T>,
}

impl Job<'_> {
    /// What the body gives on one row, with any weight, and then the residuals of any corrections.
    /// `entry` makes the scalar of a column. A row that is at fault has one residual, which is NaN.
    #[inline]
    pub(super) fn residuals<'r, T: RowScalar>(
        &self,
        variables: &[T],
        (row, RowRoom { entries, residuals }): (usize, &'r mut RowRoom<T>),
        entry: impl Fn(usize, f64) -> T,
    ) -> &'r [T] {
        let Table { data, weights } = self.table;
        entries.clear();
        entries.extend(data.iter().enumerate().map(|(j, column)| entry(j, column.get(row))));
        let corrections = || self.corrections.iter().filter(|own| own.is_free(row));
        corrections().for_each(|own| entries[own.column] += variables[own.first + row]);
        let parameters =
            &variables[..self.corrections.first().map_or(variables.len(), |own| own.first)];
        residuals.clear();
        let call = &mut || {
            T::call(self.body, parameters, entries, residuals);
            !residuals.is_empty()
        };
        if !self.faults.watch((row, data.len()), call) {
            *residuals = vec![f64::NAN.into()];
            return residuals;
        }
        if let Some(weights) = weights {
            let root = entry(data.len(), weights.get(row)).sqrt();
            residuals.iter_mut().for_each(|residual| *residual *= root);
        }
        residuals.extend(
            corrections().map(|own| variables[own.first + row] * own.weights.get(row).sqrt()),
        );
        residuals
    }

    /// What a row with these residuals adds to the objective.
    #[inline]
    pub(super) fn term<T: RowScalar>(&self, residuals: &[T]) -> T {
        let of = |residual: T| self.loss.map_or(residual, |loss| loss.value(residual));
        residuals[1..].iter().fold(of(residuals[0]), |sum, &residual| sum + of(residual))
    }

    #[inline]
    pub(super) fn weight<T: RowScalar>(&self, residual: T) -> T {
        self.loss.map_or(T::one(), |loss| loss.weight(residual))
    }
}
