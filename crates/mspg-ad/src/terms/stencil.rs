//! Evaluates a sum over a grid.
//!
//! The variables are cut into blocks that depend on the grid alone, so the bits do not depend on
//! the threads. A block finds its own part of the gradient from every term that touches it. Along
//! a row, terms go in runs: first all their slopes, in a loop that vectorises, and then one shifted
//! addition for each offset of the stencil.

use std::array;
use std::ops::Range;

use mspg_core::Error;
use mspg_core::internal::Workers;

use super::{Grid, Input, Job, Term};
use crate::forward::Pass;
use crate::stamp;

/// The most terms in a run.
const RUN: usize = 128;
/// The fewest variables in a block.
const BLOCK: usize = 1 << 14;
/// The fewest variables for which the cheapest sums gain from threads.
const WORTH_SHARING: usize = 1 << 16;

/// A grid whose sizes are checked, so that sums and products of them fit an `isize`.
pub(super) struct Layout<const K: usize> {
    grid: Grid<K>,
    /// The rows and columns of terms.
    terms: (usize, usize),
    /// How far in `x` a term reads beyond its corner.
    span: usize,
}

/// Adjacent terms of one row.
struct Run {
    row: usize,
    columns: Range<usize>,
}

struct Buffers<const K: usize> {
    /// Copies of the inputs that reach into the border.
    inputs: [[f64; RUN]; K],
    values: [f64; RUN],
    slopes: [[f64; RUN]; K],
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
            Self { grid, terms, span: reach.0 * grid.columns + reach.1 }
        } else {
            Self { grid, terms: (0, 0), span: 0 }
        })
    }

    /// Where in `x` a point would be, if it were not in the border.
    #[inline]
    fn position(&self, row: usize, column: usize) -> isize {
        let border = self.grid.border_width as isize;
        (row as isize - border) * self.grid.columns as isize + column as isize - border
    }

    /// The terms of `run` whose `k`th input is a variable in `x[part]`, and the first such variable.
    #[inline]
    fn overlap(&self, run: &Run, k: usize, part: Range<usize>) -> (Range<usize>, usize) {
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

    /// The runs of the terms whose corners lie in `positions`.
    #[inline]
    fn runs(&self, positions: Range<isize>) -> impl Iterator<Item = Run> {
        let (origin, stride) = (self.position(0, 0), self.grid.columns.max(1) as isize);
        let (start, end) =
            (positions.start.saturating_sub(origin), positions.end.saturating_sub(origin));
        let (rows, columns) = (self.terms.0 as isize, self.terms.1 as isize);
        let first_row = (start.saturating_sub(columns) / stride).max(0);
        (first_row..rows.min((end / stride).saturating_add(1))).flat_map(move |row| {
            let column = |at: isize| at.saturating_sub(row * stride).clamp(0, columns) as usize;
            let (row, start, end) = (row as usize, column(start), column(end));
            (start..end)
                .step_by(RUN)
                .map(move |first| Run { row, columns: first..end.min(first + RUN) })
        })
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

    /// Writes the gradient of the sum, and returns its value.
    pub(super) fn sum<I>(
        &self,
        term: &impl Term<I, K>,
        index: impl Fn(usize, usize) -> I + Sync,
        Job { x, workers, .. }: Job<'_, K>,
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        let pass = Pass::new();
        let differentiate = |run: &Run, buffers: &mut Buffers<K>| {
            self.differentiate(term, &index, pass, x, run, buffers)
        };
        // Terms that straddle two blocks are found twice, so keep them few.
        let size = BLOCK.max(self.span.saturating_mul(32));
        let workers = workers.filter(|_| x.len() >= WORTH_SHARING);
        let block = |first, gradient: &mut [f64]| self.block(&differentiate, first, gradient);
        share(workers, size, 0, gradient, &block).ok_or_else(stamp::foreign_number)
    }

    /// Writes the part of the gradient that starts at `first`, and returns the sum of the terms
    /// whose corners lie there. The first and last blocks take the corners beyond them.
    fn block(
        &self,
        differentiate: &dyn Fn(&Run, &mut Buffers<K>) -> Option<()>,
        first: usize,
        gradient: &mut [f64],
    ) -> Option<f64> {
        let part = first..first + gradient.len();
        let is_last = part.end == self.grid.rows * self.grid.columns;
        let start = if first == 0 { isize::MIN } else { first as isize };
        let end = if is_last { isize::MAX } else { part.end as isize };
        let visiting = start.saturating_sub(self.span as isize)..start;

        let zeros = [0.0; RUN];
        let mut buffers = Buffers { inputs: [zeros; K], values: zeros, slopes: [zeros; K] };
        let mut totals = zeros;
        gradient.fill(0.0);
        for (corners, counted) in [(visiting, false), (start..end, true)] {
            for run in self.runs(corners) {
                differentiate(&run, &mut buffers)?;
                for (k, slopes) in buffers.slopes.iter().enumerate() {
                    let (terms, variable) = self.overlap(&run, k, part.clone());
                    add(&mut gradient[variable - first..], &slopes[terms]);
                }
                if counted {
                    add(&mut totals, &buffers.values[..run.columns.len()]);
                }
            }
        }
        Some(totals[..self.terms.1.min(RUN)].iter().fold(0.0, |sum, total| sum + total))
    }

    /// Finds the values and slopes of a run. This is the term's one caller, so it is inlined here.
    #[inline(always)]
    fn differentiate<I>(
        &self,
        term: &impl Term<I, K>,
        index: impl Fn(usize, usize) -> I,
        pass: Pass,
        x: &[f64],
        run: &Run,
        Buffers { inputs: copies, values, slopes }: &mut Buffers<K>,
    ) -> Option<()> {
        let len = run.columns.len().min(RUN);
        let mut inputs: [&[f64]; K] = [&[]; K];
        for (k, copy) in copies.iter_mut().enumerate() {
            let (terms, variable) = self.overlap(run, k, 0..x.len());
            let variables = &x[variable..][..terms.len()];
            inputs[k] = if variables.len() == len {
                variables
            } else {
                copy[..terms.start].fill(self.grid.border_value);
                copy[terms.end..len].fill(self.grid.border_value);
                copy[terms].copy_from_slice(variables);
                copy
            };
        }
        for input in &mut inputs {
            *input = &input[..len];
        }
        let (row, first) = (run.row, run.columns.start);
        for j in 0..len {
            let pass = pass.for_term(row * self.terms.1 + first + j);
            let (value, gradient) =
                term.gradient(pass, index(row, first + j), array::from_fn(|k| inputs[k][j]))?;
            values[j] = value;
            for k in 0..K {
                slopes[k][j] = gradient[k];
            }
        }
        Some(())
    }
}

#[inline]
fn add(totals: &mut [f64], terms: &[f64]) {
    totals.iter_mut().zip(terms).for_each(|(total, term)| *total += term);
}

/// Sums `block` over the blocks of `gradient`, pairwise.
fn share(
    workers: Option<&Workers>,
    size: usize,
    first: usize,
    gradient: &mut [f64],
    block: &(dyn Fn(usize, &mut [f64]) -> Option<f64> + Sync),
) -> Option<f64> {
    if gradient.len() / 2 < size {
        return block(first, gradient);
    }
    let middle = gradient.len() / 2;
    let (left, right) = gradient.split_at_mut(middle);
    let mut left = || share(workers, size, first, left, block);
    let mut right = || share(workers, size, first + middle, right, block);
    let (left, right) = match workers {
        Some(workers) => workers.join(left, right),
        None => (left(), right()),
    };
    Some(left? + right?)
}
