//! Where the entries of a Jacobian are.

use super::{block::Block, rows::Rows, sparse::Elements};
use crate::problem::Error;
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The shape of a matrix that is stored column by column: dense, or compressed.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    rows: usize,
    columns: usize,
    /// Where each column starts, and each entry's row. Both are empty for a dense matrix.
    starts: Vec<usize>,
    indices: Vec<usize>,
}

impl Pattern {
    /// Every entry.
    pub fn dense(rows: usize, columns: usize) -> Self {
        Self { rows, columns, ..Self::default() }
    }

    /// Compressed sparse columns, each with its rows in order and none twice.
    pub fn sparse(rows: usize, starts: Vec<usize>, indices: Vec<usize>) -> Self {
        Self { rows, columns: starts.len() - 1, starts, indices }
    }

    /// That of some rows and columns, which may come in any order and more than once.
    pub fn of_entries((rows, columns): (usize, usize), entries: &[(usize, usize)]) -> Self {
        let mut places: Vec<_> = entries.iter().map(|&(i, j)| (j, i)).collect();
        places.sort_unstable();
        places.dedup();
        let starts = (0..=columns).map(|j| places.partition_point(|own| own.0 < j)).collect();
        Self::sparse(rows, starts, places.into_iter().map(|own| own.1).collect())
    }

    /// The row and the column of each entry, in order.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        let row = |k: usize| if self.is_sparse() { self.indices[k] } else { k % self.rows };
        (0..self.columns).flat_map(move |j| self.span(j).map(move |k| (row(k), j)))
    }

    /// The rows of a sparse one's entries, and the starts of its columns.
    pub fn into_compressed(self) -> Option<[Vec<usize>; 2]> {
        self.is_sparse().then_some([self.indices, self.starts])
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// Whether it is compressed.
    pub fn is_sparse(&self) -> bool {
        !self.starts.is_empty()
    }

    /// The number of entries.
    pub fn count(&self) -> usize {
        self.starts.last().copied().unwrap_or(self.rows.saturating_mul(self.columns))
    }

    /// The places of a column's entries.
    #[inline]
    pub fn span(&self, j: usize) -> Range<usize> {
        if self.is_sparse() {
            self.starts[j]..self.starts[j + 1]
        } else {
            j * self.rows..(j + 1) * self.rows
        }
    }

    /// Calls `visit` with each of a column's `entries`, and that row's entries of two vectors.
    #[inline(always)]
    pub fn zip(
        &self,
        j: usize,
        entries: &mut [f64],
        [a, b]: [&[f64]; 2],
        mut visit: impl FnMut(&mut f64, f64, f64),
    ) {
        if self.is_sparse() {
            let rows = &self.indices[self.span(j)];
            entries.iter_mut().zip(rows).for_each(|(entry, &i)| visit(entry, a[i], b[i]));
        } else {
            entries.iter_mut().zip(a).zip(b).for_each(|((entry, &a), &b)| visit(entry, a, b));
        }
    }

    /// The rows of a sparse column.
    pub(crate) fn indices(&self, j: usize) -> &[usize] {
        &self.indices[self.span(j)]
    }

    /// Groups of columns that share no row, by Curtis, Powell and Reid's greedy rule.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        if !self.is_sparse() {
            return (0..self.columns).map(|j| vec![j]).collect();
        }
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let (mut in_row, mut last_clash) = (vec![Vec::new(); self.rows], Vec::new());
        for j in 0..self.columns {
            for &i in self.indices(j) {
                in_row[i].iter().for_each(|&group: &usize| last_clash[group] = Some(j));
            }
            let group = last_clash.iter().position(|&last| last != Some(j)).unwrap_or_else(|| {
                last_clash.push(None);
                groups.push(Vec::new());
                groups.len() - 1
            });
            groups[group].push(j);
            self.indices(j).iter().for_each(|&i| in_row[i].push(group));
        }
        groups
    }

    /// Adds the rows of a sparse Jacobian to some `elements`, each times its entry of any `scales`.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn add_elements(
        &self,
        (entries, residuals): (&[f64], &[f64]),
        scales: Option<&[f64]>,
        elements: &mut Elements,
    ) -> Result<(), Error> {
        let of_column =
            |j| self.span(j).map(move |k| (self.indices[k] as u32, j as u32, entries[k]));
        let (mut by_rows, mut block, mut variables) = (Rows::default(), Block::default(), vec![]);
        by_rows.fill(self.rows, (0..self.columns).flat_map(of_column))?;
        let variables_of = |i: usize| by_rows.row(i).iter().map(|&(j, _)| j as usize);
        let mut first = 0;
        while first < self.rows {
            variables.clear();
            variables.extend(variables_of(first));
            let is_alike = |&i: &usize| variables_of(i).eq(variables.iter().copied());
            let count = (first..self.rows).take(Block::MOST_ROWS).take_while(is_alike).count();
            block.begin(count, variables.len())?;
            for i in first..first + count {
                let row = by_rows.row(i).iter().map(|own| own.1).chain([residuals[i]]);
                let scale = scales.map_or(1.0, |scales| scales[i]);
                row.enumerate().for_each(|(k, entry)| block.column(k)[i - first] = scale * entry);
            }
            // Under a robust loss, the weighted squares stand in for the cost.
            let squares = block.column(variables.len())[..count].iter().map(|own| own * own).sum();
            elements.add_rows(&variables, &mut block)?;
            elements.add_cost(squares);
            first += count;
        }
        Ok(())
    }
}
