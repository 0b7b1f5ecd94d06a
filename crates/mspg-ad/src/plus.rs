//! The sum of two objectives.

use std::convert::Infallible;
use std::fmt;

use mspg_core::internal::{Team, retype, slices};
use mspg_core::{Context, Error, Hessian, Oracle};

use crate::curvature::{Curvature, Pool};
use crate::memory::{Scratch, check_length};

/// The sum of two objectives, from `+`.
///
/// Any [`Oracle`] can stand on the right, and a [`WithGradient`](mspg_core::WithGradient) on either side. A part that can
/// fail has to be added last. The sum has a Hessian if all of its parts do.
///
/// ```
/// use mspg_ad::{Windows, objective, terms};
/// # use mspg_core::Oracle;
///
/// let mut f = terms!(Windows, |_, [x]| x * x) + objective!(|x| x[0] * x[1]);
/// let mut gradient = [0.0; 2];
/// assert_eq!(f.evaluate(&[1.0, 2.0], &mut gradient), Ok(7.0));
/// assert_eq!(gradient, [4.0, 5.0]);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Plus<A, B> {
    left: A,
    right: B,
    part: Scratch,
}

impl<A: Oracle<Error = Infallible>, B: Oracle> Plus<A, B> {
    /// `left + right`, for a `left` that has no `+`, such as an `impl Oracle`.
    pub fn new(left: A, right: B) -> Self {
        Self { left, right, part: Scratch::default() }
    }
}

impl<A, B> Plus<A, B> {
    /// Writes the sum of the vectors that the two parts write, and returns what else they give.
    fn both<T, E>(
        &mut self,
        sum: &mut [f64],
        parts: impl FnOnce(&mut A, &mut B, &mut [f64], &mut [f64]) -> Result<T, Error<E>>,
    ) -> Result<T, Error<E>> {
        let part = self.part.of_length(sum.len(), "the gradient of a part of a sum")?;
        let result = parts(&mut self.left, &mut self.right, sum, part)?;
        sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += *part);
        Ok(result)
    }
}

impl<A: Oracle<Error = Infallible>, B: Oracle> Oracle for Plus<A, B> {
    type Error = B::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<B::Error>> {
        check_length("the gradient", x.len(), gradient.len())?;
        self.both(gradient, |left, right, first, second| {
            Ok(left.evaluate(x, first).map_err(retype)? + right.evaluate(x, second)?)
        })
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error<B::Error>> {
        check_length("the gradient", x.len(), gradient.len())?;
        self.both(gradient, |left, right, first, second| {
            let value = left.evaluate_in(context, x, first).map_err(retype);
            if value.is_err() && slices(context).is_some_and(|slices| !slices.team.has_failed()) {
                // The other ranks wait for this one's edges.
                let _ = right.evaluate_in(context, x, second);
            }
            Ok(value? + right.evaluate_in(context, x, second)?)
        })
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error<B::Error>> {
        // A part with no Hessian usually stands on the right, and spares the left its work.
        Ok(self.right.add_hessian(x, hessian)?
            && self.left.add_hessian(x, hessian).map_err(retype)?)
    }

    fn __replicas(&self) -> Option<&Team> {
        self.left.__replicas().or(self.right.__replicas())
    }

    fn __become_share(&mut self) {
        self.left.__become_share();
        self.right.__become_share();
    }
}

impl<A: Curvature, B: Curvature> Curvature for Plus<A, B> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.both(product, |left, right, first, second| {
            left.product(x, direction, first)?;
            right.product(x, direction, second)
        })
    }

    fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        self.left.pool(x, factor, pool)?;
        self.right.pool(x, factor, pool)
    }
}

impl<A, B> fmt::Debug for Plus<A, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plus").finish_non_exhaustive()
    }
}
