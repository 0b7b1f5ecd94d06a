//! Closures that give their own gradient, and perhaps their Hessian.

use super::{
    hessian::{Cost, Hessian},
    interface::Oracle,
};
use crate::problem::{Error, Real, check_length};
use core::{convert::Infallible, marker::PhantomData};

/// What a hand-coded Hessian is taken to cost, in gradients.
const HESSIAN_COST: f64 = 4.0;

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

/// An objective with a hand-coded gradient and Hessian, from [`WithGradient::with_hessian`].
#[derive(Clone, Copy, Debug)]
pub struct WithHessian<C, R, H> {
    first: WithGradient<C, R>,
    second: H,
}

impl<C, R> WithGradient<C, R> {
    /// Gives it a closure that adds up its second derivatives at `x`, for Newton steps. One that
    /// can fail belongs in an [`Oracle`] of your own. `x` need not be a point that has been
    /// evaluated, so do not rely on what the gradient has cached.
    ///
    /// ```
    /// use mspg_core::{Bounds, Method, Solver, with_gradient};
    ///
    /// let f = with_gradient(|x: &[f64], g: &mut [f64]| {
    ///     g[0] = x[0].exp() - 2.0;
    ///     x[0].exp() - 2.0 * x[0]
    /// });
    /// let f = f.with_hessian(|x, hessian| hessian.add(0, 0, x[0].exp()));
    /// let best = Solver::new().method(Method::Newton).minimize(f, &[0.0], &Bounds::none())?;
    /// assert!((best.x[0] - 2f64.ln()).abs() < 1e-9);
    /// # Ok::<(), mspg_core::Error>(())
    /// ```
    pub fn with_hessian<F: Real, H>(self, closure: H) -> WithHessian<C, R, H>
    where
        C: FnMut(&[F], &mut [F]) -> R,
        H: FnMut(&[F], &mut Hessian),
    {
        WithHessian { first: self, second: closure }
    }
}

impl<F: Real, R: Outcome<F>, C, H> Oracle<F> for WithHessian<C, R, H>
where
    C: FnMut(&[F], &mut [F]) -> R,
    H: FnMut(&[F], &mut Hessian),
{
    type Error = R::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<R::Error>> {
        self.first.evaluate(x, gradient)
    }

    fn add_hessian(&mut self, x: &[F], hessian: &mut Hessian) -> Result<bool, Error<R::Error>> {
        if hessian.admits(Cost { gradients: HESSIAN_COST, ..Cost::default() }) {
            (self.second)(x, hessian);
        }
        Ok(true)
    }
}
