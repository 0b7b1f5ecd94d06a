//! The regular patterns: sliding windows, and stencils on a grid.

use std::array;

use mspg_core::Error;

use super::body::Term;
use super::grid::Grid;
use super::layout::Layout;
use super::pattern::{Input, Job, Pattern};
use super::stencil;
use crate::memory::check_length;

/// The pattern for [`terms!`](crate::terms!) in which term `i` reads `x[i..i + K]`, for every `i`
/// where that fits. With `K = 1` the sum is separable.
///
/// ```
/// use mspg_ad::{Windows, terms};
///
/// let rosenbrock = terms!(Windows, |_, [a, b]| 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Windows;

impl<const K: usize> Grid<K> {
    fn layout(&self, n: usize) -> Result<Layout<K>, Error> {
        check_length("the point on the grid", self.rows.saturating_mul(self.columns), n)?;
        Layout::new(*self)
    }
}

impl<const K: usize> Pattern<K> for Grid<K> {
    type Index = (usize, usize);
    const SPANS_RANKS: bool = true;

    fn sum(
        &self,
        term: &impl Term<Self::Index, K>,
        job: Job<'_, K>,
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        let mut layout = self.layout(job.total())?;
        if let Some(slice) = &job.slice {
            // A term goes with the row of its corner, and those in the border with the nearest row.
            let bound = |at: usize| match at {
                0 => 0,
                _ if at == slice.total() => layout.terms.0,
                _ => (at / self.columns + self.border_width).min(layout.terms.0),
            };
            layout.own[0] = bound(slice.own.start)..bound(slice.own.end);
        }
        stencil::sum(&layout, term, |row, column| (row, column), job, gradient)
    }

    fn outline(&self, starts: &[usize]) -> Result<String, Error> {
        self.layout(starts[starts.len() - 1])?;
        let splits_row = |start: &usize| !start.is_multiple_of(self.columns);
        let Some(rank) = starts.iter().position(splits_row) else { return Ok(format!("{self:?}")) };
        let reason = format!(
            "each rank must hold whole rows of its grid, which have {} points, but rank {rank} \
             begins at point {}",
            self.columns, starts[rank]
        );
        Err(Error::Differentiation { reason })
    }

    fn for_each(&self, n: usize, visit: impl FnMut(Self::Index, [Input; K])) -> Result<(), Error> {
        self.layout(n).map(|layout| layout.for_each(visit))
    }

    fn count(&self, _: usize) -> usize {
        Layout::new(*self).map_or(0, |layout| layout.terms.0 * layout.terms.1)
    }

    fn why_empty(&self, _: usize) -> Option<String> {
        let Self { rows, columns, stencil, border_width, .. } = self;
        Layout::new(*self).is_ok_and(|layout| layout.is_empty()).then(|| {
            format!(
                "its stencil {stencil:?} fits nowhere in a grid of {rows} by {columns} with a border \
                 of {border_width}"
            )
        })
    }
}

impl Windows {
    /// Windows are a stencil on a grid of one row.
    fn layout<const K: usize>(n: usize) -> Result<Layout<K>, Error> {
        Layout::new(Grid::new(1, n, array::from_fn(|k| (0, k))))
    }
}

impl<const K: usize> Pattern<K> for Windows {
    type Index = usize;
    const SPANS_RANKS: bool = true;

    fn sum(
        &self,
        term: &impl Term<usize, K>,
        job: Job<'_, K>,
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        let mut layout = Self::layout(job.total())?;
        if let Some(slice) = &job.slice {
            layout.own[1] = slice.own.start.min(layout.terms.1)..slice.own.end.min(layout.terms.1);
        }
        stencil::sum(&layout, term, |_, column| column, job, gradient)
    }

    fn outline(&self, _: &[usize]) -> Result<String, Error> {
        Ok(format!("windows of {K}"))
    }

    fn for_each(&self, n: usize, mut visit: impl FnMut(usize, [Input; K])) -> Result<(), Error> {
        Self::layout(n).map(|layout| layout.for_each(|(_, column), inputs| visit(column, inputs)))
    }

    fn count(&self, n: usize) -> usize {
        n.saturating_sub(K - 1)
    }

    fn why_empty(&self, n: usize) -> Option<String> {
        (n < K).then(|| format!("a window of {K} variables fits nowhere among {n}"))
    }
}
