//! Tells the numbers of one evaluation from those of every other.
//!
//! A number can outlive its evaluation, in a cache for instance. Its derivatives then refer to
//! other variables, so using it has to be an error.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering};

use mspg_core::Error;

/// Threads draw stamps in batches, so that they seldom meet at the shared counter.
const BATCH: u32 = 256;

/// Names one evaluation. It is never 0 or `u32::MAX`, and recurs after about 2³² evaluations.
#[inline]
pub(crate) fn fresh() -> u32 {
    static DRAWN: AtomicU32 = AtomicU32::new(0);
    thread_local!(static LAST: Cell<u32> = const { Cell::new(BATCH - 2) });
    let mut last = LAST.get();
    if last % BATCH == BATCH - 2 {
        last = DRAWN.fetch_add(BATCH, Ordering::Relaxed);
    }
    LAST.set(last + 1);
    last + 1
}

/// The error for a result that depends on a number with another stamp.
#[cold]
pub(crate) fn foreign_number() -> Error {
    let reason = "its value depends on a number from another evaluation or another thread; \
        compute on one thread, and keep only plain values (`.re()`) between evaluations";
    Error::Differentiation { reason: reason.into() }
}
