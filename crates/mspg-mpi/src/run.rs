//! A run whose variables are spread over ranks.

use std::{fmt::Display, marker::PhantomData};

use mspg_core::{
    Bounds, Coordinates, Error, Observer, Oracle, Real, Solution, internal::SlicedRun,
};

/// This rank's part of a minimisation, from [`Distributed::start`](crate::Distributed::start).
///
/// Its methods are those of [`Run`](mspg_core::Run), on this rank's slice. Those that can fail are
/// collective.
#[derive(Debug)]
pub struct DistributedRun<F: Real = f64> {
    run: SlicedRun<F>,
    /// MPI is called from the thread that started it.
    stays: PhantomData<*const ()>,
}

impl<F: Real> DistributedRun<F> {
    pub(crate) fn new(run: SlicedRun<F>) -> Self {
        Self { run, stays: PhantomData }
    }

    /// Runs to the end, or goes on from where it was halted. **A run that has ended gives its old
    /// result**, so for a new objective first call [`warm_restart`](Self::warm_restart).
    ///
    /// # Errors
    ///
    /// As [`Distributed::minimize`](crate::Distributed::minimize).
    pub fn solve<O: Oracle<F, Error: Display>>(
        &mut self,
        mut objective: O,
    ) -> Result<&Solution<F>, Error<O::Error>> {
        self.run.solve(&mut objective, None)
    }

    /// As [`solve`](Self::solve), which other ranks may call in its place. The observer sees this
    /// rank's slice, and its stop ends the run on all.
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve).
    pub fn solve_observed<O: Oracle<F, Error: Display>>(
        &mut self,
        mut objective: O,
        observer: &mut impl Observer<F>,
    ) -> Result<&Solution<F>, Error<O::Error>> {
        self.run.solve(&mut objective, Some(observer))
    }

    /// The result, once the run has ended or been halted, if any point was evaluated.
    pub fn solution(&self) -> Option<&Solution<F>> {
        self.run.0.solution()
    }

    /// Begins again from `start`, as a new run would, in the same memory.
    ///
    /// # Errors
    ///
    /// Bad bounds, or a bad start, or one of another length. The run is then unchanged.
    pub fn restart(
        &mut self,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<(), Error> {
        self.run.restart(start.coordinates(), bounds, false)
    }

    /// As [`restart`](Self::restart), but keeps the curvature learnt so far.
    ///
    /// # Errors
    ///
    /// As [`restart`](Self::restart).
    pub fn warm_restart(
        &mut self,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<(), Error> {
        self.run.restart(start.coordinates(), bounds, true)
    }

    /// Changes the limit on iterations. Every rank must give the same.
    pub fn set_max_iterations(&mut self, iterations: usize) {
        self.run.0.set_max_iterations(iterations);
    }

    /// Changes the limit on evaluations. Every rank must give the same.
    pub fn set_max_evaluations(&mut self, evaluations: usize) {
        self.run.0.set_max_evaluations(evaluations);
    }
}

#[cfg(feature = "serde")]
impl<F: Real> DistributedRun<F> {
    /// Writes each rank's part beside `path`, and their index to `path`. A kill at any moment leaves
    /// the old checkpoint or the new one. An observer saves by its iteration's `run`.
    ///
    /// # Errors
    ///
    /// A file could not be written. The old checkpoint then stands.
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), Error> {
        self.run.0.save(path)
    }

    /// Reads this rank's `n` variables of a checkpoint. With the slices that it was saved from, the run
    /// goes on to the same bits. With any others, or from one process's file, it keeps its points and
    /// its curvature.
    ///
    /// ```
    /// use mspg::{Bounds, Solver, Windows, terms};
    /// use mspg_mpi::{Distribute, DistributedRun, mpi};
    ///
    /// let universe = mpi::initialize().expect("MPI starts once");
    /// let world = universe.world();
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("chain.mspg");
    /// let mut run = if path.exists() {
    ///     DistributedRun::load(&world, &path, 1000)?
    /// } else {
    ///     Solver::new().over(&world).start(&[0.0; 1000], &Bounds::none())?
    /// };
    /// run.solve(terms!(Windows, |_, [a, b]| (b - a).powi(2) + (a - 1.0).powi(2)))?;
    /// run.save(&path)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A file could not be read or is damaged, the slices do not add up to its variables, a lack
    /// of memory, or an intercommunicator.
    pub fn load(
        communicator: &(impl mpi::traits::Communicator + ?Sized),
        path: impl AsRef<std::path::Path>,
        n: usize,
    ) -> Result<Self, Error> {
        SlicedRun::load(&crate::channel::team(communicator, n)?, path.as_ref(), n).map(Self::new)
    }
}
