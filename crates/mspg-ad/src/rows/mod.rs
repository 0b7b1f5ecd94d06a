//! Sums over rows of data, many rows at once.
//!
//! The body is traced on one row, and the trace is differentiated and compiled into steps that each
//! serve a block of rows. So the body is not compiled for every vector width, and any derivative
//! that is the same for all the rows is found once.

mod batch;
mod body;
mod correction;
mod data;
mod faults;
mod groups;
mod jacobian;
mod job;
mod orthogonal;
mod pick;
mod shape;
mod source;
mod taped;
mod trace;
mod tree;
mod vector;

use std::convert::Infallible;
use std::fmt;

use mspg_core::internal::{admits, note_sum};
use mspg_core::{Context, Error, Hessian, Oracle};

pub use body::RowCall;
use data::Columns;
pub use pick::pick;
use source::OverRows;
pub use trace::Symbol;

use crate::column::{Column, IntoColumns};
use crate::curvature::Curvature;
use crate::memory::check_length;
use crate::squares::{Query, Residuals, Source, note_no_rows};
use crate::tape::Partials;
use crate::totals::{Order, Totals};

/// A sum over rows of data, from [`rows!`](crate::rows!).
///
/// Its bits depend on neither the vector width nor the number of threads.
#[derive(Clone)]
#[must_use]
pub struct Rows<'a, C> {
    source: OverRows<'a, C>,
    totals: Totals,
}

/// Wraps what [`rows!`](crate::rows!) writes.
pub fn rows<'a, C: Fn(RowCall<'_>) + Sync>(
    columns: impl IntoColumns<'a>,
    names: &[&str],
    body: C,
) -> Rows<'a, C> {
    let source = OverRows::new(Columns::new(columns.to_columns(), names), body);
    Rows { source, totals: Totals::default() }
}

pub(crate) fn unchecked_rows<C: Fn(RowCall<'_>) + Sync>(
    columns: Vec<Column<'_>>,
    body: C,
) -> Rows<'_, C> {
    Rows { source: OverRows::new(Columns::unchecked(columns), body), totals: Totals::default() }
}

/// Wraps what [`residuals!`](crate::residuals!) writes for rows.
pub fn row_residuals<'a, C: Fn(RowCall<'_>) + Sync>(
    columns: impl IntoColumns<'a>,
    names: &[&str],
    body: C,
) -> Residuals<'a, OverRows<'a, C>> {
    Residuals::new(OverRows::new(Columns::new(columns.to_columns(), names), body))
}

pub(crate) fn unchecked_residuals<C: Fn(RowCall<'_>) + Sync>(
    columns: Vec<Column<'_>>,
    body: C,
) -> Residuals<'_, OverRows<'_, C>> {
    Residuals::new(OverRows::new(Columns::unchecked(columns), body))
}

impl<C: Fn(RowCall<'_>) + Sync> Rows<'_, C> {
    fn sum(
        &mut self,
        context: Option<&mut Context<'_>>,
        x: &[f64],
        order: Order<'_>,
    ) -> Result<&mut Totals, Error> {
        self.source.sum(context, Query::of_terms(x, order), &mut self.totals)?;
        Ok(&mut self.totals)
    }

    /// Visits each row's term, with its derivatives.
    pub(crate) fn each_term(
        &self,
        x: &[f64],
        visit: &mut dyn FnMut(&Partials),
    ) -> Result<(), Error> {
        self.source.each_term(Query::of_terms(x, Order::Gradient), visit)
    }
}

impl<C: Fn(RowCall<'_>) + Sync> Oracle for Rows<'_, C> {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        check_length("the gradient", x.len(), gradient.len())?;
        Ok(self.sum(None, x, Order::Gradient)?.read(gradient))
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        check_length("the gradient", x.len(), gradient.len())?;
        if self.source.is_empty() {
            note_no_rows(context)
        } else {
            note_sum(context, None)
        }
        Ok(self.sum(Some(context), x, Order::Gradient)?.read(gradient))
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error> {
        if admits(hessian, self.source.hessian_cost(x.len())) {
            self.sum(None, x, Order::Hessian)?.add_to(hessian);
        }
        Ok(true)
    }

    fn __become_share(&mut self) {
        self.source.allow_no_rows();
    }
}

impl<C: Fn(RowCall<'_>) + Sync> Curvature for Rows<'_, C> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.sum(None, x, Order::Product(direction))?.read(product);
        Ok(())
    }
}

impl<C> fmt::Debug for Rows<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}
