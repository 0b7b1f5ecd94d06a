//! What the general cases and the fits share: running many seeds, and grouping them by size.

use anyhow::Result;
use std::{
    iter::from_fn,
    ops::{Range, RangeInclusive},
    panic::resume_unwind,
    sync::Mutex,
    thread,
};

/// Threads take one seed at a time, since a few runs cost as much as thousands of others.
pub(super) fn run_all<R: Send>(
    seeds: Range<u64>,
    run: impl Fn(u64) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let seeds = Mutex::new(seeds);
    let next = || seeds.lock().ok()?.next();
    let work = || from_fn(next).map(|seed| Ok((seed, run(seed)?))).collect::<Vec<_>>();
    let threads = thread::available_parallelism().map_or(1, usize::from);
    let mut runs = thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        let outcomes = workers.into_iter().map(|worker| worker.join());
        outcomes
            .flat_map(|runs| runs.unwrap_or_else(|panic| resume_unwind(panic)))
            .collect::<Result<Vec<_>>>()
    })?;
    runs.sort_by_key(|run| run.0);
    Ok(runs.into_iter().map(|run| run.1).collect())
}

pub(super) fn size_name(sizes: &RangeInclusive<usize>) -> String {
    format!("{} to {} variables", sizes.start(), sizes.end())
}
