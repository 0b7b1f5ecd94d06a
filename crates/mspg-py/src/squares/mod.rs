//! A least-squares fit of Python's residuals.

mod covariance;
mod jacobian;
mod loss;
mod problem;
mod residuals;

use std::{cell::RefCell, ops::ControlFlow};

use mspg_core::{Bounds, Error, Iteration, Method, Solution, Solver, internal::column_norms};
use numpy::{IntoPyArray, PyArray1};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::{
    exit::{attach, can_detach},
    float::{Array, to_vec},
    messages::{exception, translate},
    objective::Function,
    solve::{LARGE_IF_FACTORED, Vector},
};
use jacobian::{Columns, MOST_BYTES};
pub(crate) use loss::named_loss;
use problem::Problem;
use residuals::{Point, Residuals, Shared};

/// How a fit ended. The value is the sum of the losses, and the gradient is that of the value.
#[derive(IntoPyObject)]
pub(crate) struct Outcome<'py> {
    x: Array<'py>,
    value: f64,
    gradient: Array<'py>,
    residuals: Array<'py>,
    jacobian: Option<Columns<'py>>,
    inverse: Option<Array<'py>>,
    iterations: usize,
    evaluations: usize,
    jacobians: usize,
    accuracy: Option<f64>,
    undetermined: Vec<usize>,
    reason: &'static str,
    message: String,
}

/// A run that has ended. It has no solution if its start is undefined.
struct Ended {
    solution: Option<Solution>,
    point: Point,
    inverse: Option<Vec<f64>>,
    counts: [usize; 2],
}

/// Minimises the sum of the residuals' losses.
#[pyfunction]
pub(crate) fn fit<'py>(
    problem: Problem,
    start: Vector<'py>,
    sides: (Vector<'py>, Vector<'py>),
) -> PyResult<Outcome<'py>> {
    let (py, start) = (start.py(), to_vec::<f64>(&start)?);
    let (lower, upper) = (to_vec::<f64>(&sides.0)?, to_vec::<f64>(&sides.1)?);
    let is_outside =
        |j: &usize| lower[*j] <= upper[*j] && (start[*j] < lower[*j] || start[*j] > upper[*j]);
    if let Some(j) = (0..start.len()).find(is_outside) {
        return Err(PyValueError::new_err(format!("`x0` is outside the bounds, at index {j}")));
    }
    let bounds = Bounds::new(lower, upper);
    let work = || solve(&problem, &start, &bounds);
    let ended =
        if start.len() >= LARGE_IF_FACTORED && can_detach() { py.detach(work) } else { work() };
    let Ended { solution, mut point, inverse, counts: [evaluations, jacobians] } =
        ended.map_err(|error| match error {
            Error::Objective { error, .. } => error,
            error => exception(error),
        })?;
    let (reason, message) = match &solution {
        Some(solution) => (solution.status.name(), translate(solution.status)),
        None => ("undefined start", why_undefined(&point)),
    };
    Ok(Outcome {
        x: point.x.into_pyarray(py),
        value: point.at.value,
        gradient: PyArray1::from_slice(py, &point.at.gradient),
        residuals: point.residuals.into_pyarray(py),
        jacobian: point.jacobian.take().map(|jacobian| jacobian.into_python(py)),
        inverse: inverse.map(|inverse| inverse.into_pyarray(py)),
        iterations: solution.as_ref().map_or(0, |solution| solution.iterations),
        evaluations,
        jacobians,
        accuracy: solution.as_ref().and_then(|solution| solution.accuracy),
        undetermined: solution.map(|solution| solution.undetermined).unwrap_or_default(),
        reason,
        message: message.replace("`maxfun`", "`max_nfev`"),
    })
}

fn why_undefined(point: &Point) -> String {
    let first = |values: &[f64]| values.iter().position(|value| !value.is_finite());
    let cause = match (first(&point.x), first(&point.residuals)) {
        (Some(j), _) => format!("variable {j} is {}", point.x[j]),
        (_, Some(i)) => format!("residual {i} is {}", point.residuals[i]),
        _ => format!("the cost is {}", point.at.value),
    };
    format!("The objective is not finite at the start: {cause}. Start where it is defined.")
}

fn solve(problem: &Problem, start: &[f64], bounds: &Bounds) -> Result<Ended, Error<PyErr>> {
    let shared = RefCell::new(Residuals::new(problem, bounds)?);
    let is_finite = start.iter().all(|x| x.is_finite());
    let solution = if is_finite { run(problem, &shared, start, bounds)? } else { None };
    let mut residuals = shared.into_inner();
    let point =
        residuals.finish(solution.as_ref().map_or(start, |own| &own.x), solution.as_ref())?;
    let inverse = match solution.as_ref().filter(|_| problem.wants_covariance) {
        Some(solution) => covariance::inverse(&mut residuals, &point, solution)?,
        None => None,
    };
    Ok(Ended { solution, point, inverse, counts: [residuals.evaluations, residuals.jacobians] })
}

/// Gives nothing if the residuals are not finite at the start.
fn run(
    problem: &Problem,
    residuals: &RefCell<Residuals<'_>>,
    start: &[f64],
    bounds: &Bounds,
) -> Result<Option<Solution>, Error<PyErr>> {
    let solver = Solver::new()
        .method(Method::Newton)
        .threads(1)
        .step_tolerance(problem.step_tolerance)
        .max_evaluations(problem.max_evaluations.unwrap_or(usize::MAX))
        .newton_memory(MOST_BYTES.try_into().unwrap_or(usize::MAX));
    let (mut run, mut raised) = (solver.start(start, bounds).map_err(exception)?, None);
    let mut observer = |iteration: &Iteration<'_>| {
        let mut residuals = residuals.borrow_mut();
        residuals.accept();
        let stops = problem.observe.as_ref().is_some_and(|function| {
            observe(function, iteration, &residuals)
                .map_err(|error| raised = Some(error))
                .unwrap_or(true)
        });
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let result = run.solve_observed(Shared(residuals), &mut observer).cloned();
    raised.map_or(Ok(()), Err)?;
    match result {
        Err(Error::NotFiniteAtStart { .. }) => Ok(None),
        // An observer that stops a fit means its iterate, though by rounding another may be lower.
        Ok(mut solution) if solution.status == mspg_core::Status::Stopped => {
            solution.x.clone_from(&residuals.borrow().iterate.x);
            Ok(Some(solution))
        }
        result => result.map(Some),
    }
}

/// Returns whether to stop.
fn observe(function: &Function, iteration: &Iteration<'_>, own: &Residuals<'_>) -> PyResult<bool> {
    attach(|py| {
        let vectors =
            [iteration.x, iteration.gradient, column_norms(iteration.run), &own.iterate.residuals];
        let vectors = vectors.map(|vector| PyArray1::from_slice(py, vector));
        function
            .bind(py)
            .call1((iteration.number, own.evaluations, iteration.value, vectors))?
            .is_truthy()
    })
}
