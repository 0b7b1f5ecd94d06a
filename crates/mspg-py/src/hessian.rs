//! A Python function as an oracle's Hessian.

use mspg_core::{Context, Error, Hessian, Oracle, internal::Operator};
use numpy::PyReadonlyArray1;
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::float::{Float, to_array};

type Entries<'py> =
    (PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>);

/// An oracle, with any function `hessian(x)` that gives `(rows, columns, values)` or a function that
/// multiplies by the matrix.
pub(crate) struct Curved<'a, 'py, O> {
    pub(crate) oracle: O,
    pub(crate) hessian: Option<&'a Bound<'py, PyAny>>,
}

impl<F: Float, O: Oracle<F, Error = PyErr>> Oracle<F> for Curved<'_, '_, O> {
    type Error = PyErr;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<PyErr>> {
        self.oracle.evaluate(x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<PyErr>> {
        self.oracle.evaluate_in(context, x, gradient)
    }

    fn add_hessian(&mut self, x: &[F], hessian: &mut Hessian) -> Result<bool, Error<PyErr>> {
        let Some(function) = self.hessian else { return Ok(false) };
        let matrix = function.call1((to_array(function.py(), x),))?;
        if matrix.is_callable() {
            let mut operator = Operator::default();
            let apply =
                &mut |vector: &[f64], image: &mut [f64]| Ok(multiply(&matrix, vector, image)?);
            if operator.recover((x.len(), x.len()), apply, hessian)? {
                operator.add_to(hessian);
            }
        } else {
            add_entries(&matrix, hessian)?;
        }
        Ok(true)
    }
}

fn multiply(matrix: &Bound<'_, PyAny>, vector: &[f64], image: &mut [f64]) -> PyResult<()> {
    let product: PyReadonlyArray1<'_, f64> =
        matrix.call1((to_array(matrix.py(), vector),))?.extract()?;
    let product = product.as_slice()?;
    if product.len() != image.len() {
        return Err(PyValueError::new_err("the Hessian's product and x differ in length"));
    }
    image.copy_from_slice(product);
    Ok(())
}

fn add_entries(matrix: &Bound<'_, PyAny>, hessian: &mut Hessian) -> PyResult<()> {
    let (rows, columns, values): Entries<'_> = matrix.extract()?;
    for ((&i, &j), &value) in
        rows.as_slice()?.iter().zip(columns.as_slice()?).zip(values.as_slice()?)
    {
        hessian.add(i, j, value);
    }
    Ok(())
}
