//! Allocation that fails with an error.

use std::iter;
use std::ops::{Deref, DerefMut};

use mspg_core::Error;
pub(crate) use mspg_core::internal::check_length;
use mspg_core::internal::{EmptyOnClone, reserve};

/// Empties `vector`, and gives it room for `capacity` items.
#[inline]
pub(crate) fn make_room<T, E>(
    vector: &mut Vec<T>,
    capacity: usize,
    what: &'static str,
) -> Result<(), Error<E>> {
    vector.clear();
    if vector.capacity() < capacity {
        // Freed first, so that the old room and the new are never held together.
        *vector = Vec::new();
        reserve(vector, capacity, what)?;
    }
    Ok(())
}

/// Fills `vector` with `items`.
#[inline]
pub(crate) fn refill<T, E>(
    vector: &mut Vec<T>,
    items: impl ExactSizeIterator<Item = T>,
    what: &'static str,
) -> Result<(), Error<E>> {
    make_room(vector, items.len(), what)?;
    vector.extend(items);
    Ok(())
}

pub(crate) fn zeros<E>(length: usize, what: &'static str) -> Result<Vec<f64>, Error<E>> {
    let mut vector = Vec::new();
    refill(&mut vector, iter::repeat_n(0.0, length), what)?;
    Ok(vector)
}

/// A work vector that later evaluations reuse.
#[derive(Clone, Default)]
pub(crate) struct Scratch(EmptyOnClone<Vec<f64>>);

impl Scratch {
    /// The vector, with whatever it held last.
    pub(crate) fn of_length<E>(
        &mut self,
        length: usize,
        what: &'static str,
    ) -> Result<&mut [f64], Error<E>> {
        if self.0.len() != length {
            refill(&mut self.0, iter::repeat_n(0.0, length), what)?;
        }
        Ok(&mut self.0)
    }
}

impl Deref for Scratch {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Scratch {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
