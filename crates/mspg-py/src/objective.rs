//! Python's functions as an oracle. Each call takes the interpreter's lock, so a run need not hold it.

use mspg_core::{Context, Error, Hessian, Oracle, internal::search, try_with_gradient};
use pyo3::{exceptions::PyRuntimeError, prelude::*};

use crate::{
    exit::attach,
    float::{Float, read, to_array},
    hessian,
    settings::Settings,
};

pub(crate) type Function = Py<PyAny>;

/// `_native.pyi` has their signatures.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Functions {
    pub(crate) evaluate: Function,
    pub(crate) probe: Option<Function>,
    pub(crate) hessian: Option<Function>,
    pub(crate) observe: Option<Function>,
}

pub(crate) struct Objective<'a> {
    pub(crate) functions: &'a Functions,
    pub(crate) settings: &'a Settings,
    /// The gradients that have been differenced.
    pub(crate) gradients: usize,
    /// The search under way, and its trials.
    trials: (Option<usize>, usize),
}

impl<'a> Objective<'a> {
    pub(crate) fn new(functions: &'a Functions, settings: &'a Settings) -> Self {
        Self { functions, settings, gradients: 0, trials: (None, 0) }
    }

    /// Whether a search has asked for more trials than it may have.
    pub(crate) fn is_out_of_trials(&self) -> bool {
        self.trials.0.is_some() && self.settings.max_trials.is_some_and(|most| self.trials.1 > most)
    }

    fn value_and_gradient<F: Float>(&self, x: &[F], gradient: &mut [F]) -> PyResult<F> {
        attach(|py| {
            let returned = self.functions.evaluate.bind(py).call1((to_array(py, x),))?;
            let (value, given): (f64, Bound<'_, PyAny>) = returned.extract()?;
            read(&given, gradient).map(|()| F::from_double(value))
        })
    }
}

impl<F: Float> Oracle<F> for Objective<'_> {
    type Error = PyErr;

    fn evaluate(&mut self, _: &[F], _: &mut [F]) -> Result<F, Error<PyErr>> {
        Err(PyRuntimeError::new_err("the objective is evaluated only in a run").into())
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<PyErr>> {
        let earlier = if self.trials.0 == search(context) { self.trials.1 } else { 0 };
        self.trials = (search(context), earlier + 1);
        if self.is_out_of_trials() {
            return Err(PyRuntimeError::new_err("the search is out of trials").into());
        }
        if !self.settings.has_gradient {
            return self.difference(context, x, gradient);
        }
        let given = |x: &[F], gradient: &mut [F]| self.value_and_gradient(x, gradient);
        try_with_gradient(given).evaluate_in(context, x, gradient)
    }

    fn add_hessian(&mut self, x: &[F], sum: &mut Hessian) -> Result<bool, Error<PyErr>> {
        let Some(function) = &self.functions.hessian else { return Ok(false) };
        attach(|py| hessian::add(function.bind(py), x, sum)).map(|()| true)
    }
}
