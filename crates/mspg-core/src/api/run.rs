//! A run, and its reuse.

use crate::{
    driver::{Compiled, State},
    problem::{Bounds, Coordinates, Error, Options, Real, Solution, Status, Team, check_length},
};
use core::fmt;

/// A minimisation under way, from [`Solver::start`](crate::Solver::start).
///
/// Drive it with [`solve`](Self::solve), or step by step with [`ask`](Self::ask) and
/// [`tell`](Self::tell), which gives the same bits. [`restart`](Self::restart) reuses its memory.
///
/// ```
/// use mspg_core::{Bounds, Solver};
///
/// let mut run = Solver::new().start(&[0.0], &Bounds::uniform(-1.0, 5.0))?;
/// while let Some(x) = run.ask() {
///     let error: f64 = x[0] - 3.0;
///     run.tell(error * error, &[2.0 * error])?;
/// }
/// let best = run.solution().expect("the run has ended");
/// assert!((best.x[0] - 3.0).abs() < 1e-9);
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// # Allocation
///
/// An iteration allocates nothing once its buffers have grown, with these exceptions:
///
/// - A first Hessian, and above 256 variables one whose pattern has grown. `newton_memory(0)` rules that out.
/// - Least squares with a sparse factor, and every message between MPI ranks.
///
/// [`minimize`](crate::minimize) reuses memory too. Each thread keeps its last run of up to 128 variables
/// for the next call with the same size and options. That call allocates only its result, unless it
/// ends where a Jacobian is nearly rank deficient.
///
/// # A changed objective
///
/// A run that has not ended notices a changed objective when its first line search fails. It then
/// starts afresh from its iterate.
#[derive(Clone)]
pub struct Run<F: Real = f64> {
    pub(crate) state: State<F>,
    /// Why no point is being asked for, with the solution filled in to match.
    pub(super) halt: Option<Status>,
    pub(super) is_asking: bool,
    #[cfg(feature = "std")]
    pub(super) deadline: Option<std::time::Instant>,
}

impl<F: Real> Run<F> {
    pub(crate) fn new<E>(
        options: &Options,
        start: &[F],
        bounds: &Bounds<F>,
    ) -> Result<Self, Error<E>> {
        options.check()?;
        bounds.check_start(start)?;
        let mut state = State::new(options, start.len(), &Team::default())?;
        (Compiled::get().restart)(&mut state, start, bounds, false);
        Ok(Self::of(state))
    }

    pub(crate) fn of(state: State<F>) -> Self {
        let mut run = Self {
            state,
            halt: None,
            is_asking: false,
            #[cfg(feature = "std")]
            deadline: None,
        };
        run.lift_halt();
        run
    }

    /// Lifts a halt, and starts the clock of the time limit.
    pub(super) fn lift_halt(&mut self) {
        self.halt = None;
        #[cfg(feature = "std")]
        {
            let limit = self.state.options.time_limit;
            self.deadline = limit.and_then(|limit| std::time::Instant::now().checked_add(limit));
        }
    }

    /// Begins again from `start`, as a new run would, with no allocation.
    ///
    /// # Errors
    ///
    /// Bad bounds, or a bad start, or one of another length. The run is then unchanged.
    pub fn restart(
        &mut self,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<(), Error> {
        self.begin_again(start.coordinates(), bounds, false)
    }

    /// As [`restart`](Self::restart), but keeps the curvature learnt so far. This saves
    /// evaluations when the objective's data or the bounds have changed only a little.
    ///
    /// # Errors
    ///
    /// As [`restart`](Self::restart).
    pub fn warm_restart(
        &mut self,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<(), Error> {
        self.begin_again(start.coordinates(), bounds, true)
    }

    fn begin_again(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) -> Result<(), Error> {
        self.check_is_whole()?;
        check_length("the start", self.state.space.n, start.len())?;
        bounds.check_start(start)?;
        self.place_start(start, bounds, is_warm);
        Ok(())
    }

    pub(super) fn place_start(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) {
        (Compiled::get().restart)(&mut self.state, start, bounds, is_warm);
        self.is_asking = false;
        self.lift_halt();
    }

    /// An observer can copy a rank's part of a run, but only the original knows how to drive it.
    pub(crate) fn check_is_whole<E>(&self) -> Result<(), Error<E>> {
        let team = &self.state.space.team;
        let expected = "a whole one; drive and save a distributed run by its own methods";
        Error::check_option(
            "the run",
            format_args!("the part of {team:?}"),
            team.is_alone(),
            expected,
        )
    }

    /// The result, once the run has ended or been stopped, if any point was evaluated.
    pub fn solution(&self) -> Option<&Solution<F>> {
        (self.halt.is_some() && self.state.best.exists()).then_some(&self.state.best.solution)
    }
}

impl<F: Real> fmt::Debug for Run<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("variables", &self.state.space.n)
            .field("iterations", &self.state.progress.iterations)
            .field("evaluations", &self.state.progress.evaluations)
            .field("status", &self.halt)
            .finish_non_exhaustive()
    }
}
