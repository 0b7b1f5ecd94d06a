//! The objectives that have second derivatives.

use std::convert::Infallible;

use mspg_core::{Error, Inspected, Oracle};

use super::pool::Pool;

/// An objective that the library differentiates, and which so has second derivatives too.
///
/// These are the results of [`objective!`](crate::objective!),
/// [`with_autodiff`](crate::with_autodiff), [`terms!`](crate::terms!), [`rows!`](crate::rows!),
/// [`residuals!`](crate::residuals!) and [`compose`](crate::compose), their sums and multiples, and
/// `&mut` references to them or boxes of them, `dyn` or not. So are
/// [`with_jacobian`](crate::with_jacobian) and [`without_jacobian`](crate::without_jacobian) of a
/// closure that cannot fail: they have a [`covariance`](crate::covariance), but their [`hessian`](crate::hessian) is an error.
///
/// One stays so under [`inspect`](mspg_core::inspect), with a closure that cannot fail.
///
/// The trait is sealed. It also names the result of a function that makes an objective:
///
/// ```
/// use mspg_ad::{Differentiable, objective};
///
/// fn bowl(centre: Vec<f64>) -> impl Differentiable + Clone {
///     objective!(move |x| x.iter().zip(&centre).map(|(x, c)| (x - c).powi(2)).sum())
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an objective that the library differentiates",
    note = "use `objective!`, `terms!`, `rows!`, `residuals!` or `with_autodiff`, by value or by `&mut`"
)]
pub trait Differentiable: Oracle<Error = Infallible> + Curvature {}

impl<F: Oracle<Error = Infallible> + Curvature> Differentiable for F {}

pub trait Curvature {
    /// Writes the Hessian at `x` times `direction`. The three have the same length.
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error>;

    /// Adds its sums of squares, as they are when it is multiplied by `factor`.
    fn pool(&mut self, _x: &[f64], _factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        pool.is_mixed = true;
        Ok(())
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<F: Curvature + ?Sized> Curvature for $pointer {
            fn product(&mut self, x: &[f64], along: &[f64], out: &mut [f64]) -> Result<(), Error> {
                (**self).product(x, along, out)
            }

            fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
                (**self).pool(x, factor, pool)
            }
        }
    };
}

forward!(&mut F);
forward!(Box<F>);

impl<F: Curvature, C> Curvature for Inspected<F, C> {
    fn product(&mut self, x: &[f64], along: &[f64], out: &mut [f64]) -> Result<(), Error> {
        self.__objective().product(x, along, out)
    }

    fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        self.__objective().pool(x, factor, pool)
    }
}
