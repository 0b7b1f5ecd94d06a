//! A run on any objective.

use std::ops::ControlFlow;

use mspg_core::{
    Bounds, Error, Iteration, Method,
    internal::{SlicedRun, Task, secant_pairs},
};
use numpy::{IntoPyArray, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::{exceptions::PyRuntimeError, prelude::*};

use crate::{
    exit::{attach, can_detach},
    float::{Float, to_array, to_vec},
    messages::{OUT_OF_TRIALS, exception},
    objective::{Function, Functions, Objective},
    outcome::{Ending, Outcome, failure},
    ranks,
    settings::Settings,
};

/// From this many variables, the solver lets other threads run while it works. With fewer, it would
/// spend longer waiting to get the lock back. Factorisations reach that cost at the second number.
const LARGE: usize = 10_000;
pub(crate) const LARGE_IF_FACTORED: usize = 256;

pub(crate) type Vector<'py> = PyReadonlyArray1<'py, f64>;

/// Minimises the objective. With `comm`, the vectors are this rank's slices.
#[pyfunction]
pub(crate) fn solve<'py>(
    functions: Functions,
    start: Vector<'py>,
    sides: (Vector<'py>, Vector<'py>),
    settings: Settings,
    comm: Option<Bound<'py, PyAny>>,
) -> PyResult<Ending<'py>> {
    let solve_in = if settings.is_single { solve_in::<f32> } else { solve_in::<f64> };
    solve_in(&functions, &start, &sides, &settings, comm.as_ref())
}

/// Returns whether to stop.
fn observe<F: Float>(function: &Function, iteration: &Iteration<'_, F>) -> PyResult<bool> {
    attach(|py| {
        let [x, gradient] = [iteration.x, iteration.gradient].map(|all| to_array(py, all));
        let [value, norm] = [iteration.value, iteration.projected_gradient_norm].map(F::to_double);
        function.bind(py).call1((iteration.number, x, value, gradient, norm))?.is_truthy()
    })
}

fn solve_in<'py, F: Float>(
    functions: &Functions,
    start: &Vector<'py>,
    (lower, upper): &(Vector<'py>, Vector<'py>),
    settings: &Settings,
    comm: Option<&Bound<'py, PyAny>>,
) -> PyResult<Ending<'py>> {
    let py = start.py();
    let team = comm.map(|comm| ranks::team(comm, start.len())).transpose()?.unwrap_or_default();
    let read = || -> PyResult<_> {
        let bounds = Bounds::new(to_vec::<F>(lower)?, to_vec::<F>(upper)?);
        Ok((to_vec::<F>(start)?, bounds, settings.solver()?))
    };
    // A rank that raised here would leave the others waiting.
    let (start, bounds, solver) =
        match team.roll_call(Task::Start).share(read().map_err(Error::from)) {
            Ok(input) => input,
            Err(error) => return failure(error),
        };
    let mut run = match comm {
        None => SlicedRun(solver.start(&start, &bounds).map_err(exception)?),
        Some(_) => match SlicedRun::start(&solver, &team, &start, &bounds) {
            Ok(run) => run,
            Err(error) => return failure(error),
        },
    };

    let (mut objective, mut raised) = (Objective::new(functions, settings), None);
    let mut observer = |iteration: &Iteration<'_, F>| {
        let stops = functions.observe.as_ref().is_some_and(|function| {
            observe(function, iteration).map_err(|error| raised = Some(error)).unwrap_or(true)
        });
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let (is_sliced, is_observed) = (comm.is_some(), functions.observe.is_some());
    let mut work = || {
        if is_sliced {
            (run.solve(&mut objective, is_observed.then_some(&mut observer)).err(), Ok(None))
        } else {
            (run.0.solve_observed(&mut objective, &mut observer).err(), secant_pairs(&run.0))
        }
    };
    let large = if settings.method()? == Method::Newton { LARGE_IF_FACTORED } else { LARGE };
    let (error, pairs) =
        if start.len() >= large && can_detach() { py.detach(work) } else { work() };

    raised.map_or(Ok(()), Err)?;
    let words = match error {
        None => None,
        Some(_) if objective.is_out_of_trials() => Some(OUT_OF_TRIALS),
        Some(error) => return failure(error),
    };
    let solution =
        run.0.solution().ok_or_else(|| PyRuntimeError::new_err("the run has no result"))?;
    let pairs = pairs.map_err(exception)?.map(|pairs| pairs.map(|all| all.into_pyarray(py)));
    let mut outcome = Outcome::new(py, solution, objective.gradients, false);
    outcome.pairs = pairs.map(Into::into);
    if let Some((reason, message)) = words {
        (outcome.reason, outcome.message) = (reason, message.into());
    }
    Ok(Ending::Outcome(outcome))
}
