//! Products with the stored pairs, a few chunks at a time, so that the chunks' chains of additions
//! overlap and each running sum is loaded once for all of them.

use super::lanes::{Chunk, Lanes, load, splat};
use crate::Real;
use fearless_simd::prelude::*;

/// `in_groups!(chunks, first, GROUP, { .. })` runs the body on each group of `GROUP` chunks from
/// `first`: four at a time, and the rest singly.
macro_rules! in_groups {
    ($chunks:expr, $first:ident, $GROUP:ident, $body:block) => {
        let grouped = $chunks / 4 * 4;
        for $first in (0..grouped).step_by(4) {
            const $GROUP: usize = 4;
            $body
        }
        for $first in grouped..$chunks {
            const $GROUP: usize = 1;
            $body
        }
    };
}
pub(super) use in_groups;

/// For `N` neighbouring chunks, the entries of each stored vector.
pub(super) struct Group<'a, F, const N: usize> {
    rows: [&'a [Chunk<F>]; N],
    count: usize,
}

impl<'a, F: Real, const N: usize> Group<'a, F, N> {
    /// The first `count` of `width` interleaved vectors, from chunk `first`.
    #[inline(always)]
    pub(super) fn new(chunks: &'a [Chunk<F>], width: usize, first: usize, count: usize) -> Self {
        let mut rows = [&chunks[..0]; N];
        for (i, row) in (first..).zip(&mut rows) {
            *row = &chunks[i * width..][..count];
        }
        Self { rows, count }
    }

    /// The weighted sum of the vectors.
    #[inline(always)]
    pub(super) fn combine<S: Simd>(&self, simd: S, weights: &[F]) -> [Lanes<F, S>; N] {
        let mut totals = [splat::<F, S>(simd, 0.0); N];
        for (j, &weight) in weights[..self.count].iter().enumerate() {
            for (total, row) in totals.iter_mut().zip(self.rows) {
                *total += load(simd, &row[j]) * weight;
            }
        }
        totals
    }

    /// Adds each vector's products with `M` others to its `M` sums.
    #[inline(always)]
    pub(super) fn accumulate<S: Simd, const M: usize>(
        &self,
        simd: S,
        sums: &mut [[Chunk<F>; M]],
        others: [[Lanes<F, S>; N]; M],
    ) {
        for (j, sums) in sums[..self.count].iter_mut().enumerate() {
            let mut entries = [splat::<F, S>(simd, 0.0); N];
            for (entry, row) in entries.iter_mut().zip(self.rows) {
                *entry = load(simd, &row[j]);
            }
            for (sum, other) in sums.iter_mut().zip(&others) {
                let mut total = entries[0] * other[0];
                for k in 1..N {
                    total += entries[k] * other[k];
                }
                (load(simd, sum) + total).store_slice(sum);
            }
        }
    }
}
