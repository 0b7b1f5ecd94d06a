//! Allocation that fails with an error, and memory that is kept for reuse.

use super::error::Error;
use alloc::vec::Vec;
use core::{
    fmt,
    ops::{Deref, DerefMut},
};

/// Fewer numbers than this are too few for overcommitting to matter.
const WORTH_CHECKING: usize = 1 << 24;

/// Makes room for `length` items in all.
#[inline]
pub fn reserve<T, E>(
    vector: &mut Vec<T>,
    length: usize,
    what: &'static str,
) -> Result<(), Error<E>> {
    if length <= vector.capacity() {
        return Ok(());
    }
    let bytes = length as u128 * size_of::<T>() as u128;
    let more = length.saturating_sub(vector.len());
    vector.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { what, bytes })
}

/// Makes room for `more` items. It grows by an eighth, where doubling could waste half the memory.
#[inline]
pub(crate) fn grow<T, E>(
    vector: &mut Vec<T>,
    more: usize,
    what: &'static str,
) -> Result<(), Error<E>> {
    let (length, capacity) = (vector.len().saturating_add(more), vector.capacity());
    if length <= capacity {
        Ok(())
    } else {
        reserve(vector, length.max(capacity + capacity / 8), what)
    }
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

/// Work space that is kept only to save allocations, so a clone need not copy it.
#[derive(Default)]
pub struct EmptyOnClone<T>(pub T);

impl<T: Default> Clone for EmptyOnClone<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<T> Deref for EmptyOnClone<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for EmptyOnClone<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T> fmt::Debug for EmptyOnClone<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// The memory that Newton steps may take.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget {
    limit: u128,
    used: u128,
}

impl Budget {
    pub(crate) fn new(bytes: u128) -> Self {
        Self { limit: bytes, used: 0 }
    }

    /// What is left after `bytes` more.
    #[inline]
    pub(crate) fn less(self, bytes: u128) -> Result<Self, Error> {
        let what = if cfg!(feature = "sparse") {
            "Newton's model, which `newton_memory` limits,"
        } else {
            "Newton's model, which `newton_memory` limits and the `sparse` feature may shrink,"
        };
        let used = self.used.saturating_add(bytes);
        if used <= self.limit {
            Ok(Self { used, ..self })
        } else {
            Err(Error::OutOfMemory { what, bytes: used })
        }
    }
}
