//! Inner products and norms. Sums have a fixed order, so every vector width gives the same bits.

use crate::kernels::{LANES, load, splat, sum};
use fearless_simd::prelude::*;
use num_traits::Float;

/// A sum of squares within these limits has lost nothing to overflow or underflow.
const SAFE_SQUARES: core::ops::Range<f64> = 1e-280..1e280;

#[inline(always)]
pub(super) fn dot(simd: impl Simd, a: &[f64], b: &[f64]) -> f64 {
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut total = 0.0;
    if !a.is_empty() {
        let mut lanes = splat::<f64, _>(simd, 0.0);
        for (a, b) in a.iter().zip(b) {
            lanes += load::<f64, _>(simd, a) * load::<f64, _>(simd, b);
        }
        total = sum(lanes.as_slice());
    }
    for (a, b) in last_a.iter().zip(last_b) {
        total += a * b;
    }
    total
}

/// The 2-norm, whatever the size of the entries.
#[inline(always)]
pub(crate) fn norm(entries: impl Iterator<Item = f64> + Clone) -> f64 {
    root_of(entries.clone().map(|entry| entry * entry).sum(), entries)
}

/// The same, where the plain sum of the squares is known.
#[inline(always)]
pub(super) fn root_of(squares: f64, entries: impl Iterator<Item = f64> + Clone) -> f64 {
    if SAFE_SQUARES.contains(&squares) || squares.is_nan() {
        Float::sqrt(squares)
    } else {
        scaled_norm(entries)
    }
}

#[cold]
#[inline(never)]
fn scaled_norm(entries: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = entries.clone().fold(0.0, |largest, entry| Float::abs(entry).max(largest));
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * Float::sqrt(entries.map(|entry| Float::powi(entry / largest, 2)).sum::<f64>())
}

/// The 2-norm of two numbers.
#[inline(always)]
pub(crate) fn hypot(a: f64, b: f64) -> f64 {
    root_of(a * a + b * b, [a, b].into_iter())
}

/// Applies to two rows the Givens rotation that takes `[a, b]` to the first axis. Returns that
/// vector's norm.
#[inline(always)]
pub(super) fn rotate([a, b]: [f64; 2], upper: &mut [f64], lower: &mut [f64]) -> f64 {
    let radius = hypot(a, b);
    let (cosine, sine) = (a / radius, b / radius);
    for (u, l) in upper.iter_mut().zip(lower) {
        (*u, *l) = (cosine * *u + sine * *l, cosine * *l - sine * *u);
    }
    radius
}

/// The rows of a matrix. It saves the division of `chunks_exact`, which is slow beside a short row.
#[inline(always)]
pub(super) fn rows(mut entries: &[f64], width: usize) -> impl Iterator<Item = &[f64]> + Clone {
    core::iter::from_fn(move || entries.split_off(..width))
}

#[inline(always)]
pub(super) fn rows_mut(mut entries: &mut [f64], width: usize) -> impl Iterator<Item = &mut [f64]> {
    core::iter::from_fn(move || entries.split_off_mut(..width))
}
