//! The uncertainty of a fit, by maximum likelihood or by least squares.

use mspg_core::Solution;
use mspg_core::internal::constrained::weighted_gradients;
use nalgebra::{DMatrix, DVector};

use super::hessian::restricted_hessian;
use super::inverse::invert;
use super::reading::Reading;
use super::squares::invert_factor;
use super::{CovarianceError, Differentiable, invert_squares};

/// The covariance of a fit, from [`covariance`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// The variables that are not on a bound, nor determined by the active constraints, in order.
    pub free: Vec<usize>,
    /// Their covariance: row and column `i` belong to the variable `free[i]`.
    pub matrix: DMatrix<f64>,
    /// The standard error of each variable, or `None` for one that is not free.
    pub standard_errors: Vec<Option<f64>>,
    /// The point of the fit.
    pub estimates: Vec<f64>,
    /// For least squares, the standard deviation of a residual as the objective weighs it.
    pub noise: Option<f64>,
    /// Where that was estimated, the rows less the free variables, plus the rank of the active constraints.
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
/// Active constraints are linearised at the fit, and the covariance lies in their null space.
///
/// It holds the whole matrix. For a fit of many variables, use [`uncertainty`](crate::uncertainty).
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
/// variables or of `f`. For least squares, a column of the Jacobian must not be within its own error
/// of the span of the others. Any other Hessian is scaled to a unit diagonal, and is singular if an
/// eigenvalue is below 1e-12 of the largest. Either counts as singular if a Newton step changes the
/// curvature by over a fifth, for then that curvature comes from the distance to the minimum. Least
/// squares also needs a spare row, and cannot be mixed with other objectives.
pub fn covariance(
    mut f: impl Differentiable,
    fit: &Solution,
) -> Result<Covariance, CovarianceError> {
    let reading = Reading::of(&mut f, fit)?;
    of_fit(&mut f, fit, &reading)
}

pub(crate) fn of_fit(
    f: &mut dyn Differentiable,
    fit: &Solution,
    reading: &Reading<'_>,
) -> Result<Covariance, CovarianceError> {
    let (free, is_squares) = (reading.free.clone(), reading.pool.squares.is_some());
    let dispersion = reading.dispersion(free.len())?;
    let (inverse, roots, variance) = match &reading.pool.squares {
        Some(at) => {
            let linearise = &mut |x: &[f64]| reading.linearise(f, x);
            let point = (&fit.x[..], fit.bounds());
            let inverse = if reading.pool.omits_loss() {
                // The fit is a minimum only with those weights.
                invert_squares(&linearise(&fit.x)?, point, &free, linearise)??;
                invert_factor(at, &free)??
            } else {
                invert_squares(at, point, &free, linearise)??
            };
            let matrix = DMatrix::from_vec(free.len(), free.len(), inverse.matrix);
            (matrix, inverse.roots.into(), dispersion.variance)
        }
        None => {
            let mut gradient = fit.gradient.clone();
            if !free.is_empty() {
                f.evaluate(&fit.x, &mut gradient)?;
            }
            gradient.iter_mut().zip(weighted_gradients(fit)).for_each(|(g, part)| *g -= part);
            let gradient = DVector::from_iterator(free.len(), free.iter().map(|&i| gradient[i]));
            let mut curvature = |x: &[f64]| {
                let hessian = restricted_hessian(f, x, free.iter().copied())?;
                Ok(reading.constraints.convexify(hessian, &free))
            };
            let (mut matrix, mut roots) =
                invert(curvature(&fit.x)?, &gradient, (fit, &free), curvature)?;
            if reading.constraints.rank > 0 {
                reading.constraints.project(&mut matrix, &free);
                roots = matrix.map_diagonal(|variance| variance.max(0.0).sqrt());
            }
            (matrix, roots, 2.0 * dispersion.variance)
        }
    };
    let (matrix, mut standard_errors) = (inverse * variance, vec![None; fit.x.len()]);
    for (&i, root) in free.iter().zip(&roots) {
        standard_errors[i] = Some(root * variance.sqrt());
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
