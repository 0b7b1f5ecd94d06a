//! The eight formulas. Each costs O(n), and may assume a valid n.

use mspg_ad::Scalar;
use std::iter::once;

/// Pairs each variable with its index, counted from 1 as in the paper.
fn numbered<T: Copy>(x: &[T]) -> impl Iterator<Item = (f64, T)> {
    x.iter().enumerate().map(|(i, &x)| ((i + 1) as f64, x))
}

pub(super) fn hs38<T: Scalar>(x: &[T]) -> T {
    100.0 * (x[0] * x[0] - x[1]).powi(2)
        + (x[0] - 1.0).powi(2)
        + (x[2] - 1.0).powi(2)
        + 90.0 * (x[2] * x[2] - x[3]).powi(2)
        + 10.1 * ((x[1] - 1.0).powi(2) + (x[3] - 1.0).powi(2))
        + 19.8 * (x[1] - 1.0) * (x[3] - 1.0)
}

pub(super) fn hs110<T: Scalar>(x: &[T]) -> T {
    let barrier: T = x.iter().map(|&x| (x - 2.0).ln().powi(2) + (10.0 - x).ln().powi(2)).sum();
    // A root for each 256 factors: any more could overflow, and each root adds rounding.
    barrier - x.chunks(256).map(|x| x.iter().product::<T>().powf(0.2)).product::<T>()
}

pub(super) fn broyden<T: Scalar>(x: &[T]) -> T {
    let before = once(T::from(0.0)).chain(x.iter().copied());
    let after = x[1..].iter().copied().chain(once(T::from(0.0)));
    let residuals = x.iter().zip(before).zip(after).map(|((&x, b), a)| (3.0 - 2.0 * x) * x - b - a);
    1.0 + residuals.map(|r| (r + 1.0).powi(2)).sum::<T>()
}

pub(super) fn trig<T: Scalar>(x: &[T]) -> T {
    // n - sum cos x is summed as sum (1 - cos x), which does not cancel at the minima.
    let mut shared = T::from(0.0);
    let own_part = |(i, x): (f64, T)| {
        let (sin, cos) = x.sin_cos();
        shared += 1.0 - cos;
        i * (1.0 - cos) - sin
    };
    let own: Vec<T> = numbered(x).map(own_part).collect();
    own.into_iter().map(|own| (shared + own).powi(2)).sum()
}

pub(super) fn cragglevy<T: Scalar>(x: &[T]) -> T {
    let block = |&[a, b, c, d]: &[T; 4]| {
        (a.exp() - b).powi(4)
            + 100.0 * (b - c).powi(6)
            + (c - d).tan().powi(4)
            + a.powi(8)
            + (d - 1.0).powi(2)
    };
    x.as_chunks().0.iter().map(block).sum()
}

pub(super) fn penalty<T: Scalar>(x: &[T]) -> T {
    let cost: T = x.iter().copied().sum();
    let plain: T = x.iter().map(|&x| 1.0 / x).sum();
    let weighted: T = numbered(x).map(|(i, x)| i / x).sum();
    1.0 + cost + 1000.0 * (1.0 - plain).powi(2) + 1000.0 * (1.0 - weighted).powi(2)
}

/// Each term is (w_i + w_j) sin(u_i + u_j). The addition formula splits it, so that the sum over
/// the pairs of one residue class modulo 4 follows from five sums over its members.
pub(super) fn tointrig<T: Scalar>(x: &[T]) -> T {
    let n = x.len() as f64;
    let class = |first| {
        let [mut sines, mut cosines, mut weighted_sines, mut weighted_cosines, mut diagonal] =
            [T::from(0.0); 5];
        for (i, x) in numbered(x).skip(first).step_by(4) {
            let weight = 2.5 + 5.0 * (i % 5.0);
            let (sin, cos) = ((1.0 + i / n) * x + i / n).sin_cos();
            sines += sin;
            cosines += cos;
            weighted_sines += weight * sin;
            weighted_cosines += weight * cos;
            diagonal += 2.0 * weight * sin * cos;
        }
        weighted_sines * cosines + weighted_cosines * sines + diagonal
    };
    (0..4).map(class).sum()
}

pub(super) fn brown<T: Scalar>(x: &[T]) -> T {
    let pairs = x.as_chunks().0;
    let pair = |&[a, b]: &[T; 2]| 1e-4 * (a - 3.0).powi(2) - (a - b) + (20.0 * (a - b)).exp();
    pairs.iter().map(|&[a, _]| a - 3.0).sum::<T>().powi(2) + pairs.iter().map(pair).sum::<T>()
}
