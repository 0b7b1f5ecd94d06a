//! A fit under constraints. Each holds for every dataset's parameters.

use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
};

use mspg_ad::Differentiable;
use mspg_constraints::{ConstrainedSolver, Constraint};
use mspg_core::{Bounds, Error, Solution, Solver};
use pyo3::exceptions::PyValueError;

use super::{layout::Layout, watch::Watch};
use crate::constraints::{Given, call};

pub(super) struct Constraints<'a> {
    given: &'a [Given],
    /// For each dataset and row, the multiplier and the state that `_fit/constraints.py` names.
    found: Mutex<Vec<f64>>,
}

impl<'a> Constraints<'a> {
    pub(super) fn new(given: &'a [Given], found: &[f64]) -> Self {
        Self { given, found: Mutex::new(found.to_vec()) }
    }

    pub(super) fn write(&self, found: &mut [f64]) {
        found.copy_from_slice(&self.found.lock().unwrap_or_else(PoisonError::into_inner));
    }

    /// Fits some datasets together, and writes what is found of their constraints.
    pub(super) fn fit(
        &self,
        (solver, watch): (&Solver, &Watch),
        (layout, datasets): (&Layout, Range<usize>),
        f: &mut dyn Differentiable,
        (start, bounds): (&[f64], &Bounds),
    ) -> Result<Solution, Error> {
        let each = self.given.iter().map(|own| of_datasets(own, (layout, datasets.len()), watch));
        let fit = ConstrainedSolver::new(solver.clone()).minimize(
            f,
            start,
            bounds,
            each.collect::<Vec<_>>(),
        )?;

        let mut states = vec![0.0; fit.constraints.values.len()];
        fit.constraints.active.iter().for_each(|&row| states[row] = 1.0);
        fit.constraints.conflicting.iter().for_each(|&row| states[row] = 2.0);
        let (rows, mut first) = (states.len() / datasets.len(), 0);
        let mut results = fit.constraints.multipliers.iter().zip(states);
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        for own in self.given {
            let places =
                datasets.clone().flat_map(|d| (first..first + own.rows).map(move |i| d * rows + i));
            for (place, (&multiplier, state)) in places.zip(&mut results) {
                found[2 * place..][..2].copy_from_slice(&[multiplier, state]);
            }
            first += own.rows;
        }
        Ok(fit)
    }
}

/// Its rows for each of so many datasets in turn. A function gives NaNs once the work has stopped.
fn of_datasets<'a>(
    given: &'a Given,
    (layout, datasets): (&'a Layout, usize),
    watch: &'a Watch,
) -> Constraint<'a> {
    let (Some(function), rows) = (&given.function, given.rows) else {
        let rows = (0..datasets).flat_map(|d| given.matrix(|k| layout.variable(d, k)));
        return given.finish(Constraint::linear_rows(rows), datasets);
    };
    let own = Constraint::without_jacobian(datasets * rows, move |x, values| {
        values.fill(f64::NAN);
        for d in (0..datasets).take_while(|_| !watch.is_stopped()) {
            match call(function, &layout.of_dataset(d).map(|j| x[j]).collect::<Vec<_>>()) {
                Ok(own) if own.len() == rows => values[d * rows..][..rows].copy_from_slice(&own),
                Ok(own) => watch.raise(PyValueError::new_err(format!(
                    "`{}` has {} values, but had {rows} at the start",
                    given.name,
                    own.len()
                ))),
                Err(error) => watch.raise(error),
            }
        }
    });
    let entries =
        (0..datasets * rows).flat_map(|i| layout.of_dataset(i / rows).map(move |j| (i, j)));
    given.finish(own.sparsity(entries), datasets)
}
