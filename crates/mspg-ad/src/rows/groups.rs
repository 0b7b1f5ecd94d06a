//! Brings together the rows that pick the same parameters, such as those of one dataset.
//!
//! A few traces show which columns the body takes plain values from, and the rows are grouped by
//! their entries there. That only guides the speed: each row still has to pass its trace's guards.

use std::collections::HashMap;
use std::ops::Range;

use mspg_core::Error;

use super::batch::{FEWEST_ROWS, with_engine};
use super::job::Job;
use crate::column::Column;
use crate::memory::{make_room, refill};

const WHAT: &str = "the groups of rows";
/// The rows that are traced.
const SAMPLES: usize = 8;
/// So few groups are sifted apart as quickly as they are copied.
const FEW_GROUPS: usize = 8;

#[derive(Default)]
pub(super) struct Groups {
    /// The number of variables that they were found for.
    pub n: usize,
    /// The most variables that a sampled row has read.
    pub width: usize,
    /// The row at each place, and the columns in that order. Both are empty if no row had to move.
    order: Vec<usize>,
    pub columns: Vec<Column<'static>>,
    /// Where each group ends. A run of groups that are too small for a program counts as one.
    ends: Vec<usize>,
}

impl Groups {
    pub(super) fn find(job: &Job<'_>, rows: usize) -> Result<Self, Error> {
        let (mut groups, mut keys) = (Self { n: job.x.len(), ..Self::default() }, Vec::new());
        with_engine(|engine| {
            for row in (0..rows).step_by(rows.div_ceil(SAMPLES).max(1)) {
                let trace = engine.trace_row(job, row)?;
                groups.width = groups.width.max(trace.variables.len());
                keys.extend(trace.shape.columns_read());
            }
            Ok::<_, Error>(())
        })?;
        keys.sort_unstable();
        keys.dedup();
        // A row with a correction has its own variable, and goes alone by the tape.
        if !keys.is_empty() && job.corrections.is_empty() {
            groups.gather(job.table.data, &keys, rows)?;
        }
        Ok(groups)
    }

    /// A counting sort, with the groups in the order of their first rows.
    fn gather(&mut self, data: &[Column<'_>], keys: &[usize], rows: usize) -> Result<(), Error> {
        let (mut labels, mut count) = (Vec::new(), 1);
        refill(&mut labels, std::iter::repeat_n(0, rows), WHAT)?;
        for &key in keys {
            count = refine(&mut labels, &data[key]);
        }
        if count <= FEW_GROUPS {
            return Ok(());
        }
        let mut starts = vec![0; count + 1];
        labels.iter().for_each(|&label| starts[label + 1] += 1);
        let is_small = |label: usize| starts.get(label + 1).is_some_and(|&size| size < FEWEST_ROWS);
        self.ends = (0..count).filter(|&label| !(is_small(label) && is_small(label + 1))).collect();
        (0..count).for_each(|label| starts[label + 1] += starts[label]);
        self.ends.iter_mut().for_each(|end| *end = starts[*end + 1]);
        if labels.is_sorted() {
            return Ok(());
        }
        refill(&mut self.order, 0..rows, WHAT)?;
        for (row, label) in labels.into_iter().enumerate() {
            self.order[starts[label]] = row;
            starts[label] += 1;
        }
        for column in data {
            let mut moved = Vec::new();
            self.reorder(column, &mut moved)?;
            self.columns.push(Column::Contiguous(moved.into()));
        }
        Ok(())
    }

    pub(super) fn moves_rows(&self) -> bool {
        !self.order.is_empty()
    }

    /// Copies a column in the groups' order.
    pub(super) fn reorder(&self, column: &Column<'_>, into: &mut Vec<f64>) -> Result<(), Error> {
        make_room(into, self.order.len(), WHAT)?;
        into.extend(self.order.iter().map(|&row| column.get(row)));
        Ok(())
    }

    /// The number that the row at a place has in the user's columns.
    pub(super) fn original(&self, place: usize) -> usize {
        self.order.get(place).copied().unwrap_or(place)
    }

    /// Cuts some places where the groups end.
    #[inline]
    pub(super) fn split(
        &self,
        Range { mut start, end }: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        let later = &self.ends[self.ends.partition_point(|&own| own <= start)..];
        let cuts = later.iter().copied().take_while(move |&own| own < end).chain([end]);
        cuts.map(move |cut| std::mem::replace(&mut start, cut)..cut)
    }
}

/// Splits each group by the rows' entries in a column, and returns the number of groups.
fn refine(labels: &mut [usize], column: &Column<'_>) -> usize {
    let (mut known, mut last) = (HashMap::new(), None);
    for (row, label) in labels.iter_mut().enumerate() {
        let (key, count) = ((*label, column.get(row).to_bits()), known.len());
        *label = match last {
            Some((last_key, label)) if last_key == key => label,
            _ => *known.entry(key).or_insert(count),
        };
        last = Some((key, *label));
    }
    known.len()
}
