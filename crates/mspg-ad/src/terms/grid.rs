//! A grid of variables, with a stencil.

/// The pattern for [`terms!`](crate::terms!) that slides a stencil over a grid of variables.
///
/// ```
/// use mspg_ad::{Grid, terms};
///
/// // The energy of a membrane of 40 by 60 points, fixed at 0 all round.
/// let cells = Grid::new(40, 60, [(0, 0), (0, 1), (1, 0)]).border(1, 0.0);
/// let energy = terms!(cells, |_, [u, right, below]| (right - u).powi(2) + (below - u).powi(2));
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Grid<const K: usize> {
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) stencil: [(usize, usize); K],
    pub(super) border_width: usize,
    pub(super) border_value: f64,
}

impl<const K: usize> Grid<K> {
    /// A grid that is stored row by row: the point `(r, c)` is `x[r * columns + c]`.
    ///
    /// The term with index `(r, c)` reads the points at `(r, c)` plus each offset of `stencil`.
    /// There is a term wherever all of those exist. If that is nowhere the sum is zero, and
    /// minimising it alone is an error.
    pub fn new(rows: usize, columns: usize, stencil: [(usize, usize); K]) -> Self {
        Self { rows, columns, stencil, border_width: 0, border_value: 0.0 }
    }

    /// Surrounds the variables with `width` rows and columns of the constant `value`. A term's
    /// index counts from the corner of the border, so `x[0]` is the point `(width, width)`.
    pub fn border(self, width: usize, value: f64) -> Self {
        Self { border_width: width, border_value: value, ..self }
    }
}
