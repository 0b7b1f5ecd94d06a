//! A Python model, as a function of its parameters alone.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::{intern, prelude::*};

use super::guard::Guard;
use crate::{exit::attach, solve::Vector};

/// The graph of a model's values, and the conditions that it holds under.
pub(super) type Graph<'py> = (Bound<'py, PyAny>, Vec<Py<Guard>>);

/// `_record/model.py` has the Python side.
pub(crate) struct Model {
    object: Py<PyAny>,
    pub(super) shape: Vec<usize>,
    /// The floats of one value: 2 if it is complex, and otherwise 1.
    pub parts: usize,
}

impl<'py> FromPyObject<'_, 'py> for Model {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let py = object.py();
        let shape = object.getattr(intern!(py, "shape"))?.extract()?;
        let parts = 1 + usize::from(object.getattr(intern!(py, "is_complex"))?.is_truthy()?);
        Ok(Self { object: object.to_owned().unbind(), shape, parts })
    }
}

impl Model {
    /// The number of its values.
    pub(crate) fn rows(&self) -> usize {
        self.shape.iter().product()
    }

    /// Calls it with real numbers, and lends its values.
    pub(crate) fn call<T>(&self, point: &[f64], read: impl FnOnce(&[f64]) -> T) -> PyResult<T> {
        attach(|py| {
            let values = self
                .object
                .bind(py)
                .call_method1(intern!(py, "floats"), (PyArray1::from_slice(py, point),))?;
            let values: Vector<'_> = values.cast::<PyArray1<f64>>()?.try_readonly()?;
            Ok(read(values.as_slice()?))
        })
    }

    /// Calls it with proxies. What cannot be recorded is a `NotImplementedError`.
    pub(super) fn record<'py>(&self, py: Python<'py>, point: &[f64]) -> PyResult<Graph<'py>> {
        self.object.bind(py).call_method1(intern!(py, "record"), (point,))?.extract()
    }
}
