//! The options of a run, as Python has checked them.

use mspg_core::{Method, Solver};
use pyo3::prelude::*;

use crate::{float::Float, messages::exception};

/// `None` leaves the library's default.
#[derive(FromPyObject)]
pub(crate) struct Settings {
    method: String,
    pub(crate) has_gradient: bool,
    pub(crate) is_single: bool,
    memory: Option<usize>,
    gradient_tolerance: Option<f64>,
    step_tolerance: Option<f64>,
    max_iterations: Option<usize>,
    max_evaluations: Option<usize>,
    pub(crate) max_trials: Option<usize>,
    newton_memory: Option<usize>,
    steps: Option<Vec<f64>>,
    steps_are_relative: bool,
    pub(crate) feasibility_tolerance: Option<f64>,
    pub(crate) multipliers: Option<Vec<f64>>,
}

impl Settings {
    pub(crate) fn method(&self) -> PyResult<Method> {
        self.method.parse().map_err(exception)
    }

    pub(crate) fn solver(&self) -> PyResult<Solver> {
        fn set<T>(solver: Solver, option: fn(Solver, T) -> Solver, value: Option<T>) -> Solver {
            value.into_iter().fold(solver, option)
        }
        let mut solver = Solver::new().method(self.method()?).threads(1);
        solver = set(solver, Solver::memory, self.memory);
        solver = set(solver, Solver::gradient_tolerance, self.gradient_tolerance);
        solver = set(solver, Solver::step_tolerance, self.step_tolerance);
        solver = set(solver, Solver::max_iterations, self.max_iterations);
        solver = set(solver, Solver::max_evaluations, self.max_evaluations);
        Ok(set(solver, Solver::newton_memory, self.newton_memory))
    }

    /// The given steps of the differences. Where a relative one would not move its variable, SciPy's
    /// usual one takes its place.
    pub(crate) fn steps_at<F: Float>(&self, x: &[F]) -> Option<Vec<F>> {
        let of_variable = |(&step, &x): (&f64, &F)| {
            let step = F::from_double(step);
            let step = match self.steps_are_relative.then(|| step * x.abs()) {
                Some(step) if x + step == x => F::epsilon().sqrt() * x.abs().max(F::one()),
                relative => relative.unwrap_or(step),
            };
            step.max(F::min_positive_value()).min(F::max_value())
        };
        Some(self.steps.as_ref()?.iter().zip(x).map(of_variable).collect())
    }
}
