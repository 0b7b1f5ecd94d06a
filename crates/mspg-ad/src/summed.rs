//! An objective whose data are spread over ranks.

use std::fmt::{self, Display};
use std::marker::PhantomData;

use mspg_core::internal::{Summation, Task, Team};
use mspg_core::{Context, Error, Hessian, Oracle, Real};

use crate::curvature::{Curvature, Pool};

/// The sum over MPI ranks of each one's objective, from `sum_over`.
///
/// Every rank holds all the variables. Each use of it is collective: an evaluation, a run, a
/// covariance or a profile.
#[must_use]
pub struct Summed<O> {
    part: O,
    ranks: Summation,
    /// MPI is called from the thread that made it.
    stays: PhantomData<*const ()>,
}

/// The sum of every rank's `part`.
pub fn summed<F, O: Oracle<F>>(team: Team, mut part: O) -> Summed<O> {
    part.__become_share();
    Summed { part, ranks: Summation::new(team), stays: PhantomData }
}

impl<F: Real, O: Oracle<F, Error: Display>> Oracle<F> for Summed<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<O::Error>> {
        self.ranks.evaluate(&mut self.part, None, x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<O::Error>> {
        self.ranks.evaluate(&mut self.part, Some(context), x, gradient)
    }

    fn add_hessian(&mut self, x: &[F], hessian: &mut Hessian) -> Result<bool, Error<O::Error>> {
        self.ranks.add_hessian(&mut self.part, x, hessian)
    }

    fn __replicas(&self) -> Option<&Team> {
        Some(self.ranks.team())
    }
}

impl<O: Curvature> Curvature for Summed<O> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        let result = self.part.product(x, direction, product);
        self.ranks.roll_call(Task::Hessian, &[x, direction].concat()).share(result)?;
        self.ranks.team().add(product);
        Ok(())
    }

    fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        pool.add_over(&self.ranks, x, |own| self.part.pool(x, factor, own))
    }
}

impl<O> fmt::Debug for Summed<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Summed").field("ranks", self.ranks.team()).finish_non_exhaustive()
    }
}
