//! A solver on a communicator.

use std::fmt::{self, Display};

use mpi::traits::Communicator;
use mspg_core::{Bounds, Coordinates, Error, Oracle, Real, Solution, Solver, internal::SlicedRun};

use crate::{channel, run::DistributedRun};

mod sealed {
    pub trait Sealed {}
    impl Sealed for mspg_core::Solver {}
}

/// Gives a [`Solver`] its method [`over`](Self::over). The trait is sealed.
pub trait Distribute: sealed::Sealed {
    /// This solver, for variables that are spread over the ranks of `communicator`, in rank order.
    ///
    /// Its options must be the same on every rank, but for the time limit and the threads. Each rank
    /// uses one thread, unless [`Solver::threads`] says otherwise.
    fn over<'a, C: Communicator + ?Sized>(&self, communicator: &'a C) -> Distributed<'a, C>;
}

impl Distribute for Solver {
    fn over<'a, C: Communicator + ?Sized>(&self, communicator: &'a C) -> Distributed<'a, C> {
        Distributed { solver: self.clone(), communicator }
    }
}

/// A solver for variables that are spread over ranks, from [`Distribute::over`].
///
/// # Collective calls
///
/// | | Auto | MSPG, SPG2 |
/// |---|---:|---:|
/// | An iteration, whatever the memory | 4 | 2 |
/// | The same, if any rank has an observer | 5 | 3 |
/// | Each further trial of a search | 2 | 2 |
///
/// Each is an all-gather, whose parts every rank adds in rank order. Auto's longest has m² + m + 4
/// numbers from each rank, for a memory of m. MSPG's `Fallback::AllVariables` makes one more call, and
/// the stopping test about five for each probe. A stencil makes two exchanges with its neighbours in
/// each evaluation.
#[must_use]
pub struct Distributed<'a, C: ?Sized> {
    solver: Solver,
    communicator: &'a C,
}

impl<C: Communicator + ?Sized> Distributed<'_, C> {
    /// Collective. Minimises from this rank's slice of the `start`, within its slice of the `bounds`.
    /// A slice may have any length, zero too.
    ///
    /// `objective` is given the slice. It returns this rank's share of the value, and the whole
    /// objective's gradient in this rank's variables. Every rank's is called together, so it may call
    /// MPI. The result has the slice of `x` and of the gradient. Its value, status and counts are the
    /// same on every rank.
    ///
    /// # Errors
    ///
    /// As [`Solver::minimize`], within [`Error::OnRank`] unless every rank has the same one. Also
    /// options that differ among the ranks, `Method::Newton`, an objective with no gradient, or an
    /// intercommunicator.
    pub fn minimize<F: Real, O: Oracle<F, Error: Display>>(
        &self,
        mut objective: O,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<Solution<F>, Error<O::Error>> {
        let mut run = self.begin(start.coordinates(), bounds)?;
        run.solve(&mut objective, None)?;
        Ok(run.into_solution())
    }

    /// Collective. Sets up a run, to be observed, saved or reused.
    ///
    /// # Errors
    ///
    /// As [`Solver::start`], on any rank, or an intercommunicator.
    pub fn start<F: Real>(
        &self,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<DistributedRun<F>, Error> {
        self.begin(start.coordinates(), bounds).map(DistributedRun::new)
    }

    fn begin<F: Real, E: Display>(
        &self,
        start: &[F],
        bounds: &Bounds<F>,
    ) -> Result<SlicedRun<F>, Error<E>> {
        let team = channel::team(self.communicator, start.len())?;
        SlicedRun::start(&self.solver, &team, start, bounds)
    }
}

impl<C: ?Sized> fmt::Debug for Distributed<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Distributed").field("solver", &self.solver).finish_non_exhaustive()
    }
}
