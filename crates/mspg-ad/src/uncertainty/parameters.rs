//! The standard errors of the parameters, and blocks of their covariance.

use mspg_core::internal::{FactoredInverse, Linearisation};
use mspg_core::{Error, Solution};
use nalgebra::DMatrix;

use crate::curvature::{Dispersion, Reading, invert_determined, of_fit};
use crate::{CovarianceError, Differentiable};

/// The uncertainty of a fit, from [`uncertainty`].
///
/// A variable on a bound is taken as fixed there. It has no standard error, and adds nothing to a
/// covariance, an estimate or a band. Active constraints are taken to hold exactly, and a variable
/// that they alone determine is fixed in the same way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The standard error of each variable, or `None` for one that is fixed or undetermined.
    pub standard_errors: Vec<Option<f64>>,
    /// The variables that the data do not determine, in order.
    pub undetermined: Vec<usize>,
    /// For least squares, the standard deviation of a residual as the objective weighs it.
    pub noise: Option<f64>,
    /// For least squares, the residuals less the rank of the Jacobian on the active constraints' null space.
    pub degrees_of_freedom: Option<usize>,
    /// For least squares, the objective over those degrees of freedom, if there are any. Where the
    /// noise is given, it is divided by the square of that too.
    pub reduced_chi_squared: Option<f64>,
    pub(super) fit: Solution,
    /// The variables that come before any corrections of a predictor.
    pub(super) parameters: usize,
    /// The degrees of freedom of Student's distribution, if the noise was estimated.
    pub(super) student: Option<usize>,
    spread: Spread,
}

#[derive(Clone, Debug)]
enum Spread {
    /// The inverse of `J'J`, and the noise.
    Squares(Box<FactoredInverse>, f64),
    /// The variables that are free, and their covariance.
    Likelihood(Vec<usize>, DMatrix<f64>),
}

/// The standard errors of a fit, with its derived quantities, bands and report.
///
/// It reads `f` as [`covariance`](crate::covariance) does. But for least squares it never forms the
/// whole matrix, so a global fit takes time and memory in proportion to its datasets. And variables
/// that the data do not determine lose only their own errors.
///
/// ```
/// use mspg_ad::{objective, residuals, rows, uncertainty};
/// use mspg_core::{Bounds, minimize};
///
/// let (t, y) = ([0.0, 1.0, 2.0, 3.0, 4.0], [5.1, 3.0, 1.9, 1.1, 0.7]);
/// let mut f = residuals!([&t, &y], |p, [t, y]| p[0] * (-p[1] * t).exp() - y);
/// let fit = minimize(&mut f, &[1.0, 1.0], &Bounds::uniform(0.0, 10.0))?;
/// let errors = uncertainty(f, &fit)?;
/// println!("{}", errors.report(&["height", "rate"]));
///
/// let half_life = errors.estimate(objective!(|p| 2f64.ln() / p[1]), 0.95)?;
/// assert!(half_life.interval[0] < 1.38 && 1.38 < half_life.interval[1]);
///
/// let band = errors.band(rows!([[0.5, 1.5]], |p, [t]| p[0] * (-p[1] * t).exp()), 0.95)?;
/// assert!(band[0].prediction(1.0).unwrap()[0] < band[0].interval[0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// For least squares, if the noise cannot be estimated, or the objective has parts of another kind.
/// For a likelihood, those of [`covariance`](crate::covariance).
pub fn uncertainty(
    mut f: impl Differentiable,
    fit: &Solution,
) -> Result<Uncertainty, CovarianceError> {
    Uncertainty::of(&mut f, fit, None)
}

impl Uncertainty {
    pub(crate) fn of(
        f: &mut dyn Differentiable,
        fit: &Solution,
        last: Option<Linearisation>,
    ) -> Result<Self, CovarianceError> {
        let reading = Reading::after(f, fit, last)?;
        let (n, parameters) = (fit.x.len(), reading.pool.first_correction.unwrap_or(fit.x.len()));
        let Some(at) = &reading.pool.squares else {
            let whole = of_fit(f, fit, &reading)?;
            let (undetermined, noise, degrees_of_freedom, reduced_chi_squared, student) =
                Default::default();
            return Ok(Self {
                standard_errors: whole.standard_errors,
                undetermined,
                noise,
                degrees_of_freedom,
                reduced_chi_squared,
                fit: fit.clone(),
                parameters,
                student,
                spread: Spread::Likelihood(whole.free, whole.matrix),
            });
        };
        let mut inverse = invert_determined(f, fit, (at, &reading))?;
        fit.undetermined.iter().for_each(|&j| inverse.is_undetermined[j] = true);
        let Dispersion { variance, freedom: student, .. } = reading.dispersion(inverse.rank)?;
        let (noise, mut standard_errors, mut undetermined) =
            (variance.sqrt(), vec![None; n], vec![]);
        for &j in &reading.free {
            let error = noise * inverse.roots[j];
            match inverse.is_undetermined[j] || !error.is_finite() {
                true => undetermined.push(j),
                false => standard_errors[j] = Some(error),
            }
        }
        let freedom = reading.pool.residuals().saturating_sub(reading.estimated(inverse.rank));
        let unit = if student.is_some() { 1.0 } else { variance };
        Ok(Self {
            standard_errors,
            undetermined,
            noise: Some(noise),
            degrees_of_freedom: Some(freedom),
            reduced_chi_squared: (freedom > 0).then(|| fit.value / unit / freedom as f64),
            fit: fit.clone(),
            parameters,
            student,
            spread: Spread::Squares(Box::new(inverse), noise),
        })
    }

    /// The covariance of some variables: row and column `i` belong to `variables[i]`.
    ///
    /// # Errors
    ///
    /// If one of them is undetermined, or is no variable of the fit.
    pub fn covariance(&self, variables: &[usize]) -> Result<DMatrix<f64>, CovarianceError> {
        variables.iter().try_for_each(|&j| self.check(j))?;
        let k = variables.len();
        Ok(match &self.spread {
            Spread::Squares(inverse, noise) => {
                DMatrix::from_vec(k, k, inverse.block(variables, *noise)?)
            }
            Spread::Likelihood(free, matrix) => {
                let places: Vec<_> = variables.iter().map(|j| free.binary_search(j).ok()).collect();
                DMatrix::from_fn(k, k, |i, j| places[i].zip(places[j]).map_or(0.0, |at| matrix[at]))
            }
        })
    }

    fn check(&self, variable: usize) -> Result<(), CovarianceError> {
        if variable >= self.fit.x.len() {
            let (value, expected) = (variable.to_string(), "the index of a variable of the fit");
            return Err(Error::InvalidOption { name: "variable", value, expected }.into());
        }
        self.undetermined
            .binary_search(&variable)
            .map_or(Ok(()), |_| Err(CovarianceError::Singular { variable }))
    }

    /// The standard error of a function that has these derivatives, by the delta method.
    pub(super) fn propagate(
        &self,
        gradient: impl Iterator<Item = (usize, f64)>,
    ) -> Result<f64, CovarianceError> {
        let mut parts = Vec::new();
        for (variable, partial) in gradient.filter(|own| own.1 != 0.0) {
            self.check(variable)?;
            match self.standard_errors[variable] {
                Some(_) if partial.is_finite() => parts.push((variable, partial)),
                Some(_) => return Err(CovarianceError::NotFinite { variable }),
                None => {}
            }
        }
        if let Spread::Squares(inverse, noise) = &self.spread {
            return Ok(noise * inverse.root_of_form(&parts));
        }
        let (variables, partials): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let partials = nalgebra::DVector::from_vec(partials);
        Ok(partials.dot(&(self.covariance(&variables)? * &partials)).max(0.0).sqrt())
    }
}
