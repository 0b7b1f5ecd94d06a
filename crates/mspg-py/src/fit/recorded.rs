//! A fit of a recording, by the engine of `residuals!`. It needs no Python.

use std::{
    borrow::Cow,
    ops::Range,
    sync::{Mutex, OnceLock, PoisonError},
};

use mspg_ad::{Complex, internal::row_residuals};
use mspg_core::{Error, Solver, internal::reserve};

use super::{
    problem::Problem,
    residual::Residual,
    solve::solve,
    table::{Ending, Record, clear},
    watch::Watch,
};
use crate::record::{Body, Number, Recording, Value, closure};

/// A fit this short may finish after the work has been stopped, so its body need not watch for that.
const FEW_ROWS: usize = 1 << 14;

/// Fits some datasets together. If they come to a branch that is not recorded, they end there.
pub(super) fn fit(
    (problem, recording, watch): (&Problem<'_>, &Recording<'_>, &Watch),
    (datasets, table): (Range<usize>, &mut [f64]),
    solver: &Solver,
) -> Result<(), Error> {
    let branches = Branches { recording, last: Mutex::default(), missing: OnceLock::new() };
    let columns = columns(problem, recording, datasets.clone())?;
    let is_short = columns[0].len() <= FEW_ROWS;
    let lacks_derivative = solve((problem, watch), (datasets, table), solver, &|residual, _| {
        let body = Residuals { problem, branches: &branches, watch, residual };
        let columns = columns.iter().map(|own| Cow::Borrowed(&own[..])).collect();
        Ok(Box::new(row_residuals(columns, (closure(body), is_short), problem.weighing)))
    })?;
    if let Some(point) = branches.missing.get() {
        clear(table, point.len(), Ending::NewBranch);
        Record::each(table, point.len()).for_each(|record| record.values.copy_from_slice(point));
    } else if lacks_derivative {
        clear(table, problem.layout.parameters(), Ending::NoDerivative);
    }
    Ok(())
}

/// The recording's own, the parts of the readings, any weights, and a global fit's dataset numbers.
fn columns<'a>(
    problem: &Problem<'a>,
    recording: &'a Recording<'_>,
    datasets: Range<usize>,
) -> Result<Vec<Cow<'a, [f64]>>, Error> {
    let (first, parts) = (datasets.start, problem.model.parts);
    let rows = datasets.clone().map(|d| problem.count_kept(d)).sum();
    let is_whole = datasets.len() == 1 && rows == problem.model.rows();
    let gather = |entry: &dyn Fn(usize, usize) -> f64| {
        let mut column = Vec::new();
        reserve(&mut column, rows, "the data")?;
        datasets.clone().for_each(|d| column.extend(problem.kept(d).map(|i| entry(d, i))));
        Ok(Cow::Owned(column))
    };
    let column = |of_dataset: &dyn Fn(usize) -> &'a [f64]| match is_whole {
        true => Ok(of_dataset(first).into()),
        false => gather(&|d, i| of_dataset(d)[i]),
    };
    let own = recording.columns().iter().map(|own| column(&|_| own));
    let readings = (0..parts).map(|part| match parts {
        1 => column(&|d| problem.readings(d)),
        _ => gather(&|d, i| problem.readings(d)[parts * i + part]),
    });
    let weights =
        problem.weights(first).map(|_| column(&|d| problem.weights(d).unwrap_or_default()));
    let numbers = problem.layout.is_global().then(|| gather(&|d, _| d as f64));
    own.chain(readings).chain(weights).chain(numbers).collect()
}

/// Chooses the branch for each point of one fit.
struct Branches<'a> {
    recording: &'a Recording<'a>,
    /// A guard may read every row, so the last choice is kept.
    last: Mutex<(Vec<f64>, usize)>,
    /// The first point whose branch is not recorded.
    missing: OnceLock<Vec<f64>>,
}

impl Branches<'_> {
    fn at(&self, point: impl Iterator<Item = f64> + Clone) -> Option<usize> {
        if !self.recording.has_guards() {
            return Some(0);
        } else if self.missing.get().is_some() {
            return None;
        }
        let (last, branch) = &mut *self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if !last.iter().copied().eq(point.clone()) {
            last.clear();
            last.extend(point);
            let found = self.recording.branch_at(last);
            *branch = found.or_else(|| self.missing.set(last.clone()).ok().and(None))?;
        }
        Some(*branch)
    }
}

struct Residuals<'a> {
    problem: &'a Problem<'a>,
    branches: &'a Branches<'a>,
    watch: &'a Watch,
    residual: Residual,
}

impl Body for Residuals<'_> {
    fn has_two_results(&self) -> bool {
        self.problem.model.parts == 2
    }

    fn of_row<T: Number>(&self, x: &[T], row: &[T]) -> Value<T> {
        let (layout, recording) = (&self.problem.layout, self.branches.recording);
        let dataset = if layout.is_global() { row[row.len() - 1].re() as usize } else { 0 };
        let point = layout.of_dataset(dataset).map(|j| x[j].re());
        let Some(branch) = self.branches.at(point).filter(|_| !self.watch.is_stopped()) else {
            return Value::undefined();
        };
        let model = recording.expression(branch).evaluate(&|k| x[layout.variable(dataset, k)], row);
        let (readings, rest) = row[recording.columns().len()..].split_at(self.problem.model.parts);
        let weight = self.problem.weights(0).map(|_| rest[0]);
        let of_part = |model: T, reading: T| {
            let residual = self.residual.of(model, reading);
            weight.map_or(residual, |weight| residual * weight)
        };
        match *readings {
            [re, im] => {
                Complex::new(of_part(model.real(), re), of_part(model.complex().im, im)).into()
            }
            _ => of_part(model.real(), readings[0]).into(),
        }
    }
}
