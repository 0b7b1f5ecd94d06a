//! Aligned, padded vectors, whose allocation fails with an error.

use super::lanes::{Chunk, LANES};
use crate::{Error, Real};
use alloc::vec::Vec;

const CACHE_LINE: usize = 64;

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
    if length > 1 << 24 {
        reserve(&mut all, length, "the solver's storage")?;
    }
    core::hint::black_box(&all);
    Ok(())
}

/// Whole chunks of numbers that start on a cache line.
#[derive(Clone, Debug)]
pub(crate) struct Vector<F> {
    /// The first `offset` entries are only there for alignment.
    data: Vec<F>,
    offset: usize,
}

impl<F: Real> Vector<F> {
    /// Zeros for `n` variables.
    pub(crate) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        Self::of_chunks(n.div_ceil(LANES))
    }

    pub(super) fn of_chunks<E>(chunks: usize) -> Result<Self, Error<E>> {
        let (length, slack) = (chunks.saturating_mul(LANES), CACHE_LINE / size_of::<F>());
        // Zeroed by the system, so pages are first touched by the kernels, on their threads.
        let room = length.saturating_add(slack);
        let bytes = room as u128 * size_of::<F>() as u128;
        let mut data = bytemuck::try_zeroed_vec::<F>(room)
            .map_err(|()| Error::OutOfMemory { what: "the solver's storage", bytes })?;
        let offset = data.as_ptr().align_offset(CACHE_LINE).min(slack);
        data.truncate(offset + length);
        Ok(Self { data, offset })
    }

    pub(crate) fn values(&self) -> &[F] {
        &self.data[self.offset..]
    }

    pub(crate) fn values_mut(&mut self) -> &mut [F] {
        &mut self.data[self.offset..]
    }

    pub(super) fn chunks(&self) -> &[Chunk<F>] {
        self.values().as_chunks().0
    }

    pub(super) fn chunks_mut(&mut self) -> &mut [Chunk<F>] {
        self.values_mut().as_chunks_mut().0
    }
}

#[cfg(feature = "serde")]
impl<F: Real> serde::Serialize for Vector<F> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.values().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, F: Real> serde::Deserialize<'de> for Vector<F> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let values = Vec::<F>::deserialize(deserializer)?;
        let mut vector =
            Self::new(values.len()).map_err(<D::Error as serde::de::Error>::custom::<Error>)?;
        vector.values_mut()[..values.len()].copy_from_slice(&values);
        Ok(vector)
    }
}

/// Saves only the length of a vector whose contents do not outlive a kernel.
#[cfg(feature = "serde")]
pub(super) mod scratch {
    use super::{Error, Real, Vector};
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};

    pub(crate) fn serialize<F: Real, S: Serializer>(
        vector: &Vector<F>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        vector.values().len().serialize(serializer)
    }

    pub(crate) fn deserialize<'de, F: Real, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Vector<F>, D::Error> {
        Vector::new(usize::deserialize(deserializer)?).map_err(D::Error::custom::<Error>)
    }
}

/// A point with its value and gradient.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub(crate) struct Point<F: Real> {
    pub x: Vector<F>,
    pub gradient: Vector<F>,
    pub value: f64,
    /// The size of the projected gradient.
    pub norm: f64,
    /// The count of evaluations when this one was made, which identifies it.
    pub serial: usize,
}

impl<F: Real> Point<F> {
    pub(super) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        let (x, gradient) = (Vector::new(n)?, Vector::new(n)?);
        Ok(Self { x, gradient, value: f64::NAN, norm: f64::NAN, serial: 0 })
    }
}
