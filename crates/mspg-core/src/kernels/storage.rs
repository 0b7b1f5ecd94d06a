//! Aligned, padded vectors, whose allocation fails with an error.

use super::lanes::{Chunk, LANES};
use crate::problem::{Error, Real};
use alloc::vec::Vec;

const CACHE_LINE: usize = 64;

/// Whole chunks of numbers that start on a cache line.
#[derive(Clone, Debug, Default)]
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

/// A point with its value and gradient.
#[derive(Clone, Debug)]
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
