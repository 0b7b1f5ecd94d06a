//! How a kernel's operands are cut into blocks, and its blocks' results combined.

use super::lanes::Chunk;
use crate::problem::Real;

/// The chunks in a block. It fixes the order of every sum, so changing it changes results' bits.
pub(super) const BLOCK: usize = 1024;

/// A block's result.
pub(super) trait Combine: Send {
    fn combine(self, other: Self) -> Self;
}

impl Combine for () {
    fn combine(self, (): ()) {}
}

/// Whether any block saw it.
impl Combine for bool {
    fn combine(self, other: Self) -> Self {
        self | other
    }
}

pub(super) struct Sums<const N: usize>(pub [f64; N]);
pub(super) struct Maxima<const N: usize>(pub [f64; N]);

impl<const N: usize> Combine for Sums<N> {
    fn combine(self, other: Self) -> Self {
        Self(core::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl<const N: usize> Combine for Maxima<N> {
    fn combine(self, other: Self) -> Self {
        Self(core::array::from_fn(|i| self.0[i].max(other.0[i])))
    }
}

/// `sums![a, b]` adds up the lanes of each.
macro_rules! sums {
    ($($lanes:expr),+) => { Sums([$(super::lanes::sum($lanes.as_slice())),+]) };
}
/// `maxima![a, b]` takes the largest lane of each, none being NaN.
macro_rules! maxima {
    ($($lanes:expr),+) => { Maxima([$($lanes.reduce_max().widen()),+]) };
}
pub(super) use {maxima, sums};

/// An operand of a kernel.
pub(super) trait Split: Send + Sized {
    /// The part for the first `chunks`, which are whole blocks, and the rest.
    fn split(self, chunks: usize) -> (Self, Self);

    /// Shows the compiler the length, which it has already, so that it drops the bounds checks.
    #[inline(always)]
    fn fit(self, _chunks: usize) -> Self {
        self
    }
}

impl<T: Sync> Split for &[T] {
    fn split(self, chunks: usize) -> (Self, Self) {
        self.split_at(chunks)
    }

    #[inline(always)]
    fn fit(self, chunks: usize) -> Self {
        &self[..chunks]
    }
}

impl<T: Send> Split for &mut [T] {
    fn split(self, chunks: usize) -> (Self, Self) {
        self.split_at_mut(chunks)
    }

    #[inline(always)]
    fn fit(self, chunks: usize) -> Self {
        &mut self[..chunks]
    }
}

/// Several vectors, interleaved.
pub(super) struct BlockRows<P> {
    pub chunks: P,
    pub width: usize,
}

impl<P: Split> Split for BlockRows<P> {
    fn split(self, chunks: usize) -> (Self, Self) {
        let (left, right) = self.chunks.split(chunks * self.width);
        (Self { chunks: left, width: self.width }, Self { chunks: right, width: self.width })
    }
}

/// Each block's accumulators, for sums whose number is known only at run time.
pub(super) struct Partials<'a, F> {
    pub chunks: &'a mut [Chunk<F>],
    pub width: usize,
}

impl<F: Real> Split for Partials<'_, F> {
    fn split(self, chunks: usize) -> (Self, Self) {
        let (left, right) = self.chunks.split_at_mut(chunks / BLOCK * self.width);
        (Self { chunks: left, width: self.width }, Self { chunks: right, width: self.width })
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $first_index:tt $(, $part:ident $index:tt)*) => {
        tuples!(@reverse [$first $first_index $(, $part $index)*] []);
        tuples!($($part $index),*);
    };
    (@reverse [$first:ident $first_index:tt $(, $part:ident $index:tt)*] [$($done:tt)*]) => {
        tuples!(@reverse [$($part $index),*] [$first $first_index $($done)*]);
    };
    (@reverse [] [$($part:ident $index:tt)+]) => {
        impl<$($part: Split),+> Split for ($($part,)+) {
            fn split(self, chunks: usize) -> (Self, Self) {
                let halves = ($(self.$index.split(chunks),)+);
                (($(halves.$index.0,)+), ($(halves.$index.1,)+))
            }
        }

        impl<$($part: Combine),+> Combine for ($($part,)+) {
            fn combine(self, other: Self) -> Self {
                ($(self.$index.combine(other.$index),)+)
            }
        }
    };
}

tuples!(L 11, K 10, J 9, I 8, H 7, G 6, F 5, E 4, D 3, C 2, B 1, A 0);
