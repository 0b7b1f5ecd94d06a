//! Takes what a program has found into the totals: its sums, or a block of the Jacobian.

use mspg_core::Error;
use mspg_core::internal::Block;

use super::job::Job;
use super::vector::Target;
use crate::totals::{Order, Totals, triangle};

/// Adds each sum to the value, the gradient or the lower triangle, where `place` numbers a parameter.
#[inline]
pub(super) fn add_sums(
    sums: impl Iterator<Item = (Target, f64)>,
    place: impl Fn(usize) -> usize,
    (value, gradient, lower): (&mut f64, &mut [f64], &mut [f64]),
) {
    for (target, sum) in sums {
        *match target {
            Target::Value => &mut *value,
            Target::Partial(..) | Target::Residual(_) => continue,
            Target::Gradient(k) => &mut gradient[place(k)],
            Target::Curvature(k, l) => {
                let (i, j) = (place(k).max(place(l)), place(k).min(place(l)));
                &mut lower[i * (i + 1) / 2 + j]
            }
        } += sum;
    }
}

/// Adds the normal equations of one path as an element, and returns whether they were fit for that.
pub(super) fn add_element(
    variables: &[usize],
    sums: impl Iterator<Item = (Target, f64)>,
    room: &mut Vec<f64>,
    totals: &mut Totals,
) -> Result<bool, Error> {
    room.clear();
    room.resize(variables.len() + triangle(variables.len()), 0.0);
    let (mut value, (gradient, lower)) = (0.0, room.split_at_mut(variables.len()));
    add_sums(sums, |k| k, (&mut value, gradient, lower));
    let is_added = totals.elements.add_normal_equations(variables, lower, gradient)?;
    if is_added {
        *totals.value() += value;
        totals.elements.add_cost(value);
    }
    Ok(is_added)
}

/// Adds one `residual` of some `rows`, whose `columns` have factors and belong to the `variables` of
/// one path.
pub(super) fn add<'a>(
    job: &Job<'_>,
    (variables, residual): (&[usize], usize),
    (columns, rows): (impl Iterator<Item = (Target, f64, &'a [f64])>, usize),
    block: &mut Block,
    totals: &mut Totals,
) -> Result<(), Error> {
    // Reflections of a dense factor mix all the columns. The other sums need only the path's own.
    let has_all = matches!(job.order, Order::Jacobian);
    let last = if has_all { job.x.len() } else { variables.len() };
    block.begin(rows, last)?;
    for (target, factor, column) in columns {
        let j = match target {
            Target::Partial(of, k) if of == residual && has_all => variables[k],
            Target::Partial(of, k) if of == residual => k,
            Target::Residual(of) if of == residual => last,
            _ => continue,
        };
        block.column(j).iter_mut().zip(column).for_each(|(to, entry)| *to += factor * entry);
    }
    if !matches!(job.order, Order::GaussNewton) {
        return totals.add_rows(job.order, variables, block);
    }
    block.products(|k, l, product| match (variables.get(k), variables.get(l)) {
        (Some(&i), Some(&j)) => totals.curvatures(i.max(j))[i.min(j)] += 2.0 * product,
        (None, Some(&j)) => totals.gradient()[j] += 2.0 * product,
        (_, None) => {}
    });
    Ok(())
}
