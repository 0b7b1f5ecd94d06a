//! Where the terms of a grid are, and which variables they read.

use std::array;
use std::ops::Range;

use mspg_core::Error;

use super::grid::Grid;
use super::pattern::Input;

/// The most terms in a [`Run`].
pub(super) const RUN: usize = 256;

/// A grid whose sizes are checked, so that sums and products of them fit an `isize`.
pub(super) struct Layout<const K: usize> {
    pub(super) grid: Grid<K>,
    /// The rows and columns of terms.
    pub(super) terms: (usize, usize),
    /// Those of them that this process evaluates.
    pub(super) own: [Range<usize>; 2],
    /// How far in `x` a term reads beyond its corner.
    pub(super) span: usize,
}

/// Adjacent terms of one row.
pub(super) struct Run {
    pub(super) row: usize,
    pub(super) columns: Range<usize>,
}

impl<const K: usize> Layout<K> {
    pub(super) fn new(grid: Grid<K>) -> Result<Self, Error> {
        let bordered = |size: usize| size.saturating_add(grid.border_width.saturating_mul(2));
        let (rows, columns) = (bordered(grid.rows), bordered(grid.columns));
        if rows.max(1).saturating_mul(columns.max(1)) > isize::MAX as usize / 4 {
            let reason = format!("its grid, with the border, has {rows} by {columns} points");
            return Err(Error::Differentiation { reason });
        }
        let reach = grid.stencil.iter().fold((0, 0), |(r, c), at| (at.0.max(r), at.1.max(c)));
        Ok(if reach.0 < rows && reach.1 < columns && grid.rows * grid.columns > 0 {
            let terms = (rows - reach.0, columns - reach.1);
            Self {
                grid,
                terms,
                own: [0..terms.0, 0..terms.1],
                span: reach.0 * grid.columns + reach.1,
            }
        } else {
            Self { grid, terms: (0, 0), own: [0..0, 0..0], span: 0 }
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.terms == (0, 0)
    }

    /// Where in `x` a point would be, if it were not in the border.
    #[inline(always)]
    fn position(&self, row: usize, column: usize) -> isize {
        let border = self.grid.border_width as isize;
        (row as isize - border) * self.grid.columns as isize + column as isize - border
    }

    /// The terms of `run` whose `k`th input is a variable in `x[part]`, and the first such variable.
    #[inline(always)]
    pub(super) fn overlap(&self, run: &Run, k: usize, part: Range<usize>) -> (Range<usize>, usize) {
        let (row, column) =
            (run.row + self.grid.stencil[k].0, run.columns.start + self.grid.stencil[k].1);
        let start = self.position(row, column);
        let row_start = self.position(row, self.grid.border_width);
        let first = start.max(row_start).max(part.start as isize);
        let end = (start + run.columns.len() as isize)
            .min(row_start + self.grid.columns as isize)
            .min(part.end as isize);
        if first < end {
            ((first - start) as usize..(end - start) as usize, first as usize)
        } else {
            (0..0, part.start)
        }
    }

    /// Visits the runs of the terms whose corners lie in `positions`, until a visit gives `None`.
    #[inline(always)]
    pub(super) fn runs(
        &self,
        positions: Range<isize>,
        mut visit: impl FnMut(&Run) -> Option<()>,
    ) -> Option<()> {
        let (origin, stride) = (self.position(0, 0), self.grid.columns.max(1) as isize);
        let [start, end] = [positions.start, positions.end].map(|at| at.saturating_sub(origin));
        let [rows, columns] = self.own.clone().map(|own| own.start as isize..own.end as isize);
        let first_row = (start.saturating_sub(columns.end) / stride).max(rows.start);
        for row in first_row..rows.end.min((end / stride).saturating_add(1)) {
            let column = |at: isize| {
                at.saturating_sub(row * stride).clamp(columns.start, columns.end) as usize
            };
            for first in (column(start)..column(end)).step_by(RUN) {
                visit(&Run { row: row as usize, columns: first..column(end).min(first + RUN) })?;
            }
        }
        Some(())
    }

    pub(super) fn for_each(&self, mut visit: impl FnMut((usize, usize), [Input; K])) {
        let all = 0..self.grid.rows * self.grid.columns;
        for row in 0..self.terms.0 {
            for column in 0..self.terms.1 {
                let run = Run { row, columns: column..column + 1 };
                let input = |k| match self.overlap(&run, k, all.clone()) {
                    (terms, _) if terms.is_empty() => Input::Border(self.grid.border_value),
                    (_, variable) => Input::Variable(variable),
                };
                visit((row, column), array::from_fn(input));
            }
        }
    }
}
