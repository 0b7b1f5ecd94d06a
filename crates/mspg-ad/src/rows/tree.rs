//! Adds up batches of rows, in a tree whose shape does not depend on the threads.

use std::mem;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use mspg_core::Error;
use mspg_core::internal::Workers;

use super::batch::{BATCH, with_engine};
use super::groups::Groups;
use super::job::Job;
use crate::totals::{Order, Totals};

/// With fewer rows, waking a thread costs more than it saves.
pub(super) const WORTH_SHARING: usize = 4 * BATCH;
/// A sparse sum is cut into at most this many pieces, whose elements are then put end to end.
const MOST_PIECES: usize = 32;

pub(super) struct Tree<'a> {
    pub groups: &'a Groups,
    pub workers: Option<&'a Workers>,
    pub spares: &'a Spares,
}

/// Totals for the right halves of the tree, which any thread may take and give back.
#[derive(Default)]
pub(super) struct Spares(Mutex<Vec<Totals>>);

impl Spares {
    fn list(&self) -> MutexGuard<'_, Vec<Totals>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<T>(&self, work: impl FnOnce(&mut Totals) -> T) -> T {
        let mut totals = self.list().pop().unwrap_or_default();
        let result = work(&mut totals);
        self.list().push(totals);
        result
    }
}

impl Tree<'_> {
    pub(super) fn sum(&self, job: &Job<'_>, rows: usize, totals: &mut Totals) -> Result<(), Error> {
        match job.order {
            Order::Elements => self.concatenate(job, rows, totals),
            _ => self.subtree(job, 0..rows, totals),
        }
    }

    fn subtree(&self, job: &Job<'_>, rows: Range<usize>, totals: &mut Totals) -> Result<(), Error> {
        if rows.len() <= BATCH {
            totals.begin(job.x.len(), job.order)?;
            return self.add(job, rows, totals);
        }
        let middle = rows.start + rows.len().div_ceil(BATCH) / 2 * BATCH;
        self.spares.with(|other| {
            let mut left = || self.subtree(job, rows.start..middle, totals);
            let mut right = || self.subtree(job, middle..rows.end, other);
            let (left, right) = match self.workers.filter(|_| rows.len() >= WORTH_SHARING) {
                Some(workers) => workers.join(left, right),
                None => (left(), right()),
            };
            left.and(right).and_then(|()| totals.add(other, job.order))
        })
    }

    /// A tree would copy the elements at each level. One thread does not copy them at all.
    fn concatenate(&self, job: &Job<'_>, rows: usize, totals: &mut Totals) -> Result<(), Error> {
        let length = BATCH.max(rows.div_ceil(MOST_PIECES));
        let pieces = (0..rows).step_by(length).map(|first| first..rows.min(first + length));
        totals.begin(job.x.len(), job.order)?;
        let Some(workers) = self.workers.filter(|own| own.may_share() && rows >= WORTH_SHARING)
        else {
            for piece in pieces {
                // As if the piece had totals of its own.
                let before = mem::take(totals.value());
                totals.elements.close();
                self.add(job, piece, totals)?;
                *totals.value() += before;
            }
            return Ok(());
        };
        let (pieces, mut parts): (Vec<_>, _) = (pieces.collect(), self.spares.list());
        parts.resize_with(pieces.len(), Totals::default);
        self.share((job, workers), &pieces, &mut parts)?;
        parts.iter().try_for_each(|part| totals.add(part, job.order))
    }

    fn share(
        &self,
        (job, workers): (&Job<'_>, &Workers),
        pieces: &[Range<usize>],
        parts: &mut [Totals],
    ) -> Result<(), Error> {
        if let ([piece], [totals]) = (pieces, &mut *parts) {
            totals.begin(job.x.len(), job.order)?;
            return self.add(job, piece.clone(), totals);
        }
        let ((first, second), (left, right)) =
            (pieces.split_at(pieces.len() / 2), parts.split_at_mut(pieces.len() / 2));
        let (left, right) = workers.join(
            || self.share((job, workers), first, left),
            || self.share((job, workers), second, right),
        );
        left.and(right)
    }

    /// Adds some rows on this thread, a group or a batch at a time.
    #[inline]
    fn add(&self, job: &Job<'_>, rows: Range<usize>, totals: &mut Totals) -> Result<(), Error> {
        with_engine(|engine| {
            for Range { mut start, end } in self.groups.split(rows) {
                while start < end {
                    engine.add(job, start..end.min(start + BATCH), totals)?;
                    if totals.is_undefined() {
                        return Ok(());
                    }
                    start += BATCH;
                }
            }
            Ok(())
        })
    }
}
