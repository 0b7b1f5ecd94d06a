//! The uncertainty of a fit, by maximum likelihood or by least squares.

use mspg_core::Solution;
use mspg_core::internal::check_is_whole;
use nalgebra::{DMatrix, DVector};

use super::inverse::invert;
use super::pool::{Dispersion, Pool};
use super::{CovarianceError, Differentiable, restricted_hessian};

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
    /// The point of the fit.
    pub estimates: Vec<f64>,
    /// For least squares, the standard deviation of a residual as the objective weighs it.
    pub noise: Option<f64>,
    /// Where that was estimated, the rows less the free variables.
    pub degrees_of_freedom: Option<usize>,
}

impl Covariance {
    /// The correlations of the free variables, in the order of [`matrix`](Self::matrix). A fit with
    /// no noise at all has none, and they are NaN.
    pub fn correlations(&self) -> DMatrix<f64> {
        let errors = self.matrix.map_diagonal(f64::sqrt);
        let of = |i: usize, j: usize, entry: f64| entry / errors[i.min(j)] / errors[i.max(j)];
        self.matrix.map_with_location(|i, j, entry| of(i, j, entry).clamp(-1.0, 1.0))
    }
}

/// The covariance and standard errors of a fit, over the variables that are not on a bound.
///
/// For [`Residuals`](crate::Residuals), and their sums and multiples, it is `σ² (J'J)⁻¹`. The noise
/// `σ` is estimated from the residuals, unless it is [given](crate::Residuals::noise). Any other `f`
/// is taken for a negative log-likelihood, and the covariance is the inverse of its Hessian.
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
/// by over a fifth, for then that curvature comes from the distance to the minimum. Least squares
/// also needs a spare row, and cannot be mixed with other objectives.
pub fn covariance(
    mut f: impl Differentiable,
    fit: &Solution,
) -> Result<Covariance, CovarianceError> {
    let reading = Reading::of(&mut f, fit)?;
    of_fit(&mut f, fit, reading)
}

/// What kind of objective a fit has minimised.
pub(super) struct Reading {
    free: Vec<usize>,
    /// `2 J'J`, for least squares.
    squares: Option<DMatrix<f64>>,
    pub dispersion: Dispersion,
}

impl Reading {
    pub(super) fn of(f: &mut dyn Differentiable, fit: &Solution) -> Result<Self, CovarianceError> {
        check_is_whole(fit)?;
        let bounds = fit.bounds();
        let inside = |&i: &usize| fit.x[i] != bounds.lower(i) && fit.x[i] != bounds.upper(i);
        let free: Vec<usize> = (0..fit.x.len()).filter(inside).collect();
        let mut pool = Pool::new(bounds, true);
        f.pool(&fit.x, 1.0, &mut pool)?;
        let dispersion = match pool.curvature {
            None => Dispersion { variance: 0.5, rise: 0.5, freedom: None },
            Some(_) if pool.is_mixed => return Err(CovarianceError::Mixed {}),
            Some(_) => pool.dispersion(free.len()).ok_or(CovarianceError::TooFewRows {})?,
        };
        Ok(Self { free, squares: pool.curvature, dispersion })
    }
}

pub(super) fn of_fit(
    f: &mut dyn Differentiable,
    fit: &Solution,
    Reading { free, squares, dispersion }: Reading,
) -> Result<Covariance, CovarianceError> {
    let is_squares = squares.is_some();
    let restrict = |whole: DMatrix<f64>| whole.select_rows(&free).select_columns(&free);
    let mut gradient = fit.gradient.clone();
    if !is_squares && !free.is_empty() {
        f.evaluate(&fit.x, &mut gradient)?;
    }
    let mut curvature = |x: &[f64]| {
        let mut pool = Pool::new(fit.bounds(), false);
        if is_squares {
            f.pool(x, 1.0, &mut pool)?;
        }
        let hessian = || restricted_hessian(f, x, free.iter().copied());
        pool.curvature.map(restrict).map_or_else(hessian, Ok)
    };
    let hessian = squares.map(restrict).map_or_else(|| curvature(&fit.x), Ok)?;
    let gradient = DVector::from_iterator(free.len(), free.iter().map(|&i| gradient[i]));
    let (mut matrix, errors) = invert(hessian, &gradient, (fit, &free), &mut curvature)?;
    matrix *= 2.0 * dispersion.variance;
    let mut standard_errors = vec![None; fit.x.len()];
    for (&i, error) in free.iter().zip(&errors) {
        standard_errors[i] = Some(error * (2.0 * dispersion.variance).sqrt());
    }
    Ok(Covariance {
        free,
        matrix,
        standard_errors,
        estimates: fit.x.clone(),
        noise: is_squares.then(|| dispersion.variance.sqrt()),
        degrees_of_freedom: dispersion.freedom,
    })
}
