//! Adds up terms that read listed variables.
//!
//! Terms are differentiated a batch at a time, on any thread, and then added to the gradient in
//! their order. So the bits do not depend on the threads.

use std::iter;

use mspg_core::Error;
use mspg_core::internal::{EmptyOnClone, Workers};

use crate::memory::refill;

/// The terms in a batch on one thread, and in a partial sum of the value.
const RUN: usize = 128;
/// The terms in a batch that threads share, and in one thread's share of it.
const SHARED_BATCH: usize = 64 * RUN;
const SHARE: usize = 8 * RUN;
/// The fewest terms that threads share.
const WORTH_SHARING: usize = 1 << 16;

/// Terms that are differentiated and not yet added.
#[derive(Clone, Default)]
pub(super) struct Batch<const K: usize>(EmptyOnClone<Vec<Entry<K>>>);

#[derive(Clone, Copy)]
pub(super) struct Entry<const K: usize> {
    pub(super) value: f64,
    pub(super) variables: [usize; K],
    pub(super) partials: [f64; K],
}

/// Fills in the entries of the terms from a given one.
type Differentiate<'a, const K: usize> =
    &'a (dyn Fn(usize, &mut [Entry<K>]) -> Result<(), Error> + Sync);

pub(super) fn sum<const K: usize>(
    count: usize,
    differentiate: Differentiate<'_, K>,
    workers: Option<&Workers>,
    Batch(EmptyOnClone(entries)): &mut Batch<K>,
    gradient: &mut [f64],
) -> Result<f64, Error> {
    let workers = workers.filter(|_| count >= WORTH_SHARING);
    let size = if workers.is_some() { 2 * SHARED_BATCH } else { RUN };
    if entries.len() < size {
        let blank = Entry { value: 0.0, variables: [0; K], partials: [0.0; K] };
        refill(entries, iter::repeat_n(blank, size), "a batch of terms")?;
    }
    gradient.fill(0.0);
    if let Some(pool) = workers {
        // The outer join moves the loop into the pool, so that it wakes the threads only once.
        return pool.join(|| pipeline(pool, count, differentiate, entries, gradient), || ()).0;
    }
    let mut total = 0.0;
    for first in (0..count).step_by(RUN) {
        let entries = &mut entries[..RUN.min(count - first)];
        differentiate(first, entries)?;
        scatter(entries, &mut total, gradient);
    }
    Ok(total)
}

/// Adds each batch while the next is differentiated.
fn pipeline<const K: usize>(
    pool: &Workers,
    count: usize,
    differentiate: Differentiate<'_, K>,
    entries: &mut [Entry<K>],
    gradient: &mut [f64],
) -> Result<f64, Error> {
    let (mut done, mut next) = entries.split_at_mut(SHARED_BATCH);
    let (mut total, mut ready) = (0.0, 0);
    for first in (0..count).step_by(SHARED_BATCH) {
        let size = SHARED_BATCH.min(count - first);
        let add = || scatter(&done[..ready], &mut total, gradient);
        pool.join(add, || share(pool, first, &mut next[..size], differentiate)).1?;
        (done, next, ready) = (next, done, size);
    }
    scatter(&done[..ready], &mut total, gradient);
    Ok(total)
}

fn scatter<const K: usize>(entries: &[Entry<K>], total: &mut f64, gradient: &mut [f64]) {
    for run in entries.chunks(RUN) {
        let mut subtotal = 0.0;
        for entry in run {
            subtotal += entry.value;
            for k in 0..K {
                gradient[entry.variables[k]] += entry.partials[k];
            }
        }
        *total += subtotal;
    }
}

fn share<const K: usize>(
    pool: &Workers,
    first: usize,
    entries: &mut [Entry<K>],
    differentiate: Differentiate<'_, K>,
) -> Result<(), Error> {
    if entries.len() <= SHARE {
        return differentiate(first, entries);
    }
    let middle = entries.len() / 2;
    let (left, right) = entries.split_at_mut(middle);
    let (left, right) = pool.join(
        || share(pool, first, left, differentiate),
        || share(pool, first + middle, right, differentiate),
    );
    left.and(right)
}
