//! The arrays that a recording reads, each with an entry for every row.

use std::borrow::Cow;

use mspg_core::internal::reserve;
use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::{intern, prelude::*};

use crate::messages::exception;

/// They are copies, since a model may change its arrays after it has used them.
pub(super) struct Columns {
    shape: Vec<usize>,
    pub all: Vec<Vec<f64>>,
}

impl Columns {
    pub(super) fn new(shape: Vec<usize>) -> Self {
        Self { shape, all: Vec::new() }
    }

    pub(super) fn rows(&self) -> usize {
        self.shape.iter().product()
    }

    pub(super) fn borrowed(&self) -> Vec<Cow<'_, [f64]>> {
        self.all.iter().map(Into::into).collect()
    }

    pub(super) fn row(&self, i: usize) -> Vec<f64> {
        self.all.iter().map(|column| column[i]).collect()
    }

    /// The number of the column that holds an array, once that is broadcast to the rows.
    pub(super) fn place(&mut self, array: &Bound<'_, PyAny>) -> PyResult<usize> {
        let is_usual = |own: &&Bound<'_, PyArrayDyn<f64>>| {
            own.shape() == self.shape && own.is_c_contiguous() && own.is_aligned()
        };
        let array = match array.cast().ok().filter(is_usual) {
            Some(array) => array.clone(),
            None => self.broadcast(array)?,
        };
        let array = array.try_readonly()?;
        let values = array.as_slice()?;
        let is_same =
            |own: &Vec<f64>| own.iter().zip(values).all(|(a, b)| a.to_bits() == b.to_bits());
        if let Some(known) = self.all.iter().position(is_same) {
            return Ok(known);
        }
        let mut column = Vec::new();
        reserve::<_, std::convert::Infallible>(&mut column, values.len(), "the model's arrays")
            .map_err(exception)?;
        column.extend_from_slice(values);
        self.all.push(column);
        Ok(self.all.len() - 1)
    }

    fn broadcast<'py>(&self, array: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        let py = array.py();
        let whole =
            py.import(intern!(py, "numpy"))?.call_method1(intern!(py, "empty"), (&self.shape,))?;
        whole.set_item(py.Ellipsis(), array)?;
        Ok(whole.cast_into()?)
    }
}
