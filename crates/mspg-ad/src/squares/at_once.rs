//! Generic code that yields all its residuals at once.

use std::convert::Infallible;

use mspg_core::internal::{Cost, Derivatives};
use mspg_core::{Context, Error};

use super::Residuals;
use super::dense::Dense;
use super::source::{Source, Task};
use crate::curvature::Columns;
use crate::forward::Pass;
use crate::memory::{refill, zeros};
use crate::objective::{CHUNK, Chunked, Reverse, Second};
use crate::tape::Tape;
use crate::totals::{Order, Totals, triangle};
use crate::{Scalar, stamp};

/// Chooses a copy of the body, with its argument and a place for its residuals.
pub enum ResidualsCall<'a> {
    /// For the Jacobian.
    Chunked(&'a [Chunked], &'a mut Vec<Chunked>),
    /// For the gradient alone, in many variables.
    Reverse(&'a [Reverse], &'a mut Vec<Reverse>),
    /// For second derivatives.
    Second(&'a [Second], &'a mut Vec<Second>),
}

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
    dense: Dense,
    tape: Tape,
    variables: Vec<Chunked>,
    lists: (Vec<Chunked>, Vec<Reverse>, Vec<Second>),
}

type Body<'a> = &'a dyn Fn(ResidualsCall<'_>);

/// The objective's value, unless the weights do not fit.
fn value<T: Scalar>(residuals: &[T], task: &Task<'_>, fault: &mut Result<(), Error>) -> T {
    *fault = task.check_rows(residuals.len());
    let terms = residuals.iter().enumerate().filter(|_| fault.is_ok());
    terms.map(|(row, &residual)| task.loss().value(residual * task.factor(row))).sum()
}

impl Work {
    fn jacobian(&mut self, body: Body<'_>, task: &Task<'_>) -> Result<(), Error> {
        let (Self { dense, variables, lists: (list, ..), .. }, x) = (self, task.x);
        refill(variables, x.iter().map(|&x| x.into()), "the dual numbers")?;
        for first in (0..x.len().max(1)).step_by(CHUNK) {
            let (pass, active) = (Pass::new(), first..x.len().min(first + CHUNK));
            active.clone().for_each(|i| variables[i] = pass.variable(x[i], i - first, 1.0));
            body(ResidualsCall::Chunked(variables, list));
            if first == 0 {
                dense.begin(list.len(), task)?;
            } else if list.len() != dense.residuals.len() {
                let reason = "it gave two numbers of residuals at one point".into();
                return Err(Error::Differentiation { reason });
            }
            for (row, &residual) in list.iter().enumerate() {
                let slopes = pass.slopes(residual).ok_or_else(stamp::foreign_number)?;
                active.clone().for_each(|i| dense.jacobian[(row, i)] = slopes[i - first]);
                dense.residuals[row] = residual.re();
            }
            active.for_each(|i| variables[i] = x[i].into());
        }
        Ok(())
    }

    fn sum(&mut self, body: Body<'_>, task: &Task<'_>, totals: &mut Totals) -> Result<(), Error> {
        let (x, mut fault) = (task.x, Ok(()));
        if task.order.is_linearisation()
            || matches!(task.order, Order::Gradient) && x.len() <= CHUNK
        {
            self.jacobian(body, task)?;
            self.dense.weigh(task);
            return self.dense.sum(task, totals);
        }
        let Self { tape, lists: (_, first, second), .. } = self;
        totals.begin(x.len(), task.order)?;
        let mut second_order = |x: &[Second]| {
            body(ResidualsCall::Second(x, second));
            value(second, task, &mut fault)
        };
        match task.order {
            Order::Product(along) => tape.product(x, along, totals.slopes(), second_order)?,
            Order::Hessian => {
                let mut column = zeros(x.len(), "the Hessian")?;
                for i in 0..x.len() {
                    // The slopes are not asked for, and lend their room.
                    totals.slopes().fill(0.0);
                    totals.slopes()[i] = 1.0;
                    tape.product(x, totals.slopes(), &mut column, &mut second_order)?;
                    totals.curvatures(i).copy_from_slice(&column[..=i]);
                }
            }
            _ => {
                *totals.value() = tape.differentiate(x, totals.slopes(), |x| {
                    body(ResidualsCall::Reverse(x, first));
                    value(first, task, &mut fault)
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
        task: Task<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error> {
        self.work.sum(&self.body, &task, totals)
    }

    fn each(&mut self, task: Task<'_>, visit: &mut dyn FnMut(usize, f64)) -> Result<(), Error> {
        self.work.jacobian(&self.body, &task)?;
        self.work.dense.visit(&task, visit);
        Ok(())
    }

    fn hessian_cost(&self, n: usize) -> Cost {
        Cost { gradients: Columns::cost(n), gradient_work: 0.0, entries: triangle(n) as f64 }
    }
}
