//! Inverts a Hessian, unless the point cannot tell it from a singular one.

use mspg_core::{Error, Solution};
use nalgebra::{DMatrix, DVector};

use super::CovarianceError;

/// An eigenvalue of the scaled Hessian is rounding noise below this share of the largest.
const NOISE: f64 = 1e-12;
/// The most that a Newton step may change the curvature, relative to itself.
const MOST_CHANGE: f64 = 0.2;

/// The inverse of a Hessian over the free variables, and the roots of its diagonal. `curvature`
/// gives that Hessian at another point.
pub(super) fn invert(
    hessian: DMatrix<f64>,
    gradient: &DVector<f64>,
    (fit, free): (&Solution, &[usize]),
    mut curvature: impl FnMut(&[f64]) -> Result<DMatrix<f64>, Error>,
) -> Result<(DMatrix<f64>, DVector<f64>), CovarianceError> {
    if free.is_empty() {
        return Ok(Default::default());
    }
    let (bounds, units) = (fit.bounds(), natural_units(&hessian, gradient, free)?);
    let rescale = |m: DMatrix<f64>| m.map_with_location(|i, j, m| m * units[i] * units[j]);
    let scaled = rescale(hessian);
    if let Some(entry) = scaled.iter().position(|entry| !entry.is_finite()) {
        return Err(CovarianceError::Indefinite { variable: free[entry % free.len()] });
    }

    let eigen = scaled.clone().symmetric_eigen();
    let (curvatures, mut axes) = (eigen.eigenvalues, eigen.eigenvectors);
    let leader = |axes: &DMatrix<f64>, k: usize| free[axes.column(k).iamax()];
    let singular = |variable| CovarianceError::Singular { variable };
    let flattest = curvatures.iamin();
    if curvatures[flattest].abs() <= NOISE * curvatures.amax() {
        return Err(singular(leader(&axes, flattest)));
    }

    // In these axes the Hessian has ±1 on its diagonal, so a change in it is a relative one.
    for (mut axis, curvature) in axes.column_iter_mut().zip(&curvatures) {
        axis /= curvature.abs().sqrt();
    }
    let components = axes.tr_mul(&gradient.component_mul(&units));
    let step =
        (&axes * components.component_mul(&curvatures.map(f64::signum))).component_mul(&units);
    let mut nearer = fit.x.clone();
    for (&i, step) in free.iter().zip(&step) {
        nearer[i] = (nearer[i] - step).max(bounds.lower(i)).min(bounds.upper(i));
    }
    let change = rescale(curvature(&nearer)?) - &scaled;
    let changes = axes.tr_mul(&(change * &axes)).diagonal();
    if let Some(k) = changes.iter().position(|change| change.is_nan() || change.abs() > MOST_CHANGE)
    {
        return Err(singular(leader(&axes, k)));
    }

    let lowest = leader(&axes, curvatures.imin());
    let factor = scaled.cholesky().ok_or(CovarianceError::Indefinite { variable: lowest })?;
    let inverse = factor.inverse();
    let roots = inverse.map_diagonal(f64::sqrt).component_mul(&units);
    let mut matrix = rescale(inverse);
    matrix.fill_upper_triangle_with_lower_triangle();
    Ok((matrix, roots))
}

/// The unit of each variable in which its own curvature is ±1.
fn natural_units(
    hessian: &DMatrix<f64>,
    gradient: &DVector<f64>,
    free: &[usize],
) -> Result<DVector<f64>, CovarianceError> {
    for (k, (column, &variable)) in hessian.column_iter().zip(free).enumerate() {
        if !column.iter().all(|entry| entry.is_finite()) || !gradient[k].is_finite() {
            return Err(CovarianceError::NotFinite { variable });
        } else if column.iter().all(|&entry| entry == 0.0) {
            return Err(CovarianceError::Singular { variable });
        } else if column[k] == 0.0 {
            return Err(CovarianceError::Indefinite { variable });
        }
    }
    Ok(hessian.map_diagonal(|curvature| curvature.abs().sqrt().recip()))
}
