//! A model's values and derivatives at given points, for the delta method.

use std::borrow::Cow;

use mspg_ad::internal::{each_term, rows};
use mspg_core::{
    Bounds,
    internal::{JacobianDifferences, Pattern, Steps},
};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

use super::{
    body::{Body, closure},
    bounds::bounds_at,
    expression::Expression,
    model::Model,
    operation::{Number, Value},
    recording::Recording,
};
use crate::{messages::exception, solve::Vector};

/// For each point, writes the values and then each column of the Jacobian. Returns whether they all
/// came from a recording, and not from differences. A parameter whose bounds are NaN is fixed.
#[pyfunction]
pub(crate) fn linearise(
    model: Model,
    points: Vector<'_>,
    sides: (Vec<f64>, Vec<f64>),
    mut results: PyReadwriteArray1<'_, f64>,
) -> PyResult<bool> {
    let (n, length) = (sides.0.len(), model.rows() * model.parts);
    let given = Bounds::new(sides.0, sides.1);
    let all: Vec<usize> = (0..n).collect();
    let (mut recording, mut is_recorded, mut checked) = (Recording::new(&model), true, 0);
    for (point, result) in
        points.as_slice()?.chunks(n).zip(results.as_slice_mut()?.chunks_mut(length * (n + 1)))
    {
        points.py().check_signals()?;
        let bounds = || bounds_at(&given, point);
        let mut branch = if is_recorded { recording.cover(point)?.ok() } else { None };
        if branch == Some(checked) {
            branch = recording.check_around(checked, (point, &bounds()), &all)?.ok().and(branch);
            checked += 1;
        }
        is_recorded = branch.is_some();
        match branch {
            Some(branch) => differentiate((&recording, branch), &model, point, result)?,
            None => difference(&model, (point, &bounds()), result)?,
        }
    }
    Ok(is_recorded)
}

struct Part<'a>(&'a Expression, usize);

impl Body for Part<'_> {
    fn of_row<T: Number>(&self, x: &[T], row: &[T]) -> Value<T> {
        let value = self.0.evaluate(&|k| x[k], row).complex();
        Value::Real([value.re, value.im][self.1])
    }
}

fn differentiate(
    (recording, branch): (&Recording<'_>, usize),
    model: &Model,
    point: &[f64],
    result: &mut [f64],
) -> PyResult<()> {
    let length = model.rows() * model.parts;
    result.fill(0.0);
    for part in 0..model.parts {
        let mut columns: Vec<Cow<'_, [f64]>> = recording.columns().iter().map(Into::into).collect();
        if columns.is_empty() {
            columns.push(vec![0.0; model.rows()].into());
        }
        let (terms, mut i) =
            (rows(columns, closure(Part(recording.expression(branch), part))), part);
        let write = |value, variables: &[usize], partials: &[f64]| {
            result[i] = value;
            variables.iter().zip(partials).for_each(|(k, &own)| result[(k + 1) * length + i] = own);
            i += model.parts;
        };
        each_term(&terms, point, write).map_err(exception)?;
    }
    Ok(())
}

fn difference(model: &Model, (x, bounds): (&[f64], &Bounds), result: &mut [f64]) -> PyResult<()> {
    let (residuals, entries) = result.split_at_mut(model.rows() * model.parts);
    model.call(x, |values| residuals.copy_from_slice(values))?;
    let pattern = &Pattern::dense(residuals.len(), x.len());
    let differences = JacobianDifferences {
        x,
        residuals,
        pattern,
        groups: &pattern.groups(),
        given: None,
        is_parallel: false,
    };
    let probes = &mut |point: &[f64], tell: &mut dyn FnMut(&[f64])| model.call(point, tell);
    differences.take(
        (&Steps::most_accurate(), bounds),
        probes,
        entries,
        &mut vec![0.0; x.len()],
        &mut Default::default(),
    )
}
