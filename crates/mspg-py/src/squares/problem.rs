//! What Python asks for, and the calls of its residuals.

use numpy::{PyArray1, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::loss;
use crate::{exit::attach, objective::Function, solve::Vector};

/// `_squares/problem.py` describes the fields.
#[derive(FromPyObject)]
pub(crate) struct Problem {
    fun: Function,
    read: Function,
    pub(super) jac: Option<Function>,
    pub(super) complex_steps: Option<Function>,
    pub(super) sparsity: Option<Function>,
    pub(super) map: Option<Function>,
    pub(super) loss: loss::Given,
    pub(super) f_scale: f64,
    pub(super) steps: Option<Vec<f64>>,
    pub(super) step_tolerance: f64,
    pub(super) max_evaluations: Option<usize>,
    pub(super) observe: Option<Function>,
    pub(super) wants_covariance: bool,
}

impl Problem {
    /// What `fun` has returned, as a vector. Python converts and checks all but the usual case.
    fn vector<'py>(
        &self,
        returned: Bound<'py, PyAny>,
        rows: Option<usize>,
    ) -> PyResult<Vector<'py>> {
        let is_plain = returned.is_exact_instance_of::<PyUntypedArray>();
        let usual = returned.cast::<PyArray1<f64>>().ok().filter(|array| {
            is_plain && Some(array.len()) == rows && array.is_c_contiguous() && array.is_aligned()
        });
        match usual {
            Some(array) => Ok(array.try_readonly()?),
            None => Ok(self.read.bind(returned.py()).call1((returned,))?.extract()?),
        }
    }

    pub(super) fn call<'py>(
        &self,
        py: Python<'py>,
        x: &[f64],
        rows: Option<usize>,
    ) -> PyResult<Vector<'py>> {
        self.vector(self.fun.bind(py).call1((PyArray1::from_slice(py, x),))?, rows)
    }

    /// The residuals at some points of `n` variables, by the workers if there are any.
    pub(super) fn probe(
        &self,
        points: &[f64],
        (rows, n): (usize, usize),
        tell: &mut dyn FnMut(&[f64]),
    ) -> PyResult<()> {
        attach(|py| {
            let Some(map) = &self.map else {
                return self.call(py, points, Some(rows))?.as_slice().map(tell).map_err(Into::into);
            };
            let points: Vec<_> = points.chunks(n).map(|x| PyArray1::from_slice(py, x)).collect();
            for returned in map.bind(py).call1((points,))?.try_iter()? {
                tell(self.vector(returned?, Some(rows))?.as_slice()?);
            }
            Ok(())
        })
    }
}
