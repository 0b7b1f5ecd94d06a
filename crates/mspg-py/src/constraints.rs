//! Python's constraints, and a solve under them.

use std::{cell::Cell, ops::ControlFlow};

use mspg_constraints::{
    ConstrainedIteration, ConstrainedSolver, Constraint,
    internal::{differenced, exact},
};
use mspg_core::Bounds;
use pyo3::prelude::*;

use crate::{
    exit::{attach, can_detach},
    float::{to_array, to_vec},
    hessian::{Entries, visit},
    objective::{Function, Functions, Objective},
    outcome::{Ending, Outcome, failure},
    settings::Settings,
    solve::{LARGE_IF_FACTORED, Vector},
};

/// `_constraints.py` describes the fields.
#[derive(FromPyObject)]
pub(crate) struct Given {
    pub name: String,
    lower: Side,
    upper: Side,
    pub function: Option<Function>,
    has_jacobian: bool,
    #[pyo3(from_py_with = triplets)]
    pub entries: Option<Vec<(usize, usize, f64)>>,
    pub rows: usize,
}

#[derive(FromPyObject)]
enum Side {
    All(f64),
    Each(Vec<f64>),
}

fn triplets(given: &Bound<'_, PyAny>) -> PyResult<Option<Vec<(usize, usize, f64)>>> {
    let (Some(entries), mut all) = (given.extract::<Option<Entries<'_>>>()?, Vec::new()) else {
        return Ok(None);
    };
    visit(&entries, |i, j, value| all.push((i, j, value))).map(|()| Some(all))
}

impl Given {
    /// Gives a constraint this one's name, and its limits for so many `copies` of its rows.
    pub(crate) fn finish<'a>(&self, own: Constraint<'a>, copies: usize) -> Constraint<'a> {
        let own = match &self.lower {
            Side::All(limit) => own.at_least(*limit),
            Side::Each(limits) => own.at_least(limits.repeat(copies)),
        };
        let own = match &self.upper {
            Side::All(limit) => own.at_most(*limit),
            Side::Each(limits) => own.at_most(limits.repeat(copies)),
        };
        own.named(&self.name)
    }

    /// The rows of its matrix, with each column replaced by a `variable`.
    pub(crate) fn matrix(&self, variable: impl Fn(usize) -> usize) -> Vec<Vec<(usize, f64)>> {
        let mut rows = vec![Vec::new(); self.rows];
        self.entries.iter().flatten().for_each(|&(i, j, value)| rows[i].push((variable(j), value)));
        rows
    }

    /// An exception of its function is left in `raised`.
    fn constraint<'a>(&'a self, raised: &'a Cell<Option<PyErr>>) -> Constraint<'a> {
        let set_aside = |error: PyErr| {
            raised.set(Some(error));
            String::new()
        };
        let own = match (&self.function, &self.entries) {
            (None, _) => Constraint::linear_rows(self.matrix(|j| j)),
            (Some(function), _) if self.has_jacobian => exact(move |x, values, jacobian| {
                let called = attach(|py| {
                    let returned = function.bind(py).call1((to_array(py, x),))?;
                    let (own, entries): (Vector<'_>, Option<Entries<'_>>) = returned.extract()?;
                    *values = to_vec(&own)?;
                    entries
                        .map_or(Ok(()), |own| visit(&own, |i, j, value| jacobian.add(i, j, value)))
                });
                called.map_err(set_aside)
            }),
            (Some(function), pattern) => {
                let own = differenced(move |x, values| {
                    call(function, x).map(|own| *values = own).map_err(set_aside)
                });
                match pattern {
                    Some(all) => own.sparsity(all.iter().map(|&(i, j, _)| (i, j))),
                    None => own,
                }
            }
        };
        self.finish(own, 1)
    }
}

/// The values of a function that has no Jacobian.
pub(crate) fn call(function: &Function, x: &[f64]) -> PyResult<Vec<f64>> {
    attach(|py| to_vec(&function.bind(py).call1((to_array(py, x),))?.extract()?))
}

/// Returns whether to stop.
fn observe(function: &Function, at: &ConstrainedIteration<'_>) -> PyResult<bool> {
    let figures = (at.value, at.projected_gradient_norm, at.violation);
    attach(|py| function.bind(py).call1((at.number, to_array(py, at.x), figures))?.is_truthy())
}

/// Minimises the objective under the constraints.
#[pyfunction]
pub(crate) fn solve_constrained<'py>(
    functions: Functions,
    start: Vector<'py>,
    sides: (Vector<'py>, Vector<'py>),
    settings: Settings,
    constraints: Vec<Given>,
) -> PyResult<Ending<'py>> {
    let (py, bounds) =
        (start.py(), Bounds::new(to_vec::<f64>(&sides.0)?, to_vec::<f64>(&sides.1)?));
    let (start, mut solver) = (to_vec::<f64>(&start)?, ConstrainedSolver::new(settings.solver()?));
    if let Some(tolerance) = settings.feasibility_tolerance {
        solver = solver.feasibility_tolerance(tolerance);
    }
    if let Some(multipliers) = &settings.multipliers {
        solver = solver.multipliers(multipliers);
    }

    let mut objective = Objective::new(&functions, &settings);
    let mut work = || {
        let raised = Cell::new(None);
        let constraints: Vec<_> = constraints.iter().map(|own| own.constraint(&raised)).collect();
        let result = match &functions.observe {
            None => solver.minimize(&mut objective, &start, &bounds, constraints),
            Some(function) => {
                let mut observer = |at: &ConstrainedIteration<'_>| {
                    let stops = observe(function, at).map_err(|error| raised.set(Some(error)));
                    if stops.unwrap_or(true) {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                };
                solver.minimize_observed(
                    &mut objective,
                    &start,
                    &bounds,
                    constraints,
                    &mut observer,
                )
            }
        };
        (result, raised.take())
    };
    let is_large = start.len() >= LARGE_IF_FACTORED;
    let (result, raised) = if is_large && can_detach() { py.detach(work) } else { work() };

    raised.map_or(Ok(()), Err)?;
    match result {
        Ok(solution) => Ok(Ending::Outcome(Outcome::new(py, &solution, objective.gradients, true))),
        Err(error) => failure(error),
    }
}
