//! One row at a time, on the tape: for ties, edges of domains, and rows that few others follow.

use mspg_core::Error;
use mspg_core::internal::Block;

use super::body::RowScalar;
use super::data::Selection;
use super::job::{Job, RowRoom};
use crate::memory::Scratch;
use crate::objective::{Reverse, Second};
use crate::tape::{Partials, Tape};
use crate::totals::{Order, Totals};

const WHAT: &str = "the gradient of a row";
/// A recording costs as much for each variable as for an operation, so it takes at least this many
/// rows, and one for every so many variables.
const LEAST_ROWS: usize = 16;
const VARIABLES_PER_ROW: usize = 4;

#[derive(Default)]
pub(super) struct Taped {
    tape: Tape,
    first: RowRoom<Reverse>,
    second: RowRoom<Second>,
    partials: Partials,
    gradient: Scratch,
    direction: Scratch,
    pending: Pending,
}

/// Rows of the Jacobian that read the same variables, and wait to be added as a block.
#[derive(Default)]
struct Pending {
    variables: Vec<usize>,
    /// Row by row, each with its residual last.
    entries: Vec<f64>,
    cost: f64,
    block: Block,
}

/// The sum of the rows' terms.
fn sum<T: RowScalar>(job: &Job<'_>, x: &[T], rows: Selection<'_>, room: &mut RowRoom<T>) -> T {
    rows.iter().map(|row| job.term(job.residuals(x, (row, room), |_, value| value.into()))).sum()
}

fn add(sums: &mut [f64], parts: &[f64]) {
    sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
}

impl Taped {
    pub(super) fn add(
        &mut self,
        job: &Job<'_>,
        rows: Selection<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let size = LEAST_ROWS.max(job.x.len() / VARIABLES_PER_ROW);
        let has_few_rows = size > LEAST_ROWS.max(rows.len());
        let by_row =
            job.order.is_linearisation() || matches!(job.order, Order::Gradient) && has_few_rows;
        self.pending.entries.clear();
        self.pending.cost = 0.0;
        for rows in rows.chunks(if by_row { 1 } else { size }) {
            match job.order {
                _ if by_row => rows.iter().try_for_each(|row| self.add_row(job, row, totals))?,
                _ => self.add_together(job, rows, totals)?,
            }
            if totals.is_undefined() {
                return Ok(());
            }
        }
        self.pending.flush(job, totals)
    }

    /// The derivatives of a row's residuals, or of its term if the order is not for a linearisation.
    pub(super) fn differentiate(&mut self, job: &Job<'_>, row: usize) -> Result<&Partials, Error> {
        let Self { tape, first, partials, .. } = self;
        tape.partials((job.x, job.stamp), partials, |x, results| {
            let residuals = job.residuals(x, (row, first), |_, value| value.into());
            match job.order.is_linearisation() {
                true => results.extend_from_slice(residuals),
                false => results.push(job.term(residuals)),
            }
        })?;
        Ok(partials)
    }

    fn add_row(&mut self, job: &Job<'_>, row: usize, totals: &mut Totals) -> Result<(), Error> {
        self.differentiate(job, row)?;
        let Self { partials, pending, .. } = self;
        for (result, row) in partials.rows() {
            let entries = || partials.variables.iter().copied().zip(row);
            if matches!(job.order, Order::Gradient) {
                *totals.value() += result;
                entries().for_each(|(j, partial)| totals.gradient()[j] += partial);
                continue;
            }
            let cost = job.term(&[Reverse::from(result)]).re();
            *totals.value() += cost;
            let weight = job.weight(Reverse::from(result)).re();
            if !matches!(job.order, Order::GaussNewton) {
                pending.push(job, &partials.variables, (weight.sqrt(), row, result), totals)?;
                pending.cost += cost;
                continue;
            }
            for (k, (i, partial)) in entries().enumerate() {
                totals.gradient()[i] += 2.0 * weight * result * partial;
                let curvatures = totals.curvatures(i);
                entries()
                    .take(k + 1)
                    .for_each(|(j, other)| curvatures[j] += 2.0 * weight * partial * other);
            }
        }
        Ok(())
    }

    /// Records the sum of the rows' terms.
    fn add_together(
        &mut self,
        job: &Job<'_>,
        rows: Selection<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let (Self { tape, first, second, gradient, direction, .. }, x) = (self, job.x);
        let gradient = gradient.of_length(x.len(), WHAT)?;
        match job.order {
            Order::Hessian => {
                let direction = direction.of_length(x.len(), WHAT)?;
                for i in 0..x.len() {
                    direction.fill(0.0);
                    direction[i] = 1.0;
                    tape.product(x, direction, gradient, |x| sum(job, x, rows, second))?;
                    add(totals.curvatures(i), gradient);
                }
                return Ok(());
            }
            Order::Product(along) => {
                tape.product(x, along, gradient, |x| sum(job, x, rows, second))?
            }
            _ => {
                *totals.value() += tape.differentiate(x, gradient, |x| sum(job, x, rows, first))?
            }
        }
        add(totals.gradient(), gradient);
        Ok(())
    }
}

impl Pending {
    /// Takes a row, with its residual and a factor for both. A dense one is padded with zeros.
    fn push(
        &mut self,
        job: &Job<'_>,
        variables: &[usize],
        (factor, row, residual): (f64, &[f64], f64),
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let is_sparse = matches!(job.order, Order::Elements);
        let is_full = self.entries.len() >= Block::MOST_ROWS * self.width(job);
        if is_full || is_sparse && self.variables != variables {
            self.flush(job, totals)?;
            variables.clone_into(&mut self.variables);
        }
        let start = self.entries.len();
        self.entries.resize(start + self.width(job) - 1, 0.0);
        for (k, (&j, entry)) in variables.iter().zip(row).enumerate() {
            self.entries[start + if is_sparse { k } else { j }] = factor * entry;
        }
        self.entries.push(factor * residual);
        Ok(())
    }

    fn width(&self, job: &Job<'_>) -> usize {
        1 + if matches!(job.order, Order::Elements) { self.variables.len() } else { job.x.len() }
    }

    fn flush(&mut self, job: &Job<'_>, totals: &mut Totals) -> Result<(), Error> {
        let (width, Self { variables, entries, cost, block }) = (self.width(job), self);
        if entries.is_empty() {
            return Ok(());
        }
        block.begin(entries.len() / width, width - 1)?;
        for j in 0..width {
            block
                .column(j)
                .iter_mut()
                .zip(entries[j..].iter().step_by(width))
                .for_each(|(to, own)| *to = *own);
        }
        entries.clear();
        totals.add_rows(job.order, variables, block)?;
        totals.elements.add_cost(std::mem::take(cost));
        Ok(())
    }
}
