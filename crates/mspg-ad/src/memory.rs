//! Allocation that fails with an error.

use mspg_core::Error;

/// Empties `vector`, and gives it room for `capacity` items.
#[inline]
pub(crate) fn make_room<T>(
    vector: &mut Vec<T>,
    capacity: usize,
    what: &'static str,
) -> Result<(), Error> {
    vector.clear();
    if vector.capacity() < capacity {
        // Freed first, so that the old room and the new are never held together.
        *vector = Vec::new();
        let bytes = capacity as u128 * size_of::<T>() as u128;
        vector.try_reserve_exact(capacity).map_err(|_| Error::OutOfMemory { what, bytes })?;
    }
    Ok(())
}

/// Fills `vector` with `items`.
#[inline]
pub(crate) fn refill<T>(
    vector: &mut Vec<T>,
    items: impl ExactSizeIterator<Item = T>,
    what: &'static str,
) -> Result<(), Error> {
    make_room(vector, items.len(), what)?;
    vector.extend(items);
    Ok(())
}

/// Checks the length of a vector that goes with the variables.
#[inline]
pub(crate) fn check_length<E>(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), Error<E>> {
    if expected == found { Ok(()) } else { Err(Error::LengthMismatch { what, expected, found }) }
}
