//! The columns of data, and selections of their rows.

use std::ops::Range;

use mspg_core::Error;

use super::shape::{Node, Shape};
use crate::column::Column;

/// Columns that have been checked.
#[derive(Clone, Debug)]
pub(crate) struct Columns<'a> {
    pub columns: Vec<Column<'a>>,
    pub rows: Result<usize, Error>,
}

impl<'a> Columns<'a> {
    /// `names` are the expressions that gave the columns, where each had its own.
    pub(super) fn new(columns: Vec<Column<'a>>, names: &[&str]) -> Self {
        let name = |j: usize| match names.get(j) {
            Some(name) => format!("column {j} (`{}`)", name.trim_start_matches(['&', ' '])),
            None => format!("column {j}"),
        };
        let rows = columns.first().map_or(0, Column::len);
        let fault = |(j, column): (usize, &Column<'_>)| match column.len() {
            0 => Some(format!("{} has no rows", name(j))),
            own if own != rows => {
                Some(format!("{} has {own} rows, but {} has {rows}", name(j), name(0)))
            }
            _ => column.find(f64::is_nan).map(|row| format!("{} is NaN in row {row}", name(j))),
        };
        let none = columns.is_empty().then(|| "there are no columns".into());
        let fault = none.or_else(|| columns.iter().enumerate().find_map(fault));
        Self { columns, rows: fault.map_or(Ok(rows), |reason| Err(Error::InvalidData { reason })) }
    }

    /// Takes columns of one length as they are.
    pub(super) fn unchecked(columns: Vec<Column<'a>>) -> Self {
        Self { rows: Ok(columns.first().map_or(0, Column::len)), columns }
    }

    /// Lets all the columns be empty.
    pub(super) fn allow_no_rows(&mut self) {
        if !self.columns.is_empty() && self.columns.iter().all(|column| column.len() == 0) {
            self.rows = Ok(0);
        }
    }
}

/// The columns that a trace can read: the data's, and then any weights.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub data: &'a [Column<'a>],
    pub weights: Option<&'a Column<'a>>,
}

impl<'a> Table<'a> {
    #[inline]
    pub(super) fn column(self, j: usize) -> &'a Column<'a> {
        self.weights.filter(|_| j == self.data.len()).unwrap_or_else(|| &self.data[j])
    }

    /// Whether some `rows` are sure to take the path of the first, which has this shape. They are if
    /// its only guards are readings of columns, and their entries there are the same.
    #[inline]
    pub(super) fn is_one_path(self, shape: &Shape, rows: Selection<'_>) -> bool {
        shape.guards.iter().all(|guard| match (shape.nodes[guard.operands[0]], rows.as_range()) {
            (Node::Column(j), Some(rows)) if guard.is_reading => {
                self.column(j as usize).is_constant(rows)
            }
            _ => false,
        })
    }
}

/// Some rows of a batch, in order.
#[derive(Clone, Copy)]
pub(crate) struct Selection<'a> {
    pub first: usize,
    pub offsets: &'a [u16],
}

impl Selection<'_> {
    #[inline]
    pub(super) fn len(self) -> usize {
        self.offsets.len()
    }

    pub(super) fn iter(self) -> impl Iterator<Item = usize> {
        self.offsets.iter().map(move |&offset| self.first + usize::from(offset))
    }

    pub(super) fn chunks(self, size: usize) -> impl Iterator<Item = Self> {
        self.offsets.chunks(size).map(move |offsets| Self { offsets, ..self })
    }

    /// The rows as a range, if they have no gaps.
    #[inline]
    pub(super) fn as_range(self) -> Option<Range<usize>> {
        let (&low, &high) = (self.offsets.first()?, self.offsets.last()?);
        let start = self.first + usize::from(low);
        (usize::from(high - low) + 1 == self.len()).then_some(start..start + self.len())
    }
}
