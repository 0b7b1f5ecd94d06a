//! Closures that give only a value.

use super::{
    differences::{Differences, Line},
    interface::{Content, Context, Oracle},
    supplied::Outcome,
};
use crate::basics::{Bounds, Error, Real, check_length, reserve};
use alloc::vec::Vec;
use core::marker::PhantomData;

/// An objective with no gradient, from [`without_gradient`] or [`try_without_gradient`].
#[derive(Clone, Debug)]
pub struct WithoutGradient<C, F, R> {
    closure: C,
    point: Vec<F>,
    returns: PhantomData<fn() -> R>,
}

/// An objective from a closure that returns only the value. The gradient is taken by finite
/// differences, which stay in the box and skip fixed variables: forward ones while they serve,
/// then central ones. Every call counts as an evaluation.
///
/// ```
/// let f = mspg_core::without_gradient(|x: &[f64]| x[0] * x[0]);
/// ```
pub fn without_gradient<F: Real, C: FnMut(&[F]) -> F>(closure: C) -> WithoutGradient<C, F, F> {
    WithoutGradient { closure, point: Vec::new(), returns: PhantomData }
}

/// As [`without_gradient`], for a closure that can fail. Its error ends the run, and comes back
/// in [`Error::Objective`] with the best point found.
pub fn try_without_gradient<F: Real, E, C>(closure: C) -> WithoutGradient<C, F, Result<F, E>>
where
    C: FnMut(&[F]) -> Result<F, E>,
{
    WithoutGradient { closure, point: Vec::new(), returns: PhantomData }
}

impl<F: Real, R: Outcome<F>, C: FnMut(&[F]) -> R> WithoutGradient<C, F, R> {
    fn differentiate(
        &mut self,
        differences: &mut Differences<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<R::Error>> {
        check_length("the gradient", x.len(), gradient.len())?;
        self.point.clear();
        reserve(&mut self.point, x.len(), "a point for finite differences")?;
        self.point.extend_from_slice(x);
        let mut f = |x: &[F]| Ok((self.closure)(x).into_result()?);
        let value = f(x)?;
        differences.was_used = true;
        gradient.fill(F::nan());
        if value.is_finite() {
            for (index, slope) in gradient.iter_mut().enumerate() {
                let line = Line { f: &mut f, point: &mut self.point, index, value: value.widen() };
                *slope = F::narrow(differences.slope(line)?);
            }
        }
        Ok(value)
    }
}

impl<F: Real, R: Outcome<F>, C: FnMut(&[F]) -> R> Oracle<F> for WithoutGradient<C, F, R> {
    type Error = R::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<R::Error>> {
        self.differentiate(&mut Differences::central(&Bounds::none()), x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<R::Error>> {
        context.content = Content::Something;
        self.differentiate(&mut context.differences, x, gradient)
    }
}
