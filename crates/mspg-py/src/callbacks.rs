//! Python functions as an oracle and as an observer.

use std::ops::ControlFlow;

use mspg_core::{Context, Error, Iteration, Oracle};
use numpy::PyReadonlyArray1;
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::float::{Float, to_array};

/// Calls `evaluate(x) -> value`.
pub(crate) fn value<F: Float>(evaluate: &Bound<'_, PyAny>, x: &[F]) -> PyResult<F> {
    call(evaluate, x)?.extract().map(F::from_double)
}

/// Calls `evaluate(x) -> (value, gradient)`.
pub(crate) fn value_and_gradient<F: Float>(
    evaluate: &Bound<'_, PyAny>,
    x: &[F],
    gradient: &mut [F],
) -> PyResult<F> {
    let (value, slopes): (f64, PyReadonlyArray1<'_, f64>) = call(evaluate, x)?.extract()?;
    let slopes = slopes.as_slice()?;
    if slopes.len() != gradient.len() {
        return Err(PyValueError::new_err("the gradient and x differ in length"));
    }
    gradient.iter_mut().zip(slopes).for_each(|(entry, &slope)| *entry = F::from_double(slope));
    Ok(F::from_double(value))
}

fn call<'py, F: Float>(evaluate: &Bound<'py, PyAny>, x: &[F]) -> PyResult<Bound<'py, PyAny>> {
    evaluate.call1((to_array(evaluate.py(), x),))
}

/// Calls `observe(number, x, value, gradient, norm) -> stop`.
pub(crate) fn observe<F: Float>(
    observe: &Bound<'_, PyAny>,
    iteration: &Iteration<'_, F>,
) -> PyResult<ControlFlow<()>> {
    let [x, gradient] = [iteration.x, iteration.gradient].map(|all| to_array(observe.py(), all));
    let norm = iteration.projected_gradient_norm.to_double();
    let stop = observe
        .call1((iteration.number, x, iteration.value.to_double(), gradient, norm))?
        .is_truthy()?;
    Ok(if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
}

/// Counts gradients, which with finite differences are fewer than the calls of the objective.
pub(crate) struct Counted<'a, O> {
    pub(crate) oracle: O,
    pub(crate) gradients: &'a mut usize,
}

impl<F: Float, O: Oracle<F>> Oracle<F> for Counted<'_, O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<O::Error>> {
        *self.gradients += 1;
        self.oracle.evaluate(x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<O::Error>> {
        let value = self.oracle.evaluate_in(context, x, gradient)?;
        // Differences are skipped where the value is all that the run needs.
        let is_skipped = value.is_finite() && gradient.iter().all(|slope| slope.is_nan());
        *self.gradients += usize::from(!is_skipped);
        Ok(value)
    }
}
