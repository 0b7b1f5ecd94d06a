//! Second derivatives.

mod columns;
mod covariance;
mod error;
mod inverse;
mod pool;
mod profile;
mod quantiles;
mod squares;
mod table;

use std::convert::Infallible;

use mspg_core::{Coordinates, Error, Oracle};
use nalgebra::DMatrix;

pub(crate) use columns::Columns;
pub use covariance::{Covariance, covariance};
pub use error::CovarianceError;
pub(crate) use pool::Pool;
pub use profile::profile_interval;
pub use squares::invert_squares;

use crate::memory::{check_length, zeros};

/// An objective that the library differentiates, and which so has second derivatives too.
///
/// These are the results of [`objective!`](crate::objective!),
/// [`with_autodiff`](crate::with_autodiff), [`terms!`](crate::terms!), [`rows!`](crate::rows!),
/// [`residuals!`](crate::residuals!) and [`compose`](crate::compose), their sums and multiples, and
/// `&mut` references to them or boxes of them, `dyn` or not. So are
/// [`with_jacobian`](crate::with_jacobian) and [`without_jacobian`](crate::without_jacobian) of a
/// closure that cannot fail: they have a [`covariance`], but their [`hessian`] is an error.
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

/// The Hessian of `f` at `x` times `direction`, at the cost of a few gradients.
///
/// ```
/// use mspg_ad::{hessian_product, objective};
///
/// let f = objective!(|x| x[0].powi(2) * x[1]);
/// assert_eq!(hessian_product(f, &[1.0, 3.0], &[1.0, -1.0])?, [4.0, 2.0]);
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// # Errors
///
/// If the lengths differ, or as for the gradient of `f`.
pub fn hessian_product(
    mut f: impl Differentiable,
    x: &(impl Coordinates<f64> + ?Sized),
    direction: &(impl Coordinates<f64> + ?Sized),
) -> Result<Vec<f64>, Error> {
    let (x, direction) = (x.coordinates(), direction.coordinates());
    check_length("the direction", x.len(), direction.len())?;
    let mut product = zeros(x.len(), "the Hessian-vector product")?;
    f.product(x, direction, &mut product)?;
    Ok(product)
}

/// The Hessian of `f` at `x`, at the cost of a [`hessian_product`] for each variable. It is
/// exactly symmetric.
///
/// ```
/// use mspg_ad::{hessian, nalgebra::DMatrix, objective};
///
/// let h = hessian(objective!(|x| x[0].powi(2) * x[1]), &[1.0, 3.0])?;
/// assert_eq!(h, DMatrix::from_row_slice(2, 2, &[6.0, 2.0, 2.0, 0.0]));
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// # Errors
///
/// If the matrix does not fit in memory, or as for the gradient of `f`.
pub fn hessian(
    mut f: impl Differentiable,
    x: &(impl Coordinates<f64> + ?Sized),
) -> Result<DMatrix<f64>, Error> {
    let x = x.coordinates();
    restricted_hessian(&mut f, x, 0..x.len())
}

/// The rows and columns of the Hessian that belong to `variables`.
fn restricted_hessian(
    f: &mut dyn Curvature,
    x: &[f64],
    variables: impl ExactSizeIterator<Item = usize> + Clone,
) -> Result<DMatrix<f64>, Error> {
    const WHAT: &str = "the Hessian";
    let m = variables.len();
    let mut hessian = DMatrix::from_vec(m, m, zeros(m.saturating_mul(m), WHAT)?);
    let (mut direction, mut product) = (zeros(x.len(), WHAT)?, zeros(x.len(), WHAT)?);
    for (j, moved) in variables.clone().enumerate() {
        direction[moved] = 1.0;
        f.product(x, &direction, &mut product)?;
        direction[moved] = 0.0;
        for (i, variable) in variables.clone().enumerate().skip(j) {
            hessian[(i, j)] = product[variable];
        }
    }
    hessian.fill_upper_triangle_with_lower_triangle();
    Ok(hessian)
}
