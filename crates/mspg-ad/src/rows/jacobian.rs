//! Takes a block of the Jacobian into a sum.

use mspg_core::Error;
use mspg_core::internal::Block;

use super::job::Job;
use super::vector::Target;
use crate::totals::{Order, Totals};

/// Adds some `rows`, whose `columns` have factors and belong to the `variables` of one path.
pub(super) fn add<'a>(
    job: &Job<'_>,
    variables: &[usize],
    (columns, rows): (impl Iterator<Item = (Target, f64, &'a [f64])>, usize),
    block: &mut Block,
    totals: &mut Totals,
) -> Result<(), Error> {
    // Reflections mix all the columns. Inner products need only the path's own.
    let by_qr = matches!(job.order, Order::Jacobian);
    let last = if by_qr { job.x.len() } else { variables.len() };
    block.begin(rows, last)?;
    for (target, factor, column) in columns {
        let j = match target {
            Target::Gradient(k) if by_qr => variables[k],
            Target::Gradient(k) => k,
            _ => last,
        };
        block.column(j).iter_mut().zip(column).for_each(|(to, entry)| *to += factor * entry);
    }
    if by_qr {
        totals.linearisation.add_rows(block);
        return Ok(());
    }
    block.products(|k, l, product| match (variables.get(k), variables.get(l)) {
        (Some(&i), Some(&j)) => totals.curvatures(i.max(j))[i.min(j)] += 2.0 * product,
        (None, Some(&j)) => totals.gradient()[j] += 2.0 * product,
        (_, None) => {}
    });
    Ok(())
}
