//! A body with its data, summed over batches in a tree whose shape does not depend on the threads.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use mspg_core::internal::{Cost, Derivatives, EmptyOnClone, Workers, workers};
use mspg_core::{Context, Error};

use super::batch::{BATCH, MOST_PAIRED, with_engine};
use super::body::RowCall;
use super::data::{Columns, Table};
use super::job::Job;
use crate::column::Column;
use crate::curvature;
use crate::objective::Reverse;
use crate::squares::{Query, Source};
use crate::totals::{Order, Totals, triangle};

/// With fewer rows, waking a thread costs more than it saves.
const WORTH_SHARING: usize = 4 * BATCH;

/// The least work of a row, for each variable and in all. A unit is about a nanosecond.
const ROW_WORK: (f64, f64) = (0.2, 1.0);
/// What each variable adds to the cost of the curvatures, in gradients.
const PAIRS_COST: f64 = 0.25;

/// The residuals of [`residuals!`](crate::residuals!) over rows.
#[derive(Clone)]
pub struct OverRows<'a, C> {
    columns: Columns<'a>,
    body: C,
    /// Those of the last run, for its Hessians.
    workers: Option<Workers>,
    spares: EmptyOnClone<Spares>,
}

/// Totals for the right halves of the tree, which any thread may take and give back.
#[derive(Default)]
struct Spares(Mutex<Vec<Totals>>);

impl Spares {
    fn with<T>(&self, work: impl FnOnce(&mut Totals) -> T) -> T {
        let list = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut totals = list().pop().unwrap_or_default();
        let result = work(&mut totals);
        list().push(totals);
        result
    }
}

impl<'a, C: Fn(RowCall<'_>) + Sync> OverRows<'a, C> {
    pub(super) fn new(columns: Vec<Column<'a>>, names: &[&str], body: C) -> Self {
        Self {
            columns: Columns::new(columns, names),
            body,
            workers: None,
            spares: EmptyOnClone::default(),
        }
    }

    fn job<'j>(&'j self, query: Query<'j>) -> Result<(Job<'j>, usize), Error> {
        let rows = *self.columns.rows.as_ref().map_err(Error::clone)?;
        query.check_weights(rows)?;
        let table = Table { data: &self.columns.columns, weights: query.weights };
        Ok((
            Job { body: &self.body, table, loss: query.loss, x: query.x, order: query.order },
            rows,
        ))
    }
}

fn sum(
    job: &Job<'_>,
    rows: Range<usize>,
    (workers, spares): (Option<&Workers>, &Spares),
    totals: &mut Totals,
) -> Result<(), Error> {
    if rows.len() <= BATCH {
        totals.begin(job.x.len(), job.order)?;
        return if rows.is_empty() {
            Ok(())
        } else {
            with_engine(|engine| engine.add(job, rows, totals))
        };
    }
    let middle = rows.start + rows.len().div_ceil(BATCH) / 2 * BATCH;
    spares.with(|other| {
        let mut left = || sum(job, rows.start..middle, (workers, spares), totals);
        let mut right = || sum(job, middle..rows.end, (workers, spares), other);
        let (left, right) = match workers.filter(|_| rows.len() >= WORTH_SHARING) {
            Some(workers) => workers.join(left, right),
            None => (left(), right()),
        };
        left.and(right).and_then(|()| totals.add(other, job.order))
    })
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
        let (mut job, rows) = self.job(query)?;
        let given = context.as_deref().map(workers);
        let means = (given.or(self.workers.as_ref()), &*self.spares);
        sum(&job, 0..rows, means, totals)?;
        while job.order.is_linearisation() && !totals.linearise(job.order)? {
            job.order = Order::Jacobian;
            sum(&job, 0..rows, means, totals)?;
        }
        // Only now has any pool been started, for the clone to share.
        if given.is_some() && rows >= WORTH_SHARING {
            self.workers = given.cloned();
        }
        Ok(())
    }

    fn each(&mut self, query: Query<'_>, visit: &mut dyn FnMut(usize, f64)) -> Result<(), Error> {
        let (job, rows) = self.job(query)?;
        let (x, mut entries): (Vec<Reverse>, _) =
            (job.x.iter().map(|&x| x.into()).collect(), vec![]);
        for row in 0..rows {
            let residual = job.residual(&x, (row, &mut entries), |_, value| value.into());
            visit(row, residual.ok_or_else(|| job.misfit())?.re());
        }
        Ok(())
    }

    fn rows(&self) -> usize {
        *self.columns.rows.as_ref().unwrap_or(&0)
    }

    fn allow_no_rows(&mut self) {
        self.columns.allow_no_rows();
    }

    fn is_empty(&self) -> bool {
        self.columns.rows == Ok(0)
    }

    fn hessian_cost(&self, n: usize) -> Cost {
        let rows = self.rows() as f64;
        let gradients =
            if n > MOST_PAIRED { curvature::Columns::cost(n) } else { 1.0 + PAIRS_COST * n as f64 };
        let gradient_work = rows * (ROW_WORK.0 * n.min(MOST_PAIRED) as f64 + ROW_WORK.1);
        Cost { gradients, gradient_work, entries: triangle(n) as f64 }
    }
}
