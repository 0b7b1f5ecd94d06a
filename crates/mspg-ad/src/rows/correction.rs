//! The variables that stand for the errors in a predictor.

use crate::column::Column;

/// A variable for each row, which is added to its entry in one column.
#[derive(Clone)]
pub(super) struct Correction<'a> {
    pub column: usize,
    /// The variable of row 0.
    pub first: usize,
    pub weights: Column<'a>,
}

impl Correction<'_> {
    /// Whether a row's entry has an error. If not, its variable is not read.
    #[inline]
    pub(super) fn is_free(&self, row: usize) -> bool {
        self.weights.get(row) < f64::INFINITY
    }

    /// The variables that there must be.
    pub(super) fn end(&self) -> usize {
        self.first + self.weights.len()
    }
}
