//! Draws and hashes.

use std::{f64::consts::TAU, ops::RangeInclusive};

pub(crate) struct Random(fastrand::Rng);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(mix(seed)))
    }

    pub(crate) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * fraction(self.0.u64(..))
    }

    pub(crate) fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        self.uniform(low.ln(), high.ln()).exp()
    }

    pub(crate) fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform(1.0, 0.0).ln()).sqrt() * self.uniform(0.0, TAU).cos()
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.uniform(0.0, 1.0) < probability
    }

    pub(crate) fn sign(&mut self) -> f64 {
        if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    pub(crate) fn integer(&mut self, range: RangeInclusive<usize>) -> usize {
        self.0.u64(*range.start() as u64..=*range.end() as u64) as usize
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.integer(0..=items.len() - 1)]
    }

    /// Some of the indices below `n`, in order: at least one, and often no more.
    pub(crate) fn some(&mut self, n: usize) -> Vec<usize> {
        let (certain, share) = (self.integer(0..=n - 1), self.pick(&[0.0, 0.3, 0.6]));
        (0..n).filter(|&i| i == certain || self.chance(share)).collect()
    }
}

/// A number in [0, 1) that any bit of `x` changes completely, the sign of a zero aside.
pub(crate) fn hash(x: &[f64]) -> f64 {
    // The terms do not wait for one another, which keeps large cases cheap.
    let term = |(x, i): (&f64, u64)| mix((x + 0.0).to_bits() ^ i);
    fraction(mix(x.iter().zip((0..).map(|i: u64| i << 48)).map(term).fold(0, u64::wrapping_add)))
}

/// One step of SplitMix64.
fn mix(bits: u64) -> u64 {
    let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

fn fraction(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1u64 << 53) as f64
}
