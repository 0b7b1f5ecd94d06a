//! A Python function as an oracle's Hessian.

use mspg_core::{Error, Hessian, internal::Operator};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::float::{Float, read, to_array};

/// Rows, columns and values.
pub(crate) type Entries<'py> =
    (PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>);

/// `function(x)` gives `(rows, columns, values)`, or a function that multiplies by the matrix.
pub(crate) fn add<F: Float>(
    function: &Bound<'_, PyAny>,
    x: &[F],
    hessian: &mut Hessian,
) -> Result<(), Error<PyErr>> {
    let matrix = function.call1((to_array(function.py(), x),))?;
    if !matrix.is_callable() {
        return Ok(visit(&matrix.extract()?, |i, j, value| hessian.add(i, j, value))?);
    }
    let mut operator = Operator::default();
    let apply = &mut |vector: &[f64], image: &mut [f64]| {
        Ok(read(&matrix.call1((to_array(matrix.py(), vector),))?, image)?)
    };
    if operator.recover((x.len(), x.len()), apply, hessian)? {
        operator.add_to(hessian);
    }
    Ok(())
}

pub(crate) fn visit(
    (rows, columns, values): &Entries<'_>,
    mut add: impl FnMut(usize, usize, f64),
) -> PyResult<()> {
    for ((&i, &j), &value) in
        rows.as_slice()?.iter().zip(columns.as_slice()?).zip(values.as_slice()?)
    {
        add(i, j, value);
    }
    Ok(())
}
