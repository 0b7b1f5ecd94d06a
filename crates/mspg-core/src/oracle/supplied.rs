//! Closures that give their own gradient.

use super::interface::Oracle;
use crate::basics::{Error, Real, check_length};
use core::{convert::Infallible, marker::PhantomData};

/// An objective with a hand-coded gradient, from [`with_gradient`] or [`try_with_gradient`].
#[derive(Clone, Copy, Debug)]
pub struct WithGradient<C, R> {
    closure: C,
    returns: PhantomData<fn() -> R>,
}

/// What a closure returns: a value, or a `Result` with one.
pub trait Outcome<F> {
    type Error;
    fn into_result(self) -> Result<F, Self::Error>;
}

impl<F: Real> Outcome<F> for F {
    type Error = Infallible;
    fn into_result(self) -> Result<F, Infallible> {
        Ok(self)
    }
}

impl<F: Real, E> Outcome<F> for Result<F, E> {
    type Error = E;
    fn into_result(self) -> Self {
        self
    }
}

/// An objective from a closure that returns the value at `x` and writes the gradient, which it
/// receives as zeros. [`check_gradient`](crate::check_gradient) tests it.
///
/// ```
/// let f = mspg_core::with_gradient(|x: &[f64], g: &mut [f64]| {
///     g[0] = 2.0 * x[0];
///     x[0] * x[0]
/// });
/// ```
pub fn with_gradient<F: Real, C: FnMut(&[F], &mut [F]) -> F>(closure: C) -> WithGradient<C, F> {
    WithGradient { closure, returns: PhantomData }
}

/// As [`with_gradient`], for a closure that can fail. Its error ends the run, and comes back in
/// [`Error::Objective`] with the best point found.
pub fn try_with_gradient<F: Real, E, C>(closure: C) -> WithGradient<C, Result<F, E>>
where
    C: FnMut(&[F], &mut [F]) -> Result<F, E>,
{
    WithGradient { closure, returns: PhantomData }
}

impl<F: Real, R: Outcome<F>, C: FnMut(&[F], &mut [F]) -> R> Oracle<F> for WithGradient<C, R> {
    type Error = R::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<R::Error>> {
        check_length("the gradient", x.len(), gradient.len())?;
        gradient.fill(F::zero());
        Ok((self.closure)(x, gradient).into_result()?)
    }
}
