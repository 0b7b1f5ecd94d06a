//! The builder of options, and the calls that start a run.

use super::{replicas::unprintable, run::Run};
use crate::{
    oracle::{Linearisation, Oracle},
    problem::{Bounds, Coordinates, Error, Method, Norm, Options, Real, Solution, Spectral, Task},
};
use alloc::boxed::Box;

/// Minimises `objective` from `start` within `bounds`, with the default options.
///
/// ```
/// use mspg_core::{Bounds, minimize, without_gradient};
///
/// let f = without_gradient(|x: &[f64]| (x[0] - 3.0).powi(2) + (x[1] - 0.5).powi(2));
/// let best = minimize(f, &[0.0, 0.0], &Bounds::uniform(0.0, 1.0))?;
/// assert!(best.status.is_converged() && best.x[0] == 1.0);
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// # Errors
///
/// As [`Solver::minimize`].
pub fn minimize<F: Real, O: Oracle<F>>(
    objective: O,
    start: &(impl Coordinates<F> + ?Sized),
    bounds: &Bounds<F>,
) -> Result<Solution<F>, Error<O::Error>> {
    Solver::new().minimize(objective, start, bounds)
}

/// A method and its options. They are checked when a run starts.
///
/// ```
/// use mspg_core::{Bounds, Solver, without_gradient};
///
/// let f = without_gradient(|x: &[f64]| (x[0] - 2.0).powi(2));
/// let best = Solver::new().max_evaluations(100).minimize(f, &[0.0], &Bounds::none())?;
/// assert!(best.status.is_converged());
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
#[doc = include_str!("../stored/forms.md")]
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Solver {
    pub(crate) options: Options,
}

impl Solver {
    /// [`Method::Auto`] with the default stopping test, which does not depend on units.
    pub fn new() -> Self {
        Self::default()
    }

    /// The settings of the paper's experiments: [`Spectral::paper`], a 2-norm of the projected
    /// gradient of 1e-5, and 5000 iterations.
    pub fn paper(method: Method) -> Self {
        let solver = Self::new().method(method).spectral(Spectral::paper());
        solver.gradient_tolerance(1e-5).gradient_norm(Norm::Euclidean).max_iterations(5000)
    }

    /// The method. The default is [`Method::Auto`].
    pub fn method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// How many past steps [`Method::Auto`] keeps, from 1 to 1000. Each costs two vectors. The
    /// default is 3n for n variables up to 32, but from 8 to 30. It is 15 up to 64, and then 7.
    pub fn memory(mut self, steps: usize) -> Self {
        self.options.memory = Some(steps);
        self
    }

    /// The most bytes that Newton steps may take, for the Hessian, its factor and their vectors.
    /// Beyond it [`Method::Auto`] keeps to first-order steps, so 0 forbids it any others, and
    /// [`Method::Newton`] gives [`Error::OutOfMemory`]. The default is 1 GiB, with 1 KiB more for
    /// each variable under [`Method::Newton`].
    pub fn newton_memory(mut self, bytes: usize) -> Self {
        self.options.newton_memory = Some(bytes);
        self
    }

    /// The parameters of [`Method::Mspg`] and [`Method::Spg2`].
    pub fn spectral(mut self, spectral: Spectral) -> Self {
        self.options.spectral = spectral.parameters;
        self
    }

    /// Converge when the norm of `P(x - g) - x` is at most this, and by no other test. With 0, the
    /// run goes on until no step helps.
    pub fn gradient_tolerance(mut self, tolerance: f64) -> Self {
        self.options.gradient_tolerance = Some(tolerance);
        self
    }

    /// The norm of the projected gradient. The default is [`Norm::Max`].
    pub fn gradient_norm(mut self, norm: Norm) -> Self {
        self.options.gradient_norm = norm;
        self
    }

    /// The accuracy that the default test asks of each variable, relative to its size: 1e-6 for
    /// `f64` and 3e-4 for `f32` unless set, and between 0 and 1.
    ///
    /// A run converges when a quadratic model, measured at the iterate, has its minimum within this
    /// distance and hardly lower, or when noise hides the rest. Above 32 variables the distance is
    /// relative to the largest of them. [`Solution::accuracy`] says what was reached.
    pub fn step_tolerance(mut self, tolerance: f64) -> Self {
        self.options.step_tolerance = Some(tolerance);
        self
    }

    /// The most steps to accept. The default is 100,000.
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.options.max_iterations = iterations;
        self
    }

    /// The most calls of the objective, at least 1. It is never exceeded. By default only the
    /// iterations are limited.
    pub fn max_evaluations(mut self, evaluations: usize) -> Self {
        self.options.max_evaluations = Some(evaluations);
        self
    }

    /// Ask for no further point after this long. The start is always evaluated, and an evaluation
    /// is not interrupted.
    #[cfg(feature = "std")]
    pub fn time_limit(mut self, limit: core::time::Duration) -> Self {
        self.options.time_limit = Some(limit);
        self
    }

    /// The most threads to use; 1 starts none. By default, large problems use rayon's current
    /// pool. Results have the same bits at any count. Without the `rayon` feature there is one.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = Some(threads);
        self
    }

    /// Minimises `objective` within `bounds`. A start outside them is projected.
    ///
    /// # Errors
    ///
    /// Bad bounds, a bad start or option, a value that is not finite at the start, a lack of
    /// memory, or the objective's own error.
    pub fn minimize<F: Real, O: Oracle<F>>(
        &self,
        objective: O,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<Solution<F>, Error<O::Error>> {
        self.run_to_end(objective, start.coordinates(), bounds).map(Run::into_solution)
    }

    /// The same, with the linearisation at the result if a fit has left an accurate one there.
    pub(crate) fn fit<O: Oracle>(
        &self,
        objective: O,
        start: &[f64],
        bounds: &Bounds,
    ) -> Result<(Solution, Option<Linearisation>), Error<O::Error>> {
        let run = self.run_to_end(objective, start, bounds)?;
        let is_fit = |own: &&Solution| own.status.is_converged() && !run.state.fit.is_ruled_out;
        let at = run
            .solution()
            .filter(is_fit)
            .and_then(|own| run.state.fit.method.current.accurate_at(&own.x))
            .cloned();
        Ok((run.into_solution(), at))
    }

    fn run_to_end<F: Real, O: Oracle<F>>(
        &self,
        objective: O,
        start: &[F],
        bounds: &Bounds<F>,
    ) -> Result<Box<Run<F>>, Error<O::Error>> {
        let run = Run::new_or_spare(&self.options, start, bounds);
        let mut run = match objective.__replicas() {
            Some(team) => team.roll_call(Task::Start).share_with(run, unprintable)?,
            None => run?,
        };
        run.solve(objective)?;
        Ok(run)
    }

    /// Sets up a [`Run`], to be observed, driven step by step, saved or reused.
    ///
    /// # Errors
    ///
    /// Bad bounds, a bad start or option, or a lack of memory.
    pub fn start<F: Real>(
        &self,
        start: &(impl Coordinates<F> + ?Sized),
        bounds: &Bounds<F>,
    ) -> Result<Run<F>, Error> {
        let mut run = Run::new(&self.options, start.coordinates(), bounds)?;
        run.state.reserve_model().map(|()| run)
    }
}
