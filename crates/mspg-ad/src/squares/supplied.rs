//! Residuals with a hand-coded Jacobian.

use std::convert::Infallible;

use mspg_core::internal::{Derivatives, EmptyOnClone};
use mspg_core::{Context, Error};
use nalgebra::DMatrix;

use super::Residuals;
use super::dense::Dense;
use super::source::{Query, Source};
use crate::totals::Totals;

/// What a closure of plain floats returns: nothing, or a `Result`.
pub trait Outcome {
    /// The closure's own error.
    type Error;
    #[doc(hidden)]
    fn into_result(self) -> Result<(), Self::Error>;
}

impl Outcome for () {
    type Error = Infallible;
    fn into_result(self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl<E> Outcome for Result<(), E> {
    type Error = E;
    fn into_result(self) -> Self {
        self
    }
}

/// The residuals of [`with_jacobian`].
#[derive(Clone)]
pub struct WithJacobian<C> {
    rows: usize,
    closure: C,
    dense: EmptyOnClone<Dense>,
}

/// Least squares from a closure that writes `rows` residuals and their Jacobian, which has a row
/// for each. It receives both as zeros. It may return a `Result`, whose error ends the run.
///
/// ```
/// use mspg_ad::with_jacobian;
/// use mspg_core::{Bounds, minimize};
///
/// let f = with_jacobian(2, |x, r, jacobian| {
///     r.copy_from_slice(&[10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
///     (jacobian[(0, 0)], jacobian[(0, 1)], jacobian[(1, 0)]) = (-20.0 * x[0], 10.0, -1.0);
/// });
/// assert!(minimize(f, &[-1.2, 1.0], &Bounds::none())?.value < 1e-20);
/// # Ok::<(), mspg_core::Error>(())
/// ```
pub fn with_jacobian<'a, C, R>(rows: usize, closure: C) -> Residuals<'a, WithJacobian<C>>
where
    C: FnMut(&[f64], &mut [f64], &mut DMatrix<f64>) -> R,
    R: Outcome,
{
    Residuals::new(WithJacobian { rows, closure, dense: EmptyOnClone::default() })
}

impl<C: FnMut(&[f64], &mut [f64], &mut DMatrix<f64>) -> R, R: Outcome> WithJacobian<C> {
    fn call(&mut self, query: &Query<'_>) -> Result<(), Error<R::Error>> {
        let Self { rows, closure, dense } = self;
        dense.begin(*rows, query)?;
        let Dense { residuals, jacobian, .. } = &mut **dense;
        closure(query.x, residuals, jacobian).into_result()?;
        let (found, wanted) = (dense.jacobian.shape(), (*rows, query.x.len()));
        if found == wanted {
            return Ok(());
        }
        let reason = format!("its Jacobian has the shape {found:?}, and needs {wanted:?}");
        Err(Error::Differentiation { reason })
    }
}

impl<C: FnMut(&[f64], &mut [f64], &mut DMatrix<f64>) -> R, R: Outcome> Source for WithJacobian<C> {
    type Error = R::Error;
    const DERIVATIVES: Derivatives = Derivatives::HandCoded;

    fn sum(
        &mut self,
        _: Option<&mut Context<'_>>,
        query: Query<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<R::Error>> {
        self.call(&query)?;
        self.dense.weigh(&query);
        self.dense.sum(&query, totals)?;
        totals.linearisation.derivatives = Self::DERIVATIVES;
        Ok(())
    }

    fn count(&mut self, query: Query<'_>) -> Result<usize, Error<R::Error>> {
        Ok(query.count(self.rows))
    }

    fn each(
        &mut self,
        query: Query<'_>,
        visit: &mut dyn FnMut(f64),
    ) -> Result<(), Error<R::Error>> {
        self.call(&query).map(|()| self.dense.visit(&query, visit))
    }
}
