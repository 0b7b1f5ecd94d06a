//! The one function that Python calls.

use std::ops::ControlFlow;

use mspg_core::{
    Bounds, Error, Iteration, Method, Solver, try_with_gradient, try_without_gradient,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::{
    callbacks::{self, Counted},
    float::{Array, Float, to_array, to_vec},
    hessian::Curved,
    messages::{exception, translate},
};

type Vector<'py> = PyReadonlyArray1<'py, f64>;

/// The solver's options. `None` leaves its default.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    method: String,
    memory: Option<usize>,
    gradient_tolerance: Option<f64>,
    max_iterations: Option<usize>,
    max_evaluations: Option<usize>,
    newton_memory: Option<usize>,
    steps: Option<Vec<f64>>,
}

impl Settings {
    fn solver(&self) -> PyResult<Solver> {
        let mut solver = Solver::new().method(self.method.parse::<Method>().map_err(exception)?);
        if let Some(memory) = self.memory {
            solver = solver.memory(memory);
        }
        if let Some(tolerance) = self.gradient_tolerance {
            solver = solver.gradient_tolerance(tolerance);
        }
        if let Some(limit) = self.max_iterations {
            solver = solver.max_iterations(limit);
        }
        if let Some(limit) = self.max_evaluations {
            solver = solver.max_evaluations(limit);
        }
        if let Some(bytes) = self.newton_memory {
            solver = solver.newton_memory(bytes);
        }
        Ok(solver)
    }
}

/// The objective, and its Hessian if it has one.
type Functions<'py> = (Bound<'py, PyAny>, Option<Bound<'py, PyAny>>);

/// How a run ended.
#[derive(IntoPyObject)]
pub(crate) struct Outcome<'py> {
    x: Array<'py>,
    value: f64,
    gradient: Array<'py>,
    iterations: usize,
    gradients: usize,
    accuracy: Option<f64>,
    undetermined: Vec<usize>,
    reason: &'static str,
    message: String,
}

/// Minimises the objective, in `f32` if `single`.
#[pyfunction]
#[pyo3(signature = (functions, observe, start, sides, settings, *, has_gradient, single))]
pub(crate) fn solve<'py>(
    functions: Functions<'py>,
    observe: Option<&Bound<'py, PyAny>>,
    start: Vector<'py>,
    sides: (Vector<'py>, Vector<'py>),
    settings: Settings,
    has_gradient: bool,
    single: bool,
) -> PyResult<Outcome<'py>> {
    let solve_in = if single { solve_in::<f32> } else { solve_in::<f64> };
    solve_in(&functions, observe, &start, &sides, &settings, has_gradient)
}

fn solve_in<'py, F: Float>(
    (evaluate, hessian): &Functions<'py>,
    observe: Option<&Bound<'py, PyAny>>,
    start: &Vector<'py>,
    (lower, upper): &(Vector<'py>, Vector<'py>),
    settings: &Settings,
    has_gradient: bool,
) -> PyResult<Outcome<'py>> {
    let bounds = Bounds::new(to_vec::<F>(lower)?, to_vec::<F>(upper)?);
    let mut run = settings.solver()?.start(&to_vec::<F>(start)?, &bounds).map_err(exception)?;

    let mut raised = None;
    let mut observer = |iteration: &Iteration<'_, F>| match observe {
        None => ControlFlow::Continue(()),
        Some(observe) => callbacks::observe(observe, iteration).unwrap_or_else(|error| {
            raised = Some(error);
            ControlFlow::Break(())
        }),
    };
    let (mut gradients, hessian) = (0, hessian.as_ref());
    let solved = if has_gradient {
        let oracle =
            try_with_gradient(|x: &[F], g: &mut [F]| callbacks::value_and_gradient(evaluate, x, g));
        let oracle = Counted { oracle, gradients: &mut gradients };
        run.solve_observed(Curved { oracle, hessian }, &mut observer)
    } else {
        let mut oracle = try_without_gradient(|x: &[F]| callbacks::value(evaluate, x));
        if let Some(steps) = &settings.steps {
            let narrow =
                |&step| F::from_double(step).max(F::min_positive_value()).min(F::max_value());
            oracle = oracle.steps(steps.iter().map(narrow).collect::<Vec<F>>());
        }
        let oracle = Counted { oracle, gradients: &mut gradients };
        run.solve_observed(Curved { oracle, hessian }, &mut observer)
    };
    if let Some(error) = raised {
        return Err(error);
    }
    let solution = solved.map_err(|error| match error {
        Error::Objective { error, .. } => error,
        other => exception(other),
    })?;

    Ok(Outcome {
        x: to_array(evaluate.py(), &solution.x),
        value: solution.value.to_double(),
        gradient: to_array(evaluate.py(), &solution.gradient),
        iterations: solution.iterations,
        gradients,
        accuracy: solution.accuracy.map(F::to_double),
        undetermined: solution.undetermined.clone(),
        reason: solution.status.name(),
        message: translate(solution.status),
    })
}
