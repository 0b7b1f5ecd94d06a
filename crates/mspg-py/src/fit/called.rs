//! A fit of a model that is not recorded, by calls and finite differences.

use std::ops::Range;

use mspg_ad::internal::differenced_residuals;
use mspg_core::{Error, Solver, internal::Pattern};
use pyo3::prelude::*;

use super::{
    problem::Problem,
    residual::{Residual, pearson_weight},
    solve::solve,
    watch::Watch,
};

/// Fits some datasets together.
pub(super) fn fit(
    (problem, watch): (&Problem<'_>, &Watch),
    (datasets, table): (Range<usize>, &mut [f64]),
    solver: &Solver,
) -> Result<(), Error> {
    let mut starts = vec![0];
    for d in datasets.clone() {
        starts.push(starts[starts.len() - 1] + problem.model.parts * problem.count_kept(d));
    }
    let calls = &Calls { problem, watch, first: datasets.start, starts };
    solve((problem, watch), (datasets, table), solver, &|residual, point| {
        let mut weights = Vec::new();
        if residual == Residual::Pearson {
            weights.resize(calls.residuals(), 0.0);
            calls.write(point, &mut weights, |mean, _| pearson_weight(mean));
        }
        let closure = move |x: &[f64], residuals: &mut [f64]| {
            match residual {
                Residual::Deviance => calls.write(x, residuals, |mean, y| residual.of(mean, y)),
                _ => calls.write(x, residuals, |model, y| model - y),
            }
            residuals.iter_mut().zip(&weights).for_each(|(own, weight)| *own *= weight);
        };
        Ok(Box::new(differenced_residuals(calls.pattern(), closure, problem.weighing)))
    })
    .map(drop)
}

struct Calls<'a> {
    problem: &'a Problem<'a>,
    watch: &'a Watch,
    /// The first dataset, and where the residuals of each begin.
    first: usize,
    starts: Vec<usize>,
}

impl Calls<'_> {
    fn datasets(&self) -> usize {
        self.starts.len() - 1
    }

    fn residuals(&self) -> usize {
        self.starts[self.datasets()]
    }

    /// The datasets' own parameters are then differenced all at once.
    fn pattern(&self) -> Pattern {
        let (layout, datasets) = (&self.problem.layout, self.datasets());
        if datasets == 1 {
            return Pattern::dense(self.residuals(), layout.parameters());
        }
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for readers in (0..layout.variables(datasets)).map(|j| layout.readers(j, datasets)) {
            indices.extend(self.starts[readers.start]..self.starts[readers.end]);
            starts.push(indices.len());
        }
        Pattern::sparse(self.residuals(), starts, indices)
    }

    /// Writes the weighted `residual` of each value and reading, or NaNs once the work has stopped.
    fn write(&self, x: &[f64], residuals: &mut [f64], residual: impl Fn(f64, f64) -> f64) {
        for d in 0..self.datasets() {
            if !self.watch.is_stopped() {
                let own = &mut residuals[self.starts[d]..self.starts[d + 1]];
                self.write_dataset(x, d, own, &residual)
                    .unwrap_or_else(|error| self.watch.raise(error));
            }
        }
        if self.watch.is_stopped() {
            residuals.fill(f64::NAN);
        }
    }

    fn write_dataset(
        &self,
        x: &[f64],
        d: usize,
        residuals: &mut [f64],
        residual: impl Fn(f64, f64) -> f64,
    ) -> PyResult<()> {
        let (problem, parts) = (self.problem, self.problem.model.parts);
        let point: Vec<f64> = problem.layout.of_dataset(d).map(|j| x[j]).collect();
        let (readings, weights) =
            (problem.readings(self.first + d), problem.weights(self.first + d));
        problem.model.call(&point, |values| {
            let Some(weights) = weights else {
                let pairs = values.iter().zip(readings);
                return residuals
                    .iter_mut()
                    .zip(pairs)
                    .for_each(|(own, (&value, &y))| *own = residual(value, y));
            };
            for (own, i) in residuals.chunks_mut(parts).zip(problem.kept(self.first + d)) {
                for (own, at) in own.iter_mut().zip(parts * i..) {
                    *own = weights[i] * residual(values[at], readings[at]);
                }
            }
        })
    }
}
