//! A few rows of a least-squares problem.

use super::vectors::dot;
use crate::{
    kernels::{LANES, dispatch, level},
    problem::{Error, reserve},
};
use alloc::vec::Vec;

/// Some rows of `[J r]`, stored by columns, which are padded with zeros to whole vectors.
#[derive(Clone, Debug, Default)]
pub struct Block {
    rows: usize,
    pub(super) height: usize,
    pub(super) entries: Vec<f64>,
}

impl Block {
    /// More rows than this would leave the cache.
    pub const MOST_ROWS: usize = 128;

    /// Becomes zero, with `n` columns for the Jacobian and one for the residuals.
    #[inline]
    pub fn begin<E>(&mut self, rows: usize, n: usize) -> Result<(), Error<E>> {
        (self.rows, self.height) = (rows, rows.max(1).next_multiple_of(LANES));
        let length = self.height.saturating_mul(n + 1);
        self.entries.clear();
        reserve(&mut self.entries, length, "a block of the Jacobian")?;
        self.entries.resize(length, 0.0);
        Ok(())
    }

    /// One column. The last holds the residuals.
    #[inline]
    pub fn column(&mut self, j: usize) -> &mut [f64] {
        &mut self.entries[j * self.height..][..self.rows]
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    pub(super) fn row(&self, i: usize) -> impl Iterator<Item = f64> {
        self.entries[i..].iter().step_by(self.height).copied()
    }

    /// Visits the inner product of each column with itself, and with each one before it.
    pub fn products(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let columns = || self.entries.chunks_exact(self.height).enumerate();
        dispatch!(level(), simd => {
            for (i, column) in columns() {
                for (j, other) in columns().take(i + 1) {
                    visit(i, j, dot(simd, column, other));
                }
            }
        });
    }

    /// Adds `2 J'r`. A column that is not finite shows there, and is cleared to spare the others.
    pub(crate) fn add_gradient(&mut self, gradient: &mut [f64]) {
        let (columns, residuals) = self.entries.split_at_mut(gradient.len() * self.height);
        dispatch!(level(), simd => {
            for (column, entry) in columns.chunks_exact_mut(self.height).zip(gradient) {
                let product = dot(simd, column, residuals);
                if !product.is_finite() {
                    column.fill(0.0);
                }
                *entry += 2.0 * product;
            }
        });
    }
}
