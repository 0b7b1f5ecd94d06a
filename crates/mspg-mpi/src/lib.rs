#![doc = include_str!("../README.md")]
//!
//! | Each rank holds | Use |
//! |---|---|
//! | A slice of the variables | [`Distribute::over`] |
//! | Some of the data, and all the variables | [`sum_over`] |
//!
//! A call that is marked collective has to be made by every rank of the communicator. It gives an
//! error on all of them or on none. A panic while a run or a sum exists aborts the job.

mod channel;
mod run;
mod solver;

pub use mpi;
pub use mspg_ad::internal::Summed;
pub use run::DistributedRun;
pub use solver::{Distribute, Distributed};

use std::fmt::Display;

use mpi::traits::Communicator;
use mspg_core::{Error, Oracle, internal::Task};

/// Collective. The sum of every rank's `objective`, for data that are spread over the ranks.
///
/// Every rank minimises it as it would any objective, from the same start, and gets the same result.
/// It has a Hessian and a covariance if the parts do. A rank's columns may be empty. Add a penalty
/// outside the sum, or it counts once for each rank.
///
/// Set up a [`Run`](mspg_core::Run) for it through [`share_error`]. Over an intercommunicator, every use
/// of the sum is an error.
///
/// ```
/// use mspg::{Bounds, covariance, minimize, residuals};
/// use mspg_mpi::{mpi, sum_over};
///
/// let universe = mpi::initialize().expect("MPI starts once");
/// # let (t, y) = ([0.0, 1.0, 2.0], [5.1, 3.0, 1.9]);
/// // `t` and `y` are this rank's rows.
/// let own = residuals!([&t, &y], |p, [t, y]| p[0] * (-p[1] * t).exp() - y);
/// let mut f = sum_over(&universe.world(), own);
/// let fit = minimize(&mut f, &[1.0, 1.0], &Bounds::uniform(0.0, 10.0))?;
/// let errors = covariance(f, &fit)?.standard_errors;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn sum_over<F, O: Oracle<F>>(
    communicator: &(impl Communicator + ?Sized),
    objective: O,
) -> Summed<O> {
    mspg_ad::internal::summed(channel::team(communicator, 0), objective)
}

/// Collective. Gives this rank's `result` if no rank's is an error, and otherwise an error on all.
///
/// Under [`sum_over`], use it on the calls that do not know of the sum, such as `Solver::start` and
/// a `Run`'s `load`, `save` and `restart`. A rank that left on its own error would leave the others
/// waiting.
///
/// ```
/// use mspg::{Bounds, Solver, objective};
/// use mspg_mpi::{mpi, share_error, sum_over};
///
/// let universe = mpi::initialize().expect("MPI starts once");
/// let world = universe.world();
/// let mut run = share_error(&world, Solver::new().start(&[1.0], &Bounds::none()))?;
/// run.solve(sum_over(&world, objective!(|x| x[0].cosh())))?;
/// # Ok::<(), mspg::Error>(())
/// ```
///
/// # Errors
///
/// Any rank's error, within [`Error::OnRank`] unless every rank has the same one. Also an
/// intercommunicator.
pub fn share_error<T, E: Display>(
    communicator: &(impl Communicator + ?Sized),
    result: Result<T, Error<E>>,
) -> Result<T, Error<E>> {
    channel::team(communicator, 0)?.roll_call(Task::Start).share(result)
}

/// The manual's code, run as a test.
#[cfg(all(doctest, feature = "serde"))]
#[doc = include_str!("../../../docs/guides/mpi.md")]
struct Manual;
