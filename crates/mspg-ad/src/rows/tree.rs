//! Adds up batches of rows, in a tree whose shape does not depend on the threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use mspg_core::Error;
use mspg_core::internal::Workers;

use super::batch::{BATCH, with_engine};
use super::groups::Groups;
use super::job::Job;
use crate::totals::{Order, Totals};

/// With fewer rows, waking a thread costs more than it saves.
pub(super) const WORTH_SHARING: usize = 4 * BATCH;
/// Elements are copied at each level of the tree, so theirs has at most this many leaves.
const MOST_SPARSE_LEAVES: usize = 8;

pub(super) struct Tree<'a> {
    pub groups: &'a Groups,
    pub workers: Option<&'a Workers>,
    pub spares: &'a Spares,
}

/// Totals for the right halves of the tree, which any thread may take and give back.
#[derive(Default)]
pub(super) struct Spares(Mutex<Vec<Totals>>);

impl Spares {
    fn with<T>(&self, work: impl FnOnce(&mut Totals) -> T) -> T {
        let list = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut totals = list().pop().unwrap_or_default();
        let result = work(&mut totals);
        list().push(totals);
        result
    }
}

impl Tree<'_> {
    pub(super) fn sum(&self, job: &Job<'_>, rows: usize, totals: &mut Totals) -> Result<(), Error> {
        let is_sparse = matches!(job.order, Order::Elements);
        let leaf = if is_sparse { BATCH.max(rows.div_ceil(MOST_SPARSE_LEAVES)) } else { BATCH };
        self.subtree(job, (0..rows, leaf), totals)
    }

    fn subtree(
        &self,
        job: &Job<'_>,
        (rows, leaf): (Range<usize>, usize),
        totals: &mut Totals,
    ) -> Result<(), Error> {
        if rows.len() <= leaf {
            totals.begin(job.x.len(), job.order)?;
            return with_engine(|engine| {
                for Range { start, end } in self.groups.split(rows) {
                    for first in (start..end).step_by(BATCH) {
                        engine.add(job, first..end.min(first + BATCH), totals)?;
                        if totals.is_undefined() {
                            return Ok(());
                        }
                    }
                }
                Ok(())
            });
        }
        let middle = rows.start + rows.len().div_ceil(leaf) / 2 * leaf;
        self.spares.with(|other| {
            let mut left = || self.subtree(job, (rows.start..middle, leaf), totals);
            let mut right = || self.subtree(job, (middle..rows.end, leaf), other);
            let (left, right) = match self.workers.filter(|_| rows.len() >= WORTH_SHARING) {
                Some(workers) => workers.join(left, right),
                None => (left(), right()),
            };
            left.and(right).and_then(|()| totals.add(other, job.order))
        })
    }
}
