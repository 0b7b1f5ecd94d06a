//! `L D L'` within the envelope: each row is stored from its first entry to the diagonal, where
//! all of the fill lies. A band and a dense matrix are both envelopes.
//!
//! There are no square roots, and sums have a fixed order, so the bits depend neither on the
//! objective's scale nor on the vector width.

use super::{rows::Rows, vectors::dot};
use crate::{
    kernels::{dispatch, level},
    problem::{Error, reserve},
};
use alloc::vec::Vec;
use fearless_simd::prelude::*;

/// A pivot below this share of its diagonal entry is what rounding has left of zero.
const LEAST_PIVOT: f64 = 64.0 * f64::EPSILON;

#[derive(Clone, Debug, Default)]
pub(super) struct Envelope {
    /// Where each row of `L` starts, without its diagonal.
    starts: Vec<usize>,
    lower: Vec<f64>,
    per_pivot: Vec<f64>,
}

fn width(matrix: &Rows, i: usize) -> usize {
    i - matrix.row(i)[0].0 as usize
}

impl Envelope {
    /// The entries of a matrix's factor, and the products that it takes at most.
    pub(super) fn measure(matrix: &Rows) -> (usize, f64) {
        let (mut entries, mut products, mut widest) = (0usize, 0.0, 0);
        for own in (0..matrix.len()).map(|i| width(matrix, i)) {
            // A long row among short ones costs no more than they do.
            products += own as f64 * (0.5 * own as f64).min(widest as f64);
            (entries, widest) = (entries.saturating_add(own), own.max(widest));
        }
        (entries, products)
    }

    pub(super) fn reserve(&mut self, n: usize, entries: usize) -> Result<(), Error> {
        reserve(&mut self.starts, n + 1, "the Hessian's factor")?;
        reserve(&mut self.per_pivot, n, "the Hessian's factor")?;
        reserve(&mut self.lower, entries, "the Hessian's factor")
    }

    /// Lays itself out for `matrix`, in memory that has been reserved.
    pub(super) fn shape(&mut self, matrix: &Rows) {
        self.starts.clear();
        self.starts.push(0);
        (0..matrix.len()).for_each(|i| self.starts.push(self.starts[i] + width(matrix, i)));
        self.lower.resize(self.starts[matrix.len()], 0.0);
        self.per_pivot.resize(matrix.len(), 0.0);
    }

    /// Gives the least share of its diagonal entry that a pivot has, if all are positive.
    pub(super) fn factor(&mut self, matrix: &Rows, shifts: &[f64]) -> Option<f64> {
        dispatch!(level(), simd => self.factor_with(simd, matrix, shifts))
    }

    #[inline(always)]
    fn factor_with(&mut self, simd: impl Simd, matrix: &Rows, shifts: &[f64]) -> Option<f64> {
        let Self { starts, lower, per_pivot } = self;
        let mut largest_loss = 1.0;
        for (i, &shift) in shifts.iter().enumerate() {
            let (done, row) = lower[..starts[i + 1]].split_at_mut(starts[i]);
            row.fill(0.0);
            per_pivot[i] = 0.0;
            if shift == f64::INFINITY {
                continue;
            }
            let (first, (before, diagonal)) = (i - row.len(), matrix.split(i));
            before.iter().for_each(|&(j, value)| row[j as usize - first] = value);
            // The row holds `L D` until it is complete.
            for k in 1..row.len() {
                let other = &done[starts[first + k]..starts[first + k + 1]];
                let shared = if per_pivot[first + k] == 0.0 { 0 } else { other.len().min(k) };
                row[k] -= dot(simd, &row[k - shared..k], &other[other.len() - shared..]);
            }
            let mut pivot = diagonal + shift;
            for (entry, per_pivot) in row.iter_mut().zip(&per_pivot[first..]) {
                let multiplier = *entry * per_pivot;
                (pivot, *entry) = (pivot - multiplier * *entry, multiplier);
            }
            per_pivot[i] = 1.0 / pivot;
            let loss = (diagonal + shift) * per_pivot[i];
            if !(pivot > 0.0 && loss < 1.0 / LEAST_PIVOT) {
                return None;
            }
            largest_loss = loss.max(largest_loss);
        }
        Some(1.0 / largest_loss)
    }

    pub(super) fn solve(&self, vector: &mut [f64]) {
        let row = |i: usize| &self.lower[self.starts[i]..self.starts[i + 1]];
        dispatch!(level(), simd => {
            for i in 0..vector.len() {
                let row = row(i);
                vector[i] -= dot(simd, row, &vector[i - row.len()..i]);
            }
            vector.iter_mut().zip(&self.per_pivot).for_each(|(entry, factor)| *entry *= factor);
            for i in (0..vector.len()).rev() {
                let (row, own) = (row(i), vector[i]);
                for (entry, multiplier) in vector[i - row.len()..i].iter_mut().zip(row) {
                    *entry -= multiplier * own;
                }
            }
        });
    }
}
