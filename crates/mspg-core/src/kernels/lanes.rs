//! Eight variables at a time.

use crate::problem::{Real, Sealed};
use fearless_simd::prelude::*;

pub(crate) const LANES: usize = 8;

/// Eight numbers in memory.
pub(super) type Chunk<F> = [F; LANES];
/// Eight numbers in registers.
pub(crate) type Lanes<F, S> = <F as Sealed>::Lanes<S>;
pub(super) type Mask<F, S> = <Lanes<F, S> as SimdBase<S>>::Mask;

#[inline(always)]
pub(crate) fn load<F: Real, S: Simd>(simd: S, chunk: &Chunk<F>) -> Lanes<F, S> {
    Lanes::<F, S>::from_slice(simd, chunk)
}

#[inline(always)]
pub(crate) fn splat<F: Real, S: Simd>(simd: S, value: f64) -> Lanes<F, S> {
    Lanes::<F, S>::splat(simd, F::narrow(value))
}

/// `value`, with zero for NaN and infinity.
#[inline(always)]
pub(crate) fn finite<F: Real, S: Simd>(simd: S, value: Lanes<F, S>) -> Lanes<F, S> {
    value.is_finite().select(value, splat::<F, S>(simd, 0.0))
}

/// The sum of a chunk, in a fixed order.
#[inline(always)]
pub(crate) fn sum<F: Real>(lanes: &[F]) -> f64 {
    let pair = |i: usize| lanes[i] + lanes[i + 4];
    ((pair(0) + pair(2)) + (pair(1) + pair(3))).widen()
}
