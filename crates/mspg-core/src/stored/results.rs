//! `Solution` and `History`. An unknown field is passed over, since a later release may report more.

use super::{floats, form::stored_as};
use crate::{
    api::{History, Record},
    problem::{Bounds, ConstraintReport, Error, Real, Solution, Status, check_length},
};
use alloc::{string::String, vec::Vec};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Solution", rename = "Solution", bound = "")]
struct SolutionForm<F: Real> {
    #[serde(with = "floats")]
    x: Vec<F>,
    #[serde(with = "floats")]
    value: F,
    #[serde(with = "floats")]
    gradient: Vec<F>,
    status: Status,
    iterations: usize,
    evaluations: usize,
    #[serde(with = "floats")]
    projected_gradient_norm: F,
    bounds: Bounds<F>,
    #[serde(default, with = "floats")]
    accuracy: Option<F>,
    #[serde(default)]
    undetermined: Vec<usize>,
    #[serde(default)]
    hessians: usize,
    #[serde(default)]
    halted_by: Option<usize>,
    #[serde(default)]
    is_slice: bool,
    #[serde(default)]
    constraints: ConstraintReport,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ConstraintReport", rename = "ConstraintReport")]
struct ConstraintReportForm {
    #[serde(with = "floats")]
    values: Vec<f64>,
    #[serde(with = "floats")]
    multipliers: Vec<f64>,
    #[serde(with = "floats")]
    violation: f64,
    active: Vec<usize>,
    conflicting: Vec<usize>,
    undefined: Option<usize>,
    names: Vec<(String, usize)>,
    /// Its entries are finite.
    jacobian: Vec<(usize, usize, f64)>,
}

impl<F: Real> Serialize for Solution<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        SolutionForm::serialize(self, serializer)
    }
}

impl<'de, F: Real> Deserialize<'de> for Solution<F> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let solution = SolutionForm::deserialize(deserializer)?;
        let n = solution.x.len();
        check_length("the gradient", n, solution.gradient.len())
            .and_then(|()| solution.bounds.check_slice(n))
            .map_err(de::Error::custom::<Error>)?;
        // Callers index `x` by these. Other values are not checked, since users may have edited them.
        if let Some(i) = solution.undetermined.iter().find(|&&i| i >= n) {
            let cause = format_args!("`undetermined` names x[{i}], but `x` has length {n}");
            return Err(de::Error::custom(cause));
        }
        let ConstraintReport {
            values, multipliers, active, conflicting, undefined, jacobian, ..
        } = &solution.constraints;
        let mut rows = active.iter().chain(conflicting).chain(undefined);
        if multipliers.len() != values.len()
            || rows.any(|&row| row >= values.len())
            || jacobian.iter().any(|&(row, column, _)| row >= values.len() || column >= n)
        {
            return Err(de::Error::custom("`constraints` names a row or a variable that it lacks"));
        }
        Ok(solution)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "History", rename = "History")]
struct HistoryForm {
    records: Vec<Record>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Record", rename = "Record")]
struct RecordForm {
    number: usize,
    evaluations: usize,
    #[serde(with = "floats")]
    value: f64,
    #[serde(with = "floats")]
    projected_gradient_norm: f64,
}

stored_as!(ConstraintReport, ConstraintReportForm);
stored_as!(History, HistoryForm);
stored_as!(Record, RecordForm);
