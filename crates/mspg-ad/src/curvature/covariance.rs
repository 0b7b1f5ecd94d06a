//! The uncertainty of a maximum-likelihood fit.

use std::fmt;

use mspg_core::{Error, Solution};
use nalgebra::{DMatrix, DVector};

use super::{Differentiable, restricted_hessian};

/// An eigenvalue of the scaled Hessian is rounding noise below this share of the largest.
const NOISE: f64 = 1e-12;
/// The most that a Newton step may change the curvature, relative to itself.
const DRIFT: f64 = 0.2;

/// The covariance of a fit, from [`covariance`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// The variables that are not on a bound, in order.
    pub free: Vec<usize>,
    /// Their covariance: row and column `i` belong to the variable `free[i]`.
    pub matrix: DMatrix<f64>,
    /// The standard error of each variable, or `None` for one on a bound.
    pub standard_errors: Vec<Option<f64>>,
}

/// Why a fit has no covariance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum CovarianceError {
    /// The Hessian is singular, as far as the accuracy of the point can tell.
    #[non_exhaustive]
    Singular {
        /// The variable with the largest part in the direction that is not determined.
        variable: usize,
    },
    /// The objective curves downwards, so the point is not a minimum.
    #[non_exhaustive]
    Indefinite {
        /// The variable with the largest part in the direction that curves downwards.
        variable: usize,
    },
    /// A derivative is infinite or NaN.
    #[non_exhaustive]
    NotFinite {
        /// The variable that it belongs to.
        variable: usize,
    },
    /// The Hessian could not be computed.
    Hessian(Error),
}

/// The covariance and standard errors of a fit that minimised the negative log-likelihood `f`.
///
/// The covariance is the inverse of the Hessian over the variables that are not on a bound. For a
/// sum of squared residuals with unknown noise, multiply it by `2 f / (rows - free variables)`.
///
/// ```
/// use mspg_ad::{covariance, objective};
/// use mspg_core::{Bounds, minimize};
///
/// // The rate of a Poisson process, from 400 events in 25 seconds.
/// let mut f = objective!(|x| 25.0 * x[0] - 400.0 * x[0].ln());
/// let fit = minimize(&mut f, &[1.0], &Bounds::uniform(0.0, f64::INFINITY))?;
/// let error = covariance(f, &fit)?.standard_errors[0].unwrap();
/// assert!((fit.x[0] - 16.0).abs() < 1e-4 && (error - 0.8).abs() < 1e-4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the Hessian is singular, indefinite or not finite. No test depends on the units of the
/// variables or of `f`: the Hessian is scaled to a unit diagonal, and is singular if an eigenvalue
/// is below 1e-12 of the largest. It also counts as singular if a Newton step changes the curvature
/// by over a fifth, for then that curvature comes from the distance to the minimum.
pub fn covariance(
    mut f: impl Differentiable,
    fit: &Solution,
) -> Result<Covariance, CovarianceError> {
    of_fit(&mut f, fit)
}

fn of_fit(f: &mut dyn Differentiable, fit: &Solution) -> Result<Covariance, CovarianceError> {
    let bounds = fit.bounds();
    let inside = |&i: &usize| fit.x[i] != bounds.lower(i) && fit.x[i] != bounds.upper(i);
    let free: Vec<usize> = (0..fit.x.len()).filter(inside).collect();
    let mut standard_errors = vec![None; fit.x.len()];
    if free.is_empty() {
        return Ok(Covariance { free, matrix: DMatrix::zeros(0, 0), standard_errors });
    }

    let hessian = restricted_hessian(f, &fit.x, free.iter().copied())?;
    let mut gradient = fit.x.clone();
    f.evaluate(&fit.x, &mut gradient)?;
    let gradient = DVector::from_iterator(free.len(), free.iter().map(|&i| gradient[i]));
    let units = natural_units(&hessian, &gradient, &free)?;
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
    let slopes = axes.tr_mul(&gradient.component_mul(&units));
    let step = (&axes * slopes.component_mul(&curvatures.map(f64::signum))).component_mul(&units);
    let mut nearer = fit.x.clone();
    for (&i, step) in free.iter().zip(&step) {
        nearer[i] = (nearer[i] - step).max(bounds.lower(i)).min(bounds.upper(i));
    }
    let change = rescale(restricted_hessian(f, &nearer, free.iter().copied())?) - &scaled;
    let drifts = axes.tr_mul(&(change * &axes)).diagonal();
    if let Some(k) = drifts.iter().position(|drift| drift.is_nan() || drift.abs() > DRIFT) {
        return Err(singular(leader(&axes, k)));
    }

    let lowest = leader(&axes, curvatures.imin());
    let factor = scaled.cholesky().ok_or(CovarianceError::Indefinite { variable: lowest })?;
    let inverse = factor.inverse();
    for (k, &i) in free.iter().enumerate() {
        standard_errors[i] = Some(inverse[(k, k)].sqrt() * units[k]);
    }
    let mut matrix = rescale(inverse);
    matrix.fill_upper_triangle_with_lower_triangle();
    Ok(Covariance { free, matrix, standard_errors })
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

impl From<Error> for CovarianceError {
    fn from(error: Error) -> Self {
        Self::Hessian(error)
    }
}

impl fmt::Display for CovarianceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Singular { variable } => write!(
                f,
                "the Hessian is singular: the fit does not determine variable {variable}, alone \
                or together with others. Fix or remove a variable, or check that the run converged"
            ),
            Self::Indefinite { variable } => write!(
                f,
                "the Hessian is indefinite: the objective curves downwards, mostly along variable \
                {variable}, so this is not a minimum. Restart from a point nearby"
            ),
            Self::NotFinite { variable } => {
                write!(f, "a derivative with respect to variable {variable} is not finite")
            }
            Self::Hessian(error) => write!(f, "{error}"),
        }
    }
}

impl std::error::Error for CovarianceError {}
