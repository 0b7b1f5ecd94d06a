//! Generic code that yields all its residuals at once.

use std::convert::Infallible;

use mspg_core::internal::{Cost, Derivatives, EmptyOnClone};
use mspg_core::{Context, Error};

use super::Residuals;
use super::dense::Dense;
use super::passes::{Body, Forward, ResidualsCall};
use super::source::{Query, Source};
use crate::curvature::Columns;

use crate::memory::zeros;
use crate::objective::{CHUNK, Reverse, Second};
use crate::tape::Tape;
use crate::totals::{Order, Totals, triangle};

use crate::Scalar;

/// What a body may return.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of residuals",
    note = "return a `Vec` or an array of scalars; `collect::<Vec<_>>()` makes one from an iterator"
)]
pub trait List<T> {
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
        if query.order.is_linearisation()
            || matches!(query.order, Order::Gradient) && x.len() <= CHUNK
        {
            self.forward.jacobian(body, query, &mut self.dense)?;
            self.dense.weigh(query);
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

    fn each(&mut self, query: Query<'_>, visit: &mut dyn FnMut(f64)) -> Result<(), Error> {
        self.work.forward.jacobian(&self.body, &query, &mut self.work.dense)?;
        self.work.dense.visit(&query, visit);
        Ok(())
    }

    fn count(&mut self, query: Query<'_>) -> Result<usize, Error> {
        Ok(query.count(self.work.dense.residuals.len()))
    }

    fn hessian_cost(&self, n: usize) -> Cost {
        Cost { gradients: Columns::cost(n), gradient_work: 0.0, entries: triangle(n) as f64 }
    }
}
