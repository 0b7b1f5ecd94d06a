//! A body with its data, as a source of residuals.

use std::convert::Infallible;

use mspg_core::internal::{Cost, Derivatives, EmptyOnClone, Workers, workers};
use mspg_core::{Context, Error};

use super::batch::{MOST_PAIRED, with_engine};
use super::body::RowCall;
use super::correction::Correction;
use super::data::{Columns, Table};
use super::faults::Faults;
use super::groups::Groups;
use super::job::{Job, RowRoom};
use super::tree::{Spares, Tree, WORTH_SHARING};
use crate::column::Column;
use crate::objective::Reverse;
use crate::squares::{MOST_DENSE, Query, Source};
use crate::tape::Partials;
use crate::totals::{Order, Totals, triangle};
use crate::{curvature, stamp};

/// With no more variables than this, the rows cannot pick them in many ways.
const FEW_VARIABLES: usize = 12;
/// A large Jacobian is held as sparse if a row reads at most one variable in so many.
const SPARSITY: usize = 4;

/// The least work of a row, for each variable and in all. A unit is about a nanosecond.
const ROW_WORK: (f64, f64) = (0.2, 1.0);
/// What each variable adds to the cost of the curvatures, in gradients.
const PAIRS_COST: f64 = 0.25;

/// The residuals of [`residuals!`](crate::residuals!) over rows.
#[derive(Clone)]
pub struct OverRows<'a, C> {
    pub(super) columns: Columns<'a>,
    pub(super) corrections: Vec<Correction<'a>>,
    body: C,
    /// A stamp, if the body's results depend on its arguments alone.
    pub(crate) pure_body: Option<u32>,
    /// Those of the last run, for its Hessians.
    workers: Option<Workers>,
    groups: EmptyOnClone<Groups>,
    /// The weights, in the groups' order.
    moved_weights: EmptyOnClone<Vec<f64>>,
    spares: EmptyOnClone<Spares>,
}

impl<'a, C: Fn(RowCall<'_>) + Sync> OverRows<'a, C> {
    pub(super) fn new(columns: Columns<'a>, body: C) -> Self {
        let (corrections, workers, groups, moved_weights, spares) = Default::default();
        Self { columns, corrections, body, pure_body: None, workers, groups, moved_weights, spares }
    }

    /// The job on the rows as they were given, and their number.
    fn job<'j>(&'j self, query: Query<'j>, faults: &'j Faults) -> Result<(Job<'j>, usize), Error> {
        let rows = *self.columns.rows.as_ref().map_err(Error::clone)?;
        query.check_weights(rows)?;
        self.check_variables(query.x.len())?;
        let (Query { x, order, loss, weights, .. }, corrections) = (query, &self.corrections[..]);
        let table = Table { data: &self.columns.columns, weights };
        Ok((
            Job {
                body: &self.body,
                pure_body: self.pure_body,
                table,
                corrections,
                loss,
                x,
                stamp: stamp::fresh(),
                order,
                faults,
            },
            rows,
        ))
    }

    /// Checks that there are variables for the corrections, among these `n`.
    fn check_variables(&self, n: usize) -> Result<(), Error> {
        let Some(needed) = self.corrections.last().map(Correction::end).filter(|&end| end > n)
        else {
            return Ok(());
        };
        let reason = format!(
            "there are {n} variables, but the parameters and corrections are {needed}: use the start \
            and the bounds that `errors_in` returns"
        );
        Err(Error::InvalidData { reason })
    }

    fn find_groups(&mut self, query: Query<'_>) -> Result<(), Error> {
        if query.x.len() > FEW_VARIABLES && query.x.len() != self.groups.n {
            // The sum meets any fault again, and then names the first row that has one.
            let ignored = Faults::default();
            let (job, rows) = self.job(query, &ignored)?;
            *self.groups = Groups::find(&job, rows)?;
        }
        Ok(())
    }

    /// Visits each row's term, with its derivatives.
    pub(super) fn each_term(
        &self,
        query: Query<'_>,
        visit: &mut dyn FnMut(&Partials),
    ) -> Result<(), Error> {
        let faults = Faults::default();
        let (job, rows) = self.job(query, &faults)?;
        with_engine(|engine| {
            (0..rows).try_for_each(|row| engine.taped.differentiate(&job, row).map(&mut *visit))
        })?;
        faults.finish(|row| row)
    }

    /// Visits the residuals of the first rows, up to `most` of them.
    fn each_row(
        &self,
        (query, most): (Query<'_>, usize),
        visit: &mut dyn FnMut(usize, &[Reverse]),
    ) -> Result<(), Error> {
        let (faults, mut room) = (Faults::default(), RowRoom::default());
        let (job, rows) = self.job(query, &faults)?;
        let x: Vec<Reverse> = job.x.iter().map(|&x| x.into()).collect();
        (0..rows.min(most))
            .for_each(|row| visit(row, job.residuals(&x, (row, &mut room), |_, own| own.into())));
        faults.finish(|row| row)
    }

    fn corrections_in(&self, row: usize) -> usize {
        self.corrections.iter().filter(|own| own.is_free(row)).count()
    }

    fn rows(&self) -> usize {
        *self.columns.rows.as_ref().unwrap_or(&0)
    }
}

impl<C: Fn(RowCall<'_>) + Sync> Source for OverRows<'_, C> {
    type Error = Infallible;
    const DERIVATIVES: Derivatives = Derivatives::Automatic;

    fn sum(
        &mut self,
        context: Option<&mut Context<'_>>,
        query: Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        self.find_groups(query)?;
        if let Some(weights) = query.weights.filter(|_| self.groups.moves_rows()) {
            query.check_weights(self.rows())?;
            self.groups.reorder(weights, &mut self.moved_weights)?;
        }
        let (faults, moved) =
            (Faults::default(), Column::Contiguous(self.moved_weights[..].into()));
        let (mut job, rows) = self.job(query, &faults)?;
        if self.groups.moves_rows() {
            job.table =
                Table { data: &self.groups.columns, weights: query.weights.and(Some(&moved)) };
        }
        let given = context.as_deref().map(workers);
        let tree = Tree {
            groups: &self.groups,
            workers: given.or(self.workers.as_ref()),
            spares: &self.spares,
        };
        tree.sum(&job, rows, totals)?;
        while job.order.is_linearisation() && !totals.linearise(job.x.len(), job.order)? {
            job.order = Order::Jacobian;
            tree.sum(&job, rows, totals)?;
        }
        faults.finish(|place| self.groups.original(place))?;
        // Only now has any pool been started, for the clone to share.
        if given.is_some() && rows >= WORTH_SHARING {
            self.workers = given.cloned();
        }
        Ok(())
    }

    #[inline]
    fn is_sparse(&mut self, query: Query<'_>) -> Result<bool, Error> {
        let n = query.x.len();
        Ok(n > MOST_DENSE && self.find_groups(query).map(|()| SPARSITY * self.groups.width <= n)?)
    }

    fn each(&mut self, query: Query<'_>, visit: &mut dyn FnMut(f64)) -> Result<(), Error> {
        self.each_row((query, usize::MAX), &mut |row, residuals| {
            let left_out = if query.counts(row) {
                0
            } else {
                residuals.len().saturating_sub(self.corrections_in(row))
            };
            residuals[left_out..].iter().for_each(|residual| visit(residual.re()));
        })
    }

    fn count(&mut self, query: Query<'_>) -> Result<usize, Error> {
        let mut of_body = 0;
        self.each_row((query, 1), &mut |row, all| {
            of_body = all.len().saturating_sub(self.corrections_in(row))
        })?;
        let free = |own: &Correction<'_>| (0..self.rows()).filter(|&row| own.is_free(row)).count();
        Ok(of_body * query.count(self.rows()) + self.corrections.iter().map(free).sum::<usize>())
    }

    fn first_correction(&self) -> Option<usize> {
        self.corrections.first().map(|own| own.first)
    }

    fn allow_no_rows(&mut self) {
        self.columns.allow_no_rows();
    }

    fn is_empty(&self) -> bool {
        self.columns.rows == Ok(0)
    }

    fn hessian_cost(&self, n: usize) -> Cost {
        let rows = self.rows() as f64;
        let is_taped = n > MOST_PAIRED || !self.corrections.is_empty();
        let gradients =
            if is_taped { curvature::Columns::cost(n) } else { 1.0 + PAIRS_COST * n as f64 };
        let gradient_work = rows * (ROW_WORK.0 * n.min(MOST_PAIRED) as f64 + ROW_WORK.1);
        Cost { gradients, gradient_work, entries: triangle(n) as f64 }
    }
}
