//! The library's words and quantiles, for a result that Python holds.

use mspg_ad::{
    internal::{Notes, Standing, half_width},
    nalgebra::DMatrix,
};
use mspg_core::Status;
use pyo3::prelude::*;

use super::table::Ending;

/// The label and the sentence of a record's ending.
#[pyfunction]
pub(crate) fn ending(number: usize) -> (&'static str, String) {
    let (label, sentence) = match Ending::numbered(number) {
        Ending::Solved(status @ Status::EvaluationLimit) => {
            (status.name(), "The evaluation limit was reached. Try a larger `max_nfev`.")
        }
        Ending::Solved(status @ Status::IterationLimit) => {
            (status.name(), "The iteration limit was reached. Fit again from these values.")
        }
        Ending::Solved(status @ Status::GradientMismatch) => (
            status.name(),
            "The model's values do not change as its derivatives say they should. Look for a jump or for noise in the model.",
        ),
        Ending::Solved(status @ Status::PrecisionLimit) => (
            status.name(),
            "No step helps, but the stopping test does not hold. Some parameters may be running to infinity. Try another start, or bounds.",
        ),
        Ending::Solved(status) => return (status.name(), status.to_string()),
        Ending::InvalidData => ("invalid data", "The dataset cannot be fitted."),
        Ending::NoData => ("no data", "Every row of the dataset is masked or missing."),
        Ending::UndefinedStart => ("undefined start", "The cost is not finite at the start."),
        Ending::LowerProfile => (
            "lower profile",
            "The profile has found a lower minimum than the fit's. Try another start.",
        ),
        Ending::FailedProfile => ("failed profile", "A fit along the profile has not converged."),
        Ending::Pending | Ending::NewBranch | Ending::NoDerivative => {
            ("not fitted", "The dataset has not been fitted.")
        }
    };
    (label, sentence.into())
}

/// The standard errors on each side that hold a share `level`, by Student's distribution or the normal.
#[pyfunction]
pub(crate) fn quantile(level: f64, freedom: Option<usize>) -> f64 {
    half_width(level, freedom)
}

/// A parameter's name, value, standard error and bounds. Those of a tied one are NaN.
type Parameter = (String, f64, f64, [f64; 2]);
/// The noise, whether it was estimated, the degrees of freedom and the reduced chi-squared.
type Quality = (f64, bool, usize, Option<f64>);

/// The cells of each parameter, the table that they make, and the sentences that follow it.
/// `covariance` belongs to some of the parameters. A fit with none has no errors. `active` names
/// the active constraints.
#[pyfunction]
pub(crate) fn describe(
    parameters: Vec<Parameter>,
    covariance: Option<(Vec<usize>, Vec<f64>)>,
    quality: Option<Quality>,
    active: Vec<String>,
    has_sigma: bool,
) -> (Vec<[String; 2]>, String, Vec<String>) {
    let standing =
        |&(_, value, error, bounds): &Parameter| match Standing::without_error(value, bounds) {
            Standing::Fixed => Standing::Fixed,
            _ if covariance.is_none() || error.is_nan() && bounds[0].is_nan() => Standing::Unknown,
            standing if error.is_nan() => standing,
            _ if error == 0.0 && !active.is_empty() => Standing::Constrained,
            _ => Standing::Estimated(error),
        };
    let notes = Notes {
        name: &|j| parameters[j].0.clone(),
        standings: parameters.iter().map(standing).collect(),
        noise: quality.map(|own| own.0),
        noise_unit: if has_sigma { " times `sigma`" } else { "" },
        is_noise_estimated: quality.is_some_and(|own| own.1),
        degrees_of_freedom: quality.map(|own| own.2),
        reduced_chi_squared: quality.and_then(|own| own.3),
        covariance: covariance.map(|(variables, entries)| {
            let matrix = DMatrix::from_iterator(variables.len(), variables.len(), entries);
            (variables, matrix)
        }),
        searched: None,
        failure: None,
        active: active.clone(),
    };
    let values: Vec<f64> = parameters.iter().map(|own| own.1).collect();
    let cells = notes.standings.iter().zip(&values).map(|(standing, &value)| standing.cells(value));
    (cells.collect(), notes.table(&values), notes.sentences())
}
