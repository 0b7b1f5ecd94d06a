//! Hessians, and their products with a vector.

use mspg_core::{Coordinates, Error};
use nalgebra::DMatrix;

use super::differentiable::{Curvature, Differentiable};
use crate::memory::{check_length, zeros};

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
/// exactly symmetric. For residuals it is the exact Hessian of the sum of squares, and not `2 J'J`.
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
pub(super) fn restricted_hessian(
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
