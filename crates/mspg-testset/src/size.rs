//! Sizes that a caller chooses, which may be too small or too large.

use crate::Error;

/// The size at which a problem is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub(crate) problem: &'static str,
    size: usize,
}

impl Size {
    pub(crate) fn new(problem: &'static str, size: usize) -> Self {
        Self { problem, size }
    }

    pub(crate) fn at_least(self, least: usize, rule: &'static str) -> Result<Self, Error> {
        if self.size >= least { Ok(self) } else { Err(self.breaks(rule)) }
    }

    pub(crate) fn breaks(self, rule: &'static str) -> Error {
        Error::Size { problem: self.problem, size: self.size, rule }
    }

    /// Fills a vector, or fails if it cannot be allocated.
    pub(crate) fn vector(
        self,
        length: usize,
        entry: impl FnMut(usize) -> f64,
    ) -> Result<Vec<f64>, Error> {
        let mut vector = Vec::new();
        vector.try_reserve_exact(length).map_err(|_| self.breaks("a size that fits in memory"))?;
        vector.extend((0..length).map(entry));
        Ok(vector)
    }

    /// The same for a square with this side, row by row.
    pub(crate) fn square(self, entry: impl Fn(usize, usize) -> f64) -> Result<Vec<f64>, Error> {
        let side = self.size;
        self.vector(side.saturating_mul(side), |k| entry(k / side, k % side))
    }
}
