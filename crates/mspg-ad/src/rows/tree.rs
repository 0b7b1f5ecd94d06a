//! Adds up batches of rows, in a tree whose shape does not depend on the threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use mspg_core::Error;
use mspg_core::internal::Workers;

use super::batch::{BATCH, with_engine};
use super::groups::Groups;
use super::job::Job;
use crate::totals::Totals;

/// With fewer rows, waking a thread costs more than it saves.
pub(super) const WORTH_SHARING: usize = 4 * BATCH;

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
    pub(super) fn sum(
        &self,
        job: &Job<'_>,
        rows: Range<usize>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        if rows.len() <= BATCH {
            totals.begin(job.x.len(), job.order)?;
            return with_engine(|engine| {
                for group in self.groups.split(rows) {
                    engine.add(job, group, totals)?;
                    if totals.is_undefined() {
                        break;
                    }
                }
                Ok(())
            });
        }
        let middle = rows.start + rows.len().div_ceil(BATCH) / 2 * BATCH;
        self.spares.with(|other| {
            let mut left = || self.sum(job, rows.start..middle, totals);
            let mut right = || self.sum(job, middle..rows.end, other);
            let (left, right) = match self.workers.filter(|_| rows.len() >= WORTH_SHARING) {
                Some(workers) => workers.join(left, right),
                None => (left(), right()),
            };
            left.and(right).and_then(|()| totals.add(other, job.order))
        })
    }
}
