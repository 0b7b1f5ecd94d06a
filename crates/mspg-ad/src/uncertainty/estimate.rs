//! Functions of the parameters, with their intervals: one at a time, or along a curve.

use std::convert::Infallible;

use mspg_core::{Error, Oracle};

use super::parameters::Uncertainty;
use crate::CovarianceError;
use crate::curvature::{check_level, half_width};
use crate::rows::{RowCall, Rows};

/// A function of a fit's parameters, from [`Uncertainty::estimate`] or [`Uncertainty::band`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Its value at the fit.
    pub value: f64,
    /// Its standard error, by the delta method.
    pub standard_error: f64,
    /// The confidence interval, which holds the true value with the probability that was asked for.
    pub interval: [f64; 2],
    /// The standard errors in half of that interval.
    quantile: f64,
    noise: Option<f64>,
}

impl Estimate {
    /// The interval that holds a new reading of this value, with the same probability. `weight` is
    /// the one that the fit would give that reading, which is 1 in a fit that has no weights.
    ///
    /// The reading is taken at exactly this point, with no error in a predictor. There is no interval for a likelihood, or for a weight that is not positive.
    pub fn prediction(&self, weight: f64) -> Option<[f64; 2]> {
        let noise = self.noise.filter(|_| weight > 0.0)? / weight.sqrt();
        let reach = self.quantile * self.standard_error.hypot(noise);
        Some([self.value - reach, self.value + reach])
    }
}

impl Uncertainty {
    /// A function of the parameters, such as `objective!(|p| p[0] / p[1])`, with its standard error
    /// and its interval at a `level` such as 0.95.
    ///
    /// The interval comes from Student's distribution where the noise was estimated, and otherwise
    /// from the normal. It takes the function and the model as linear over that interval.
    ///
    /// A variable on a bound counts as fixed there. If that leaves no variance at all, the standard
    /// error and the interval are NaN, since the quantity is not known exactly.
    ///
    /// # Errors
    ///
    /// If `level` is not between 0 and 1, if the function depends on an undetermined variable, or if
    /// it or a derivative is not finite.
    pub fn estimate(
        &self,
        mut quantity: impl Oracle<Error = Infallible>,
        level: f64,
    ) -> Result<Estimate, CovarianceError> {
        let (quantile, mut gradient) = (self.quantile(level)?, vec![0.0; self.parameters]);
        let value = quantity.evaluate(&self.fit.x[..self.parameters], &mut gradient)?;
        let bounds = self.fit.bounds();
        let reads_bound = self.fit.active_bounds().map(|bound| bound.index).any(|i| {
            bounds.lower(i) < bounds.upper(i) && gradient.get(i).is_some_and(|&own| own != 0.0)
        });
        let mut estimate = self.linearised(value, gradient.into_iter().enumerate(), quantile)?;
        if reads_bound && estimate.standard_error == 0.0 {
            (estimate.standard_error, estimate.interval) = (f64::NAN, [f64::NAN; 2]);
        }
        Ok(estimate)
    }

    /// The [`estimate`](Self::estimate) of a curve at each of some points, which are the rows of a
    /// [`rows!`](crate::rows!).
    ///
    /// Their intervals are the pointwise confidence band, and their
    /// [`prediction`](Estimate::prediction)s are the prediction band.
    ///
    /// # Errors
    ///
    /// Those of `estimate`, and of the rows.
    pub fn band<C: Fn(RowCall<'_>) + Sync>(
        &self,
        curve: Rows<'_, C>,
        level: f64,
    ) -> Result<Vec<Estimate>, CovarianceError> {
        let (quantile, mut points) = (self.quantile(level)?, Vec::new());
        curve.each_term(&self.fit.x[..self.parameters], &mut |term| {
            for (value, partials) in term.rows() {
                let gradient = term.variables.iter().copied().zip(partials.iter().copied());
                points.push(self.linearised(value, gradient, quantile));
            }
        })?;
        points.into_iter().collect()
    }

    fn quantile(&self, level: f64) -> Result<f64, CovarianceError> {
        check_level(level)?;
        Ok(half_width(level, self.student))
    }

    fn linearised(
        &self,
        value: f64,
        gradient: impl Iterator<Item = (usize, f64)>,
        quantile: f64,
    ) -> Result<Estimate, CovarianceError> {
        if !value.is_finite() {
            let reason = format!("the quantity is {value} at the fit");
            return Err(Error::InvalidData { reason }.into());
        }
        let standard_error = self.propagate(gradient)?;
        let interval = [value - quantile * standard_error, value + quantile * standard_error];
        Ok(Estimate { value, standard_error, interval, quantile, noise: self.noise })
    }
}
