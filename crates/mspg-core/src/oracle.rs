//! What the methods ask of an objective.

use crate::{Error, workers::Workers};

/// A function that gives its value and gradient.
pub trait Oracle<F = f64> {
    /// The objective's own error, or [`Infallible`](core::convert::Infallible).
    type Error;

    /// Returns the value at `x`, and writes every entry of `gradient`.
    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<Self::Error>>;

    /// The form that the solver calls.
    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<Self::Error>> {
        let _ = context;
        self.evaluate(x, gradient)
    }
}

/// What a run tells the library's own oracles.
#[derive(Debug)]
pub struct Context<'a, F = f64> {
    pub(crate) workers: &'a Workers,
    pub(crate) float: core::marker::PhantomData<F>,
}
