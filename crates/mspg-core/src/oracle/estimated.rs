//! Closures that give only a value.

use super::{
    interface::{Content, Context, Oracle},
    supplied::Outcome,
};
use crate::{
    finite_differences::{CentralDifferences, Differences, Line},
    problem::{Bounds, Error, IntoBound, Limit, Real, check_length, reserve},
};
use alloc::vec::Vec;
use core::marker::PhantomData;

/// An objective with no gradient, from [`without_gradient`] or [`try_without_gradient`].
#[derive(Clone, Debug)]
pub struct WithoutGradient<C, F, R> {
    closure: C,
    point: Vec<F>,
    steps: Option<Limit<F>>,
    returns: PhantomData<fn() -> R>,
}

/// An objective from a closure that returns only the value. The gradient is taken by finite
/// differences, which stay in the box and skip fixed variables: forward ones while they serve,
/// then central ones. The objective sets their [steps](WithoutGradient::steps). Every call counts as an evaluation.
///
/// ```
/// let f = mspg_core::without_gradient(|x: &[f64]| x[0] * x[0]);
/// ```
pub fn without_gradient<F: Real, C: FnMut(&[F]) -> F>(closure: C) -> WithoutGradient<C, F, F> {
    WithoutGradient { closure, point: Vec::new(), steps: None, returns: PhantomData }
}

/// As [`without_gradient`], for a closure that can fail. Its error ends the run, and comes back
/// in [`Error::Objective`] with the best point found.
pub fn try_without_gradient<F: Real, E, C>(closure: C) -> WithoutGradient<C, F, Result<F, E>>
where
    C: FnMut(&[F]) -> Result<F, E>,
{
    WithoutGradient { closure, point: Vec::new(), steps: None, returns: PhantomData }
}

impl<F: Real, R: Outcome<F>, C: FnMut(&[F]) -> R> WithoutGradient<C, F, R> {
    /// Gives the differences' steps: one for all the variables, or one for each, in their own
    /// units. Do so where the objective ignores small changes, as one that reads a rounded input
    /// does. They must be positive and finite, or the run ends with an error.
    ///
    /// ```
    /// use mspg_core::{Bounds, minimize, without_gradient};
    ///
    /// let f = without_gradient(|x: &[f64]| ((x[0] * 1e3).round() / 1e3 - 1.0).powi(2));
    /// let best = minimize(f.steps(1e-2), &[3.0], &Bounds::none())?;
    /// assert!(best.value < 1e-4);
    /// # Ok::<(), mspg_core::Error>(())
    /// ```
    #[must_use]
    pub fn steps(mut self, steps: impl IntoBound<F>) -> Self {
        self.steps = Some(steps.into_limit());
        self
    }

    fn check_steps(&self, n: usize) -> Result<(), Error<R::Error>> {
        let steps = match &self.steps {
            None => return Ok(()),
            Some(Limit::Uniform(step)) => core::slice::from_ref(step),
            Some(Limit::Each(steps)) => {
                check_length("the steps", n, steps.len()).map(|()| &steps[..])?
            }
        };
        steps.iter().try_for_each(|&step| {
            Error::check_option(
                "steps",
                step,
                step > F::zero() && step.is_finite(),
                "positive and finite",
            )
        })
    }

    fn differentiate(
        &mut self,
        differences: &mut Differences<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<R::Error>> {
        check_length("the gradient", x.len(), gradient.len())?;
        self.check_steps(x.len())?;
        self.point.clear();
        reserve(&mut self.point, x.len(), "a point for finite differences")?;
        self.point.extend_from_slice(x);
        let mut f = |x: &[F]| Ok((self.closure)(x).into_result()?);
        let value = f(x)?;
        differences.was_used = true;
        gradient.fill(F::nan());
        if value.widen() > differences.ceiling {
            differences.was_skipped = true;
        } else if value.is_finite() {
            for (index, derivative) in gradient.iter_mut().enumerate() {
                let given = self.steps.as_ref().and_then(|steps| steps.get(index)).map(F::widen);
                let mut line =
                    Line { f: &mut f, point: &mut self.point, index, value: value.widen() };
                *derivative = F::narrow(match differences.derivative(&mut line, given)? {
                    Some(derivative) => derivative,
                    None => CentralDifferences::along(differences, &mut line)?.extrapolated(),
                });
            }
        }
        Ok(value)
    }
}

impl<F: Real, R: Outcome<F>, C: FnMut(&[F]) -> R> Oracle<F> for WithoutGradient<C, F, R> {
    type Error = R::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<R::Error>> {
        self.differentiate(&mut Differences::outside_a_run(&Bounds::none()), x, gradient)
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
