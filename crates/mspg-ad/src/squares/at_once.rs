//! Generic code that yields all its residuals at once.

use std::convert::Infallible;

use mspg_core::internal::{Block, Cost, Derivatives, EmptyOnClone};
use mspg_core::{Context, Error};

use super::Residuals;
use super::dense::Dense;
use super::passes::{Body, Forward, ResidualsCall};
use super::source::{Query, Source};
use crate::curvature::Columns;

use crate::memory::zeros;
use crate::objective::{CHUNK, Reverse, Second};
use crate::stamp;
use crate::tape::{Partials, Tape};
use crate::totals::{Order, Totals, triangle};

use crate::Scalar;

/// Beyond so many variables, a list is a sparse part of some sum, as the prior of a global fit is, if
/// they are so many times its residuals and the variables that it reads.
const MOST_DENSE: usize = 256;
const SPARSITY: usize = 4;

/// What a body may return.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of residuals",
    note = "return a `Vec` or an array of scalars; `collect::<Vec<_>>()` makes one from an iterator"
)]
pub trait List<T> {
    /// Its scalars.
    fn entries(&self) -> &[T];
}

impl<T> List<T> for Vec<T> {
    fn entries(&self) -> &[T] {
        self
    }
}

impl<T, const M: usize> List<T> for [T; M] {
    fn entries(&self) -> &[T] {
        self
    }
}

impl<T, R, S> List<T> for nalgebra::Vector<T, R, S>
where
    R: nalgebra::Dim,
    S: nalgebra::RawStorage<T, R> + nalgebra::IsContiguous,
{
    fn entries(&self) -> &[T] {
        self.as_slice()
    }
}

/// Runs one copy of a body. Being a closure, it may `return`.
#[inline(always)]
pub fn answer_all<T: Copy, L: List<T>>(x: &[T], list: &mut Vec<T>, body: impl FnOnce(&[T]) -> L) {
    list.clear();
    list.extend_from_slice(body(x).entries());
}

/// Wraps the closure that [`residuals!`](crate::residuals!) writes for a list.
pub fn all_residuals<'a, C: Fn(ResidualsCall<'_>)>(body: C) -> Residuals<'a, AtOnce<C>> {
    Residuals::new(AtOnce { body, work: Work::default() })
}

/// The residuals of [`residuals!`](crate::residuals!) as a list.
#[derive(Clone)]
pub struct AtOnce<C> {
    body: C,
    work: Work,
}

#[derive(Clone, Default)]
struct Work {
    dense: EmptyOnClone<Dense>,
    tape: Tape,
    forward: Forward,
    lists: (Vec<Reverse>, Vec<Second>),
    /// Whether it is sparse, with the number of variables that this was found for.
    sparsity: (bool, usize),
    /// The residuals of the last linearisation.
    count: usize,
}

/// The objective's value, unless the weights do not fit.
fn value<T: Scalar>(residuals: &[T], query: &Query<'_>, fault: &mut Result<(), Error>) -> T {
    *fault = query.check_rows(residuals.len());
    let terms = residuals.iter().enumerate().filter(|_| fault.is_ok());
    terms.map(|(row, &residual)| query.loss().value(residual * query.factor(row))).sum()
}

impl Work {
    fn sum(&mut self, body: Body<'_>, query: &Query<'_>, totals: &mut Totals) -> Result<(), Error> {
        let (x, mut fault) = (query.x, Ok(()));
        if matches!(query.order, Order::Elements) {
            return self.sum_sparse(body, query, totals);
        } else if query.order.is_linearisation()
            || matches!(query.order, Order::Gradient) && x.len() <= CHUNK
        {
            self.forward.jacobian(body, query, &mut self.dense)?;
            self.dense.weigh(query);
            self.count = self.dense.residuals.len();
            return self.dense.sum(query, totals);
        }
        let Self { tape, lists: (first, second), .. } = self;
        totals.begin(x.len(), query.order)?;
        let mut second_order = |x: &[Second]| {
            body(ResidualsCall::Second(x, second));
            value(second, query, &mut fault)
        };
        match query.order {
            Order::Product(along) => tape.product(x, along, totals.gradient(), second_order)?,
            Order::Hessian => {
                let mut column = zeros(x.len(), "the Hessian")?;
                for i in 0..x.len() {
                    // The gradient is not asked for, and lends its room.
                    totals.gradient().fill(0.0);
                    totals.gradient()[i] = 1.0;
                    tape.product(x, totals.gradient(), &mut column, &mut second_order)?;
                    totals.curvatures(i).copy_from_slice(&column[..=i]);
                }
            }
            _ => {
                *totals.value() = tape.differentiate(x, totals.gradient(), |x| {
                    body(ResidualsCall::Reverse(x, first));
                    value(first, query, &mut fault)
                })?;
            }
        }
        fault
    }

    /// The residuals, by the tape, with their derivatives in the variables that any of them reads.
    fn partials(&mut self, body: Body<'_>, query: &Query<'_>) -> Result<Partials, Error> {
        let mut partials = Partials::default();
        self.tape.partials((query.x, stamp::fresh()), &mut partials, |x, list| {
            body(ResidualsCall::Reverse(x, list))
        })?;
        self.count = partials.rows().len();
        query.check_rows(self.count).map(|()| partials)
    }

    fn sum_sparse(
        &mut self,
        body: Body<'_>,
        query: &Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        let (partials, mut block, mut variables) =
            (self.partials(body, query)?, Block::default(), Vec::new());
        totals.begin(query.x.len(), query.order)?;
        for (i, (residual, row)) in partials.rows().enumerate() {
            let (weighted, loss) = (residual * query.factor(i), query.loss());
            let (cost, factor) =
                (loss.value(weighted), loss.weight(weighted).sqrt() * query.factor(i));
            let entries = || partials.variables.iter().zip(row).filter(|(_, entry)| **entry != 0.0);
            variables.clear();
            variables.extend(entries().map(|(&j, _)| j));
            block.begin(1, variables.len())?;
            let own = entries().map(|(_, &entry)| entry).chain([residual]);
            own.enumerate().for_each(|(k, entry)| block.column(k)[0] = factor * entry);
            totals.add_rows(query.order, &variables, &mut block)?;
            totals.elements.add_cost(cost);
            *totals.value() += cost;
        }
        totals.linearise(query.x.len(), query.order).map(drop)
    }
}

impl<C: Fn(ResidualsCall<'_>)> Source for AtOnce<C> {
    type Error = Infallible;
    const DERIVATIVES: Derivatives = Derivatives::Automatic;

    fn sum(
        &mut self,
        _: Option<&mut Context<'_>>,
        query: Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        self.work.sum(&self.body, &query, totals)
    }

    fn is_sparse(&mut self, query: Query<'_>) -> Result<bool, Error> {
        let (n, Work { tape, lists, sparsity, .. }) = (query.x.len(), &mut self.work);
        if n > MOST_DENSE && n != sparsity.1 {
            let mut read = Partials::default();
            tape.partials((query.x, stamp::fresh()), &mut read, |x, sum| {
                (self.body)(ResidualsCall::Reverse(x, &mut lists.0));
                sum.push(lists.0.iter().sum());
            })?;
            *sparsity = (SPARSITY * read.variables.len().max(lists.0.len()) <= n, n);
        }
        Ok(*sparsity == (true, n))
    }

    fn each(&mut self, query: Query<'_>, visit: &mut dyn FnMut(f64)) -> Result<(), Error> {
        if self.is_sparse(query)? {
            let partials = self.work.partials(&self.body, &query)?;
            let rows = partials.rows().enumerate().filter(|&(i, _)| query.counts(i));
            rows.for_each(|(i, (residual, _))| visit(residual * query.factor(i)));
            return Ok(());
        }
        self.work.forward.jacobian(&self.body, &query, &mut self.work.dense)?;
        self.work.dense.visit(&query, visit);
        Ok(())
    }

    fn count(&mut self, query: Query<'_>) -> Result<usize, Error> {
        Ok(query.count(self.work.count))
    }

    fn hessian_cost(&self, n: usize) -> Cost {
        Cost { gradients: Columns::cost(n), gradient_work: 0.0, entries: triangle(n) as f64 }
    }
}
