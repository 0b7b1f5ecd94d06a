//! Seeded random numbers.

/// SplitMix64, written out so that a seed gives the same numbers in every release.
#[derive(Debug)]
pub struct Random(pub u64);

const INCREMENT: u64 = 0x9e37_79b9_7f4a_7c15;

impl Random {
    /// As it would be after so many draws.
    pub(crate) fn skip(self, draws: usize) -> Self {
        Self(self.0.wrapping_add(INCREMENT.wrapping_mul(draws as u64)))
    }

    /// Uniform on `[0, 1)`.
    pub fn share(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(INCREMENT);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }
}
