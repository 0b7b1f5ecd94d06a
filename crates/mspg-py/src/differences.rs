//! The library's differences, with Python's steps, and with their probes taken one by one or all at once.

use std::collections::VecDeque;

use mspg_core::{Context, Error, Oracle, internal::rehearse, try_without_gradient};
use pyo3::prelude::*;

use crate::{
    exit::attach,
    float::{Float, to_array},
    objective::{Function, Objective},
};

/// The variable that has moved, and where to.
type Probe = (usize, f64);

/// Probes come in the order of their variables, so the search begins at the `last` one's.
fn probe_of<F: Float>(x: &[F], point: &[F], last: &mut usize) -> Probe {
    *last = (*last..x.len()).find(|&i| point[i] != x[i]).unwrap_or(*last);
    (*last, point[*last].to_double())
}

fn call<F: Float>(function: &Function, x: &[F]) -> PyResult<F> {
    attach(|py| function.bind(py).call1((to_array(py, x),))?.extract()).map(F::from_double)
}

fn take(probe: &Function, probes: &[Probe]) -> PyResult<Vec<f64>> {
    attach(|py| probe.bind(py).call1((probes,))?.extract())
}

impl Objective<'_> {
    pub(crate) fn difference<F: Float>(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<PyErr>> {
        let value = match &self.functions.probe {
            Some(probe) => self.at_once(probe, context, x, gradient)?,
            None => self.by(|x| call(&self.functions.evaluate, x), context, x, gradient)?,
        };
        // Differences are skipped where the value is all that the run needs.
        self.gradients += usize::from(gradient.iter().any(|component| !component.is_nan()));
        Ok(value)
    }

    fn by<F: Float>(
        &self,
        values: impl FnMut(&[F]) -> PyResult<F>,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<PyErr>> {
        let mut oracle = try_without_gradient(values);
        if let Some(steps) = self.settings.steps_at(x) {
            oracle = oracle.steps(steps);
        }
        oracle.evaluate_in(context, x, gradient)
    }

    /// A rehearsal lists the probes. Only those that follow an undefined value come as a surprise.
    fn at_once<F: Float>(
        &self,
        probe: &Function,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<PyErr>> {
        let (value, mut probes, mut last) = (call(&self.functions.evaluate, x)?, Vec::new(), 0);
        let list = |point: &[F]| {
            let (i, to) = probe_of(x, point, &mut last);
            probes.extend((to != x[i].to_double()).then_some((i, to)));
            Ok(value)
        };
        rehearse(context, |context| self.by(list, context, x, gradient))?;
        let values = if probes.is_empty() { Vec::new() } else { take(probe, &probes)? };

        let (mut known, mut last) = (probes.into_iter().zip(values).collect::<VecDeque<_>>(), 0);
        let recall = |point: &[F]| {
            let own @ (i, to) = probe_of(x, point, &mut last);
            if to == x[i].to_double() {
                return Ok(value);
            }
            while known.front().is_some_and(|(probe, _)| probe.0 < i) {
                known.pop_front();
            }
            let mut same = known.iter().take_while(|(probe, _)| probe.0 == i);
            let found = match same.find(|(probe, _)| *probe == own) {
                Some(&(_, found)) => found,
                None => take(probe, &[own])?.pop().unwrap_or(f64::NAN),
            };
            Ok(F::from_double(found))
        };
        self.by(recall, context, x, gradient)
    }
}
