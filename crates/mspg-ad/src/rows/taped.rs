//! One row at a time, on the tape: for ties, edges of domains, and rows that few others follow.

use mspg_core::Error;
use mspg_core::internal::Block;

use super::body::RowScalar;
use super::data::Selection;
use super::job::Job;
use crate::memory::Scratch;
use crate::objective::{Reverse, Second};
use crate::tape::Tape;
use crate::totals::{Order, Totals};

/// A recording costs as much for each variable as for an operation, so it takes at least this many
/// rows, and one for every so many variables.
const LEAST_ROWS: usize = 16;
const VARIABLES_PER_ROW: usize = 4;

#[derive(Default)]
pub(super) struct Taped {
    tape: Tape,
    first: Vec<Reverse>,
    second: Vec<Second>,
    gradient: Scratch,
    direction: Scratch,
    block: Block,
}

/// The sum of the rows' terms. The trace of the first row has shown that the pattern fits.
fn sum<T: RowScalar>(job: &Job<'_>, x: &[T], rows: Selection<'_>, entries: &mut Vec<T>) -> T {
    let residuals = rows.iter().filter_map(|row| job.residual(x, (row, entries), |_, v| v.into()));
    residuals.map(|residual| job.term(residual)).sum()
}

fn add(sums: &mut [f64], factor: f64, parts: &[f64]) {
    sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += factor * part);
}

impl Taped {
    pub(super) fn add(
        &mut self,
        job: &Job<'_>,
        rows: Selection<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        const WHAT: &str = "the gradient of a row";
        let (Self { tape, first, second, gradient, direction, block }, x) = (self, job.x);
        let gradient = gradient.of_length(x.len(), WHAT)?;
        let size = LEAST_ROWS.max(x.len() / VARIABLES_PER_ROW);
        // One row's residual, with its derivatives and its weight.
        let linearise = |(tape, entries): (&mut Tape, &mut Vec<Reverse>),
                         row: Selection<'_>,
                         gradient: &mut [f64],
                         value: &mut f64| {
            let plain = Job { loss: None, ..*job };
            let residual = tape.differentiate(x, gradient, |x| sum(&plain, x, row, entries))?;
            *value += job.term(Reverse::from(residual)).re();
            Ok::<_, Error>((residual, job.weight(Reverse::from(residual)).re()))
        };
        for rows in rows.chunks(if job.order.is_linearisation() { Block::MOST_ROWS } else { size })
        {
            match job.order {
                Order::Gradient => {
                    *totals.value() +=
                        tape.differentiate(x, gradient, |x| sum(job, x, rows, first))?;
                    add(totals.gradient(), 1.0, gradient);
                }
                Order::GaussNewton => {
                    for row in rows.chunks(1) {
                        let (residual, weight) =
                            linearise((tape, first), row, gradient, totals.value())?;
                        add(totals.gradient(), 2.0 * weight * residual, gradient);
                        for (i, partial) in
                            gradient.iter().enumerate().filter(|(_, own)| **own != 0.0)
                        {
                            add(totals.curvatures(i), 2.0 * weight * partial, gradient);
                        }
                    }
                }
                Order::Jacobian => {
                    block.begin(rows.len(), x.len())?;
                    for (i, row) in rows.chunks(1).enumerate() {
                        let (residual, weight) =
                            linearise((tape, first), row, gradient, totals.value())?;
                        for (j, entry) in gradient.iter().chain([&residual]).enumerate() {
                            block.column(j)[i] = weight.sqrt() * entry;
                        }
                    }
                    totals.linearisation.add_rows(block);
                }
                Order::Hessian => {
                    let direction = direction.of_length(x.len(), WHAT)?;
                    for i in 0..x.len() {
                        direction.fill(0.0);
                        direction[i] = 1.0;
                        tape.product(x, direction, gradient, |x| sum(job, x, rows, second))?;
                        add(totals.curvatures(i), 1.0, gradient);
                    }
                }
                Order::Product(direction) => {
                    tape.product(x, direction, gradient, |x| sum(job, x, rows, second))?;
                    add(totals.gradient(), 1.0, gradient);
                }
            }
            if totals.is_undefined() {
                break;
            }
        }
        Ok(())
    }
}
