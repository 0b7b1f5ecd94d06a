//! An objective times a number.

use std::fmt;

use mspg_core::internal::{Team, scaled, scaled_squares};
use mspg_core::{Context, Error, Hessian, Oracle};

use crate::curvature::{Curvature, Pool};

/// An objective times a number, from `-f`, `2.0 * f` or `f * 2.0`. To maximise `f`, minimise `-f`.
///
/// ```
/// use mspg_ad::objective;
/// use mspg_core::{Bounds, minimize};
///
/// let area = objective!(|x| x[0] * (10.0 - x[0]));
/// assert_eq!(minimize(-area, &[1.0], &Bounds::none())?.value, -25.0);
/// # Ok::<(), mspg_core::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Scaled<O> {
    factor: f64,
    objective: O,
}

impl<O> Scaled<O> {
    /// `factor * objective`, for one that has no `*`, such as a hand-coded gradient.
    pub fn new(factor: f64, objective: O) -> Self {
        Self { factor, objective }
    }

    fn scale(&self, vector: &mut [f64]) {
        vector.iter_mut().for_each(|entry| *entry *= self.factor);
    }
}

impl<O: Oracle> Oracle for Scaled<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<O::Error>> {
        let value = self.objective.evaluate(x, gradient)?;
        self.scale(gradient);
        Ok(self.factor * value)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error<O::Error>> {
        let value = scaled_squares(context, self.factor, |context| {
            self.objective.evaluate_in(context, x, gradient)
        })?;
        self.scale(gradient);
        Ok(self.factor * value)
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error<O::Error>> {
        scaled(hessian, self.factor, |hessian| self.objective.add_hessian(x, hessian))
    }

    fn __replicas(&self) -> Option<&Team> {
        self.objective.__replicas()
    }

    fn __become_share(&mut self) {
        self.objective.__become_share();
    }
}

impl<O: Curvature> Curvature for Scaled<O> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.objective.product(x, direction, product).map(|()| self.scale(product))
    }

    fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        if self.factor == 0.0 { Ok(()) } else { self.objective.pool(x, factor * self.factor, pool) }
    }
}

impl<O> fmt::Debug for Scaled<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scaled").field("factor", &self.factor).finish_non_exhaustive()
    }
}
