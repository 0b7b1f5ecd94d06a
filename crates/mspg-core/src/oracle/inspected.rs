//! An objective whose evaluations are shown to a closure.

use super::{
    hessian::Hessian,
    interface::{Context, Oracle},
};
use crate::problem::{Error, Team};

/// An evaluation that has given a value, as [`inspect`] shows it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Evaluation<'a, F = f64> {
    /// The point.
    pub x: &'a [F],
    /// The objective there.
    pub value: F,
    /// Its gradient. Where the run has done without finite differences, it has NaNs.
    pub gradient: &'a [F],
    /// What it adds to the run's [count](crate::Solution::evaluations): 1, and the probes of any
    /// finite differences. Outside a run it is 1.
    pub calls: usize,
    /// How long it took.
    #[cfg(feature = "std")]
    pub duration: core::time::Duration,
}

/// An objective with a closure that sees its evaluations, from [`inspect`].
#[derive(Clone, Copy, Debug)]
pub struct Inspected<O, C> {
    objective: O,
    closure: C,
}

/// Calls `closure` after each evaluation of `objective`, to count, log or time it. The run takes
/// the same steps, to the bit. Hessians are passed on unseen.
///
/// The closure returns nothing, or a `Result<(), E>` whose error ends the run. Then the objective's
/// own errors are converted to `E` by [`From`], as `?` would convert them. So for an objective
/// that cannot fail, `E` needs `From<Infallible>`, which `Box<dyn Error>` and `anyhow::Error` have.
///
/// The result has no operators, so add and scale the objective first.
///
/// ```
/// use mspg_core::{Bounds, Error, inspect, minimize, without_gradient};
///
/// let f = without_gradient(|x: &[f64]| x[0].cosh());
/// let f = inspect(f, |at| -> Result<(), Box<dyn std::error::Error>> {
///     if at.value < 2.0 { Err("low enough".into()) } else { Ok(()) }
/// });
/// let error = minimize(f, &[3.0], &Bounds::none()).unwrap_err();
/// assert!(matches!(error, Error::Objective { best: Some(_), .. }));
/// ```
pub fn inspect<F, O, C, R>(objective: O, closure: C) -> Inspected<O, C>
where
    O: Oracle<F>,
    C: FnMut(&Evaluation<'_, F>) -> R,
    R: Reply<O::Error>,
{
    Inspected { objective, closure }
}

/// What the closure returns, where the objective's error is an `E`.
#[diagnostic::on_unimplemented(message = "this closure must return `()` or a `Result<(), _>`")]
pub trait Reply<E> {
    type Error: From<E>;
    fn into_result(self) -> Result<(), Self::Error>;
}

impl<E> Reply<E> for () {
    type Error = E;
    fn into_result(self) -> Result<(), E> {
        Ok(())
    }
}

impl<E, Own: From<E>> Reply<E> for Result<(), Own> {
    type Error = Own;
    fn into_result(self) -> Self {
        self
    }
}

impl<O, C> Inspected<O, C> {
    /// The objective within, for its second derivatives. Not for users.
    #[doc(hidden)]
    pub fn __objective(&mut self) -> &mut O {
        &mut self.objective
    }

    fn show<F: Copy, R: Reply<O::Error>>(
        &mut self,
        x: &[F],
        gradient: &mut [F],
        evaluate: impl FnOnce(&mut O, &mut [F]) -> Result<(F, usize), Error<O::Error>>,
    ) -> Result<F, Error<R::Error>>
    where
        O: Oracle<F>,
        C: FnMut(&Evaluation<'_, F>) -> R,
    {
        #[cfg(feature = "std")]
        let began = std::time::Instant::now();
        let (value, calls) = evaluate(&mut self.objective, gradient).map_err(convert)?;
        let evaluation = Evaluation {
            x,
            value,
            gradient,
            calls,
            #[cfg(feature = "std")]
            duration: began.elapsed(),
        };
        (self.closure)(&evaluation).into_result()?;
        Ok(value)
    }
}

impl<F: Copy, O: Oracle<F>, C, R: Reply<O::Error>> Oracle<F> for Inspected<O, C>
where
    C: FnMut(&Evaluation<'_, F>) -> R,
{
    type Error = R::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<R::Error>> {
        self.show(x, gradient, |objective, gradient| Ok((objective.evaluate(x, gradient)?, 1)))
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<R::Error>> {
        self.show(x, gradient, |objective, gradient| {
            let allowed = context.differences.calls_left;
            let value = objective.evaluate_in(context, x, gradient)?;
            Ok((value, 1 + (allowed - context.differences.calls_left)))
        })
    }

    fn add_hessian(&mut self, x: &[F], hessian: &mut Hessian) -> Result<bool, Error<R::Error>> {
        self.objective.add_hessian(x, hessian).map_err(convert)
    }

    fn __replicas(&self) -> Option<&Team> {
        self.objective.__replicas()
    }

    fn __become_share(&mut self) {
        self.objective.__become_share();
    }
}

fn convert<E, To: From<E>>(error: Error<E>) -> Error<To> {
    error.map(&|error, best| Error::Objective {
        error: error.into(),
        best,
        cause: Default::default(),
    })
}
