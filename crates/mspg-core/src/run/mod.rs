//! A run, and the ways to drive it.

mod best;
#[cfg(feature = "serde")]
mod checkpoint;
mod ending;
mod solve;
mod state;

pub(crate) use state::State;

use crate::{Bounds, Coordinates, Error, Iteration, Real, Solution, Status, solver::Options};
use core::fmt;
use state::Phase;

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
#[derive(Clone)]
pub struct Run<F: Real = f64> {
    state: State<F>,
    /// Why no point is being asked for, with the solution filled in to match.
    halt: Option<Status>,
    is_asking: bool,
    #[cfg(feature = "std")]
    deadline: Option<std::time::Instant>,
}

impl<F: Real> Run<F> {
    pub(crate) fn new<E>(
        options: &Options,
        start: &[F],
        bounds: &Bounds<F>,
    ) -> Result<Self, Error<E>> {
        options.check()?;
        bounds.check_start(start)?;
        let mut state = State::new(options, start.len())?;
        state.restart(start, bounds, false);
        Ok(Self::of(state))
    }

    fn of(state: State<F>) -> Self {
        let mut run = Self {
            state,
            halt: None,
            is_asking: false,
            #[cfg(feature = "std")]
            deadline: None,
        };
        run.resume();
        run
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
        Error::check_length("the start", self.state.space.n, start.len())?;
        bounds.check_start(start)?;
        self.state.restart(start, bounds, is_warm);
        self.is_asking = false;
        self.resume();
        Ok(())
    }

    /// Changes the limit on iterations, so that a run that has reached it can go on.
    pub fn set_max_iterations(&mut self, iterations: usize) {
        self.state.options.max_iterations = iterations;
        self.resume();
    }

    /// Changes the limit on evaluations, so that a run that has reached it can go on.
    pub fn set_max_evaluations(&mut self, evaluations: usize) {
        self.state.options.max_evaluations = Some(evaluations);
        self.resume();
    }

    /// The point to evaluate next, or `None` when the run is over. Until [`tell`](Self::tell) is
    /// called, it is the same point.
    pub fn ask(&mut self) -> Option<&[F]> {
        if !self.is_asking && self.halt.is_none() {
            match self.reason_to_halt() {
                Some(status) => self.halt(status),
                None => self.is_asking = true,
            }
        }
        self.is_asking.then(|| &self.state.space.trial.x.values()[..self.state.space.n])
    }

    /// Hands back the value and gradient at the point from [`ask`](Self::ask). Where the objective
    /// is not defined, give NaN.
    ///
    /// # Errors
    ///
    /// No point was asked for, the gradient has the wrong length, or the value at the start is not
    /// finite. The run is then unchanged.
    pub fn tell(
        &mut self,
        value: F,
        gradient: &(impl Coordinates<F> + ?Sized),
    ) -> Result<(), Error> {
        if !self.is_asking {
            return Err(Error::NothingAsked);
        }
        let (gradient, n) = (gradient.coordinates(), self.state.space.n);
        Error::check_length("the gradient", n, gradient.len())?;
        self.check_first_value(value)?;
        self.state.space.trial.gradient.values_mut()[..n].copy_from_slice(gradient);
        self.state.progress.evaluations += 1;
        self.advance(value);
        Ok(())
    }

    /// Ends step-by-step control early, with [`Status::Stopped`].
    pub fn stop(&mut self) {
        if self.halt.is_none() {
            self.halt(self.ending().unwrap_or(Status::Stopped));
        }
    }

    /// The iterate, once there is one.
    pub fn iteration(&self) -> Option<Iteration<'_, F>> {
        let State { space, progress, .. } = &self.state;
        progress.horizon.map(|_| Iteration {
            number: progress.iterations,
            evaluations: progress.evaluations,
            x: &space.current.x.values()[..space.n],
            value: F::narrow(space.current.value),
            gradient: &space.current.gradient.values()[..space.n],
            projected_gradient_norm: F::narrow(space.current.norm),
            run: self,
        })
    }

    /// The result, once the run has ended or been stopped, if any point was evaluated.
    pub fn solution(&self) -> Option<&Solution<F>> {
        (self.halt.is_some() && self.state.best.exists()).then_some(&self.state.best.solution)
    }

    #[cfg(test)]
    pub(crate) fn executor(&mut self) -> &mut crate::kernels::Executor {
        &mut self.state.space.executor
    }

    fn check_first_value<E>(&self, value: F) -> Result<(), Error<E>> {
        if value.is_finite() || self.state.best.exists() {
            return Ok(());
        }
        Err(Error::NotFiniteAtStart { value: value.widen() })
    }

    fn advance(&mut self, value: F) {
        self.is_asking = false;
        F::advance(&mut self.state, value.widen());
        // The trial point is a new one now, and not the one that had this number.
        if self.ending().is_none() {
            self.state.space.trial.serial = 0;
        }
    }

    fn ending(&self) -> Option<Status> {
        if let Phase::Ended(status) = self.state.progress.phase { Some(status) } else { None }
    }

    fn reason_to_halt(&self) -> Option<Status> {
        let State { options, progress, best, .. } = &self.state;
        if self.ending().is_some() || !best.exists() {
            return self.ending();
        }
        if matches!(progress.phase, Phase::Search) && progress.iterations >= options.max_iterations
        {
            return Some(Status::IterationLimit);
        }
        if options.max_evaluations.is_some_and(|most| progress.evaluations >= most) {
            return Some(Status::EvaluationLimit);
        }
        #[cfg(feature = "std")]
        if self.deadline.is_some_and(|deadline| std::time::Instant::now() >= deadline) {
            return Some(Status::TimeLimit);
        }
        None
    }

    /// Fills in the solution. The loop is left as it is, so a run that has not ended can go on.
    fn halt(&mut self, status: Status) {
        (self.halt, self.is_asking) = (Some(status), false);
        let State { space, progress, best, .. } = &mut self.state;
        best.keep(&space.current, space.n);
        best.keep(&space.trial, space.n);
        let solution = &mut best.solution;
        (solution.iterations, solution.evaluations) = (progress.iterations, progress.evaluations);
        (solution.status, solution.bounds) = (status, space.bounds.clone());
    }

    /// Lifts a halt, and starts the clock of the time limit.
    fn resume(&mut self) {
        self.halt = None;
        #[cfg(feature = "std")]
        {
            let limit = self.state.options.time_limit;
            self.deadline = limit.and_then(|limit| std::time::Instant::now().checked_add(limit));
        }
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
