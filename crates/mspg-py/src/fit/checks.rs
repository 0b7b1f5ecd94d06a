//! The answers at which a recording is compared with real calls.

use mspg_core::Status;
use pyo3::prelude::*;

use super::{
    problem::Problem,
    table::{Ending, Record},
};
use crate::record::{Recording, Refusal};

/// A real call takes as long as a small fit, so a batch is checked at some of its answers: the first
/// on each branch, and those with the extremes of each parameter.
///
/// A parameter that has not moved, or has no error, may be one whose derivative is lost. The first
/// answer that has it so is checked on each side too.
pub(super) fn check_answers(
    problem: &Problem<'_>,
    recording: &Recording<'_>,
    table: &mut [f64],
) -> PyResult<Result<(), Refusal>> {
    let (n, mut seen) = (problem.layout.parameters(), Vec::new());
    let extremes = if problem.datasets() > 1 { extremes(table, n) } else { Vec::new() };
    for (d, record) in Record::each(table, n).enumerate() {
        let is_solved = matches!(record.ending(), Ending::Solved(_));
        let Some(branch) = is_solved.then(|| recording.branch_at(record.values)).flatten() else {
            continue;
        };
        let mut is_first = |parameter: Option<usize>| {
            let is_first = !seen.contains(&(branch, parameter));
            seen.extend(is_first.then_some((branch, parameter)));
            is_first
        };
        let mut outcome = Ok(());
        if is_first(None) || extremes.contains(&d) {
            outcome = recording.check(branch, record.values)?;
        }
        let is_suspect =
            |k: usize| record.values[k] == problem.start(d)[k] || record.errors[k].is_nan();
        let suspects: Vec<usize> = (0..n).filter(|&k| is_suspect(k) && is_first(Some(k))).collect();
        if outcome.is_ok() && !suspects.is_empty() {
            let bounds = problem.bounds_of_parameters(d);
            outcome = recording.check_around(branch, (record.values, &bounds), &suspects)?;
        }
        if outcome.is_err() {
            return Ok(outcome);
        }
    }
    Ok(Ok(()))
}

/// The datasets that have converged to the least or the greatest value of some parameter.
fn extremes(table: &mut [f64], n: usize) -> Vec<usize> {
    let mut best = vec![(f64::NEG_INFINITY, usize::MAX); 2 * n];
    let has_converged =
        |(_, own): &(usize, Record<'_>)| own.ending() == Ending::Solved(Status::Converged);
    for (d, record) in Record::each(table, n).enumerate().filter(has_converged) {
        let signed = record.values.iter().flat_map(|&value| [value, -value]);
        best.iter_mut()
            .zip(signed)
            .filter(|(best, value)| *value > best.0)
            .for_each(|(best, value)| *best = (value, d));
    }
    best.into_iter().map(|own| own.1).collect()
}
