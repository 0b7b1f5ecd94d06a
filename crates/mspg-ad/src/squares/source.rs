//! What least squares asks of the several ways to write residuals.

use mspg_core::internal::{Cost, Derivatives, Steps, note_sum};
use mspg_core::{Bounds, Context, Error};

use super::loss::Loss;
use crate::column::Column;
use crate::totals::{Order, Totals};

/// A Jacobian is held as dense up to this many variables, whatever its pattern. A dense factor is cheap
/// up to there, and its model can learn curvature from the steps.
pub(crate) const MOST_DENSE: usize = 64;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub(crate) x: &'a [f64],
    pub(crate) order: Order<'a>,
    /// With none, the residuals are added as they are.
    pub(crate) loss: Option<Loss>,
    pub(crate) weights: Option<&'a Column<'a>>,
    /// The steps of a differenced linearisation, and the box that they keep to.
    pub(crate) differences: Option<(&'a Steps, &'a Bounds)>,
}

impl<'a> Query<'a> {
    /// For a body that gives each row's term itself.
    pub(crate) fn of_terms(x: &'a [f64], order: Order<'a>) -> Self {
        Self { x, order, loss: None, weights: None, differences: None }
    }

    /// Whether a row has any weight.
    pub(crate) fn counts(&self, row: usize) -> bool {
        self.weights.is_none_or(|weights| weights.get(row) > 0.0)
    }

    /// How many of the `rows` have.
    pub(crate) fn count(&self, rows: usize) -> usize {
        self.weights.map_or(rows, |_| (0..rows).filter(|&row| self.counts(row)).count())
    }

    pub(crate) fn check_rows<E>(&self, rows: usize) -> Result<(), Error<E>> {
        if rows == 0 {
            return Err(Error::InvalidData { reason: "there are no residuals".into() });
        }
        self.check_weights(rows)
    }

    pub(crate) fn check_weights<E>(&self, rows: usize) -> Result<(), Error<E>> {
        let Some(own) = self.weights.map(Column::len).filter(|&own| own != rows) else {
            return Ok(());
        };
        Err(Error::InvalidData { reason: format!("there are {own} weights for {rows} residuals") })
    }

    /// What a residual is multiplied by.
    #[inline]
    pub(super) fn factor(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights.get(row).sqrt())
    }

    /// Multiplies each entry of a column by its row's factor.
    pub(super) fn weigh(&self, column: &mut [f64]) {
        if self.weights.is_some() {
            column.iter_mut().enumerate().for_each(|(row, entry)| *entry *= self.factor(row));
        }
    }

    pub(super) fn loss(&self) -> Loss {
        self.loss.unwrap_or(Loss::Square)
    }
}

pub trait Source {
    type Error;
    /// Only automatic ones have a second order.
    const DERIVATIVES: Derivatives;

    /// Sets the totals, or their linearisation if the order is for one.
    fn sum(
        &mut self,
        context: Option<&mut Context<'_>>,
        query: Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<Self::Error>>;

    /// Whether it can give a sparse linearisation, and that is the better one.
    fn is_sparse(&mut self, _query: Query<'_>) -> Result<bool, Error<Self::Error>> {
        Ok(false)
    }

    /// Visits each weighted residual, unless its weight is zero.
    fn each(
        &mut self,
        query: Query<'_>,
        visit: &mut dyn FnMut(f64),
    ) -> Result<(), Error<Self::Error>>;

    /// The number of those residuals, after a sum.
    fn count(&mut self, query: Query<'_>) -> Result<usize, Error<Self::Error>>;

    /// The first variable that corrects a predictor, if any does.
    fn first_correction(&self) -> Option<usize> {
        None
    }

    /// Lets its columns be empty, if it has columns: other ranks have the rest of the rows.
    fn allow_no_rows(&mut self) {}

    /// Whether they are.
    fn is_empty(&self) -> bool {
        false
    }

    /// What its Hessian costs, if it has one.
    fn hessian_cost(&self, _n: usize) -> Cost {
        Cost::default()
    }
}

/// It is an error only if no rank has any.
pub(crate) fn note_no_rows(context: &mut Context<'_>) {
    note_sum(context, Some("no rank has any rows".into()));
}
