//! A sparse matrix, stored row by row.

use crate::problem::{Error, reserve};
use alloc::vec::Vec;

/// A row, a column and a value.
pub(crate) type Entry = (u32, u32, f64);

/// The entries in the first `rows` rows of a lower triangle, which is where the next row starts.
pub(crate) fn triangle(rows: usize) -> usize {
    rows.saturating_mul(rows.saturating_add(1)) / 2
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    starts: Vec<usize>,
    /// Columns, with their values.
    entries: Vec<(u32, f64)>,
}

impl Rows {
    pub(crate) fn reserve(&mut self, rows: usize, entries: usize) -> Result<(), Error> {
        reserve(&mut self.starts, rows + 2, "the Hessian")?;
        reserve(&mut self.entries, entries, "the Hessian")
    }

    /// Sorts `entries` into rows, within which they keep their order.
    pub(crate) fn fill(
        &mut self,
        rows: usize,
        entries: impl Iterator<Item = Entry> + Clone,
    ) -> Result<(), Error> {
        self.reserve(rows, 0)?;
        self.starts.clear();
        self.starts.resize(rows + 2, 0);
        entries.clone().for_each(|(row, ..)| self.starts[row as usize + 2] += 1);
        (2..rows + 2).for_each(|row| self.starts[row] += self.starts[row - 1]);
        let count = self.starts.pop().unwrap_or(0);
        self.reserve(rows, count)?;
        self.entries.resize(count, (0, 0.0));
        entries.for_each(|(row, column, value)| {
            let next = &mut self.starts[row as usize + 1];
            self.entries[*next] = (column, value);
            *next += 1;
        });
        Ok(())
    }

    /// Takes what is not zero in a lower triangle that is stored row by row, and its whole diagonal.
    pub(crate) fn fill_triangle(&mut self, rows: usize, values: &[f64]) -> Result<(), Error> {
        self.reserve(rows, rows + values.iter().filter(|value| **value != 0.0).count())?;
        self.entries.clear();
        self.starts.clear();
        self.starts.push(0);
        for i in 0..rows {
            for (j, &value) in values[triangle(i)..][..=i].iter().enumerate() {
                if value != 0.0 || j == i {
                    self.entries.push((j as u32, value));
                }
            }
            self.starts.push(self.entries.len());
        }
        Ok(())
    }

    /// Sorts each row, and adds up the entries that share a column.
    pub(crate) fn merge(&mut self) {
        let (mut start, mut kept) = (0, 0);
        for row in 0..self.len() {
            let end = self.starts[row + 1];
            self.entries[start..end].sort_unstable_by_key(|entry| entry.0);
            for k in start..end {
                let entry = self.entries[k];
                if k > start && entry.0 == self.entries[kept - 1].0 {
                    self.entries[kept - 1].1 += entry.1;
                } else {
                    self.entries[kept] = entry;
                    kept += 1;
                }
            }
            (start, self.starts[row + 1]) = (end, kept);
        }
        self.entries.truncate(kept);
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub(crate) fn count(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.entries.iter().all(|entry| entry.1.is_finite())
    }

    #[inline]
    pub(crate) fn row(&self, i: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[i]..self.starts[i + 1]]
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, i: usize) -> &mut [(u32, f64)] {
        &mut self.entries[self.starts[i]..self.starts[i + 1]]
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry> + Clone {
        (0..self.len())
            .flat_map(|i| self.row(i).iter().map(move |&(j, value)| (i as u32, j, value)))
    }

    /// In a lower triangle whose rows are merged, and each have their diagonal: a row's entries
    /// before the diagonal, and that one.
    #[inline]
    pub(crate) fn split(&self, i: usize) -> (&[(u32, f64)], f64) {
        self.row(i).split_last().map_or((&[], 0.0), |(diagonal, before)| (before, diagonal.1))
    }

    /// Multiplies by the symmetric matrix of which this is such a triangle.
    pub(crate) fn symmetric_product(&self, vector: &[f64], product: &mut [f64]) {
        for (i, &own) in vector.iter().enumerate() {
            let (before, diagonal) = self.split(i);
            let mut sum = diagonal * own;
            for &(j, value) in before {
                sum += value * vector[j as usize];
                product[j as usize] += value * own;
            }
            product[i] = sum;
        }
    }
}
