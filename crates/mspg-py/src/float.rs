//! Between Python's `f64` and the precision of a run.

use mspg_core::Real;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::{exceptions::PyValueError, prelude::*};

pub(crate) type Array<'py> = Bound<'py, PyArray1<f64>>;

/// A precision that the solver can run in.
pub(crate) trait Float: Real {
    fn from_double(value: f64) -> Self;
    fn to_double(self) -> f64;
}

impl Float for f64 {
    fn from_double(value: f64) -> Self {
        value
    }
    fn to_double(self) -> f64 {
        self
    }
}

impl Float for f32 {
    fn from_double(value: f64) -> Self {
        value as f32
    }
    fn to_double(self) -> f64 {
        self.into()
    }
}

/// A new array, which Python may keep or change.
pub(crate) fn to_array<'py, F: Float>(py: Python<'py>, values: &[F]) -> Array<'py> {
    PyArray1::from_iter(py, values.iter().map(|&value| value.to_double()))
}

pub(crate) fn to_vec<F: Float>(array: &PyReadonlyArray1<'_, f64>) -> PyResult<Vec<F>> {
    Ok(array.as_slice()?.iter().map(|&value| F::from_double(value)).collect())
}

/// Copies a vector that Python has returned.
pub(crate) fn read<F: Float>(returned: &Bound<'_, PyAny>, into: &mut [F]) -> PyResult<()> {
    let values: PyReadonlyArray1<'_, f64> = returned.extract()?;
    let values = values.as_slice()?;
    if values.len() != into.len() {
        return Err(PyValueError::new_err("a derivative and x differ in length"));
    }
    into.iter_mut().zip(values).for_each(|(entry, &value)| *entry = F::from_double(value));
    Ok(())
}
