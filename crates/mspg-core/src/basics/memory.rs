//! Allocation that fails with an error.

use super::error::Error;
use alloc::vec::Vec;

/// Fewer numbers than this are too few for overcommitting to matter.
const WORTH_CHECKING: usize = 1 << 24;

/// Makes room for `length` items in all.
pub fn reserve<T, E>(
    vector: &mut Vec<T>,
    length: usize,
    what: &'static str,
) -> Result<(), Error<E>> {
    let bytes = length as u128 * size_of::<T>() as u128;
    let more = length.saturating_sub(vector.len());
    vector.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { what, bytes })
}

/// Asks for a run's memory in one piece, and gives it back. A system that overcommits grants
/// each vector alone, and then kills the process that fills them.
pub(crate) fn check_room<F, E>(n: usize, vectors: usize) -> Result<(), Error<E>> {
    let length = n.saturating_mul(vectors);
    let mut all = Vec::<F>::new();
    if length > WORTH_CHECKING {
        reserve(&mut all, length, "the solver's storage")?;
    }
    core::hint::black_box(&all);
    Ok(())
}
