//! How a run has ended, for Python.

use mspg_core::{Error, Solution, Status, internal::constrained::list_rows};
use pyo3::prelude::*;

use crate::{
    float::{Array, Float, to_array},
    messages::{exception, translate},
};

#[derive(IntoPyObject)]
pub(crate) struct Outcome<'py> {
    x: Array<'py>,
    value: f64,
    gradient: Array<'py>,
    iterations: usize,
    gradients: usize,
    accuracy: Option<f64>,
    undetermined: Vec<usize>,
    pub pairs: Option<(Array<'py>, Array<'py>)>,
    pub reason: &'static str,
    pub message: String,
    constraints: Option<Constraints<'py>>,
}

/// The fields that constraints add to a result.
#[derive(IntoPyObject)]
struct Constraints<'py> {
    multipliers: Array<'py>,
    constr_violation: f64,
    active: Vec<usize>,
    conflicting: Vec<usize>,
}

/// Not an exception, since that could not be told from one of a run within the objective.
#[derive(IntoPyObject)]
pub(crate) enum Ending<'py> {
    Outcome(Outcome<'py>),
    /// The value there.
    UndefinedStart(f64),
    /// The message, in a tuple.
    UndefinedConstraint((String,)),
    /// Another rank's error.
    Elsewhere(String),
}

impl<'py> Outcome<'py> {
    /// For a run that has differenced so many `gradients`.
    pub(crate) fn new<F: Float>(
        py: Python<'py>,
        solution: &Solution<F>,
        gradients: usize,
        is_constrained: bool,
    ) -> Self {
        let (status, own) = (translate(solution.status), &solution.constraints);
        Self {
            x: to_array(py, &solution.x),
            value: solution.value.to_double(),
            gradient: to_array(py, &solution.gradient),
            iterations: solution.iterations,
            gradients,
            accuracy: solution.accuracy.map(F::to_double),
            undetermined: solution.undetermined.clone(),
            pairs: None,
            reason: solution.status.name(),
            message: match own.undefined {
                Some(row) => format!("{status} It is `{}` that is not finite.", own.name(row)),
                None if is_constrained && solution.status == Status::GradientMismatch => {
                    format!("{status} The fault may also be in a constraint, or in its `jac`.")
                }
                None if own.conflicting.is_empty() => status,
                None => format!("{status} In conflict: {}.", list_rows(own, &own.conflicting)),
            },
            constraints: is_constrained.then(|| Constraints {
                multipliers: to_array(py, &own.multipliers),
                constr_violation: own.violation,
                active: own.active.clone(),
                conflicting: own.conflicting.clone(),
            }),
        }
    }
}

pub(crate) fn failure<'py>(error: Error<PyErr>) -> PyResult<Ending<'py>> {
    match error {
        Error::Objective { error, .. } => Err(error),
        Error::NotFiniteAtStart { value } => Ok(Ending::UndefinedStart(value)),
        Error::ConstraintNotFiniteAtStart { .. } => {
            Ok(Ending::UndefinedConstraint((error.to_string(),)))
        }
        Error::OnRank { own: Some(own), .. } => failure(*own),
        Error::OnRank { .. } => Ok(Ending::Elsewhere(translate(error))),
        error => Err(exception(error)),
    }
}
