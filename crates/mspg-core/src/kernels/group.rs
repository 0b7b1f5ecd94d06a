//! Products with the stored pairs, a group of chunks at a time, so that the chunks' chains of
//! additions overlap and each running sum is loaded once for all of them.
//!
//! The stored vectors are interleaved group by group, so a pass over them all is one stream.

use super::lanes::{Chunk, Lanes, load, splat};
use crate::problem::Real;
use fearless_simd::prelude::*;

/// The chunks in a whole group. With AVX2, two vectors of a group take half of the 16 registers.
pub(super) const WHOLE_GROUP: usize = 2;

/// `in_groups!(chunks, first, GROUP, { .. })` runs the body on each group of `GROUP` chunks from
/// `first`: whole groups, and then the rest singly.
macro_rules! in_groups {
    ($chunks:expr, $first:ident, $GROUP:ident, $body:block) => {
        let grouped = $chunks / WHOLE_GROUP * WHOLE_GROUP;
        for $first in (0..grouped).step_by(WHOLE_GROUP) {
            const $GROUP: usize = WHOLE_GROUP;
            $body
        }
        for $first in grouped..$chunks {
            const $GROUP: usize = 1;
            $body
        }
    };
}
pub(super) use in_groups;

/// The weighted sum of a group's vectors.
#[inline(always)]
pub(super) fn combine<F: Real, S: Simd, const N: usize>(
    simd: S,
    vectors: &[[Chunk<F>; N]],
    weights: &[F],
) -> [Lanes<F, S>; N] {
    let mut totals = [splat::<F, S>(simd, 0.0); N];
    for (vector, &weight) in vectors.iter().zip(weights) {
        for (total, chunk) in totals.iter_mut().zip(vector) {
            *total += load(simd, chunk) * weight;
        }
    }
    totals
}

/// Adds the products of each of a group's vectors with `M` others to its `M` sums.
#[inline(always)]
pub(super) fn accumulate<F: Real, S: Simd, const N: usize, const M: usize>(
    simd: S,
    vectors: &[[Chunk<F>; N]],
    others: [[Lanes<F, S>; N]; M],
    sums: &mut [Chunk<F>],
) {
    for (vector, sums) in vectors.iter().zip(sums.as_chunks_mut::<M>().0) {
        for (sum, other) in sums.iter_mut().zip(&others) {
            let mut total = load(simd, &vector[0]) * other[0];
            for k in 1..N {
                total += load(simd, &vector[k]) * other[k];
            }
            (load(simd, sum) + total).store_slice(sum);
        }
    }
}
