//! An objective whose data are spread over ranks.

use std::fmt::{self, Display};
use std::marker::PhantomData;

use mspg_core::internal::{Summation, Task, Team, retype};
use mspg_core::{Context, Error, Hessian, Oracle, Real};

use crate::curvature::{Curvature, Pool};

/// The sum over MPI ranks of each one's objective, from `sum_over`.
///
/// Every rank holds all the variables. Each use of it is collective: an evaluation, a run, a
/// covariance or a profile.
#[must_use]
pub struct Summed<O> {
    part: O,
    /// `sum_over` cannot fail, so each use reports a communicator that was refused.
    ranks: Result<Summation, Error>,
    /// MPI is called from the thread that made it.
    stays: PhantomData<*const ()>,
}

/// The sum of every rank's `part`.
pub fn summed<F, O: Oracle<F>>(team: Result<Team, Error>, mut part: O) -> Summed<O> {
    part.__become_share();
    Summed { part, ranks: team.map(Summation::new), stays: PhantomData }
}

fn usable<E>(ranks: &mut Result<Summation, Error>) -> Result<&mut Summation, Error<E>> {
    ranks.as_mut().map_err(|refusal| retype(refusal.clone()))
}

impl<F: Real, O: Oracle<F, Error: Display>> Oracle<F> for Summed<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<O::Error>> {
        usable(&mut self.ranks)?.evaluate(&mut self.part, None, x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<O::Error>> {
        usable(&mut self.ranks)?.evaluate(&mut self.part, Some(context), x, gradient)
    }

    fn add_hessian(&mut self, x: &[F], hessian: &mut Hessian) -> Result<bool, Error<O::Error>> {
        usable(&mut self.ranks)?.add_hessian(&mut self.part, x, hessian)
    }

    fn __replicas(&self) -> Option<&Team> {
        self.ranks.as_ref().ok().map(Summation::team)
    }
}

impl<O: Curvature> Curvature for Summed<O> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        let ranks = usable(&mut self.ranks)?;
        let result = self.part.product(x, direction, product);
        ranks.roll_call(Task::Hessian, &[x, direction].concat()).share(result)?;
        ranks.team().add(product);
        Ok(())
    }

    fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        pool.add_over(usable(&mut self.ranks)?, x, |own| self.part.pool(x, factor, own))
    }
}

impl<O> fmt::Debug for Summed<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ranks: &dyn fmt::Debug = match &self.ranks {
            Ok(ranks) => ranks.team(),
            Err(refusal) => refusal,
        };
        f.debug_struct("Summed").field("ranks", ranks).finish_non_exhaustive()
    }
}
