//! A model with its data and certified answer.

use super::model::Model;
use mspg_ad::{Differentiable, Objective, Scalar, residuals};

/// One regression. As an [`Objective`] it is the sum of squared residuals.
///
/// The value is NaN for the wrong number of parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    pub(super) name: &'static str,
    pub(super) model: Model,
    pub(super) starts: [Vec<f64>; 2],
    pub(super) certified: Vec<f64>,
    pub(super) certified_errors: Vec<f64>,
    pub(super) certified_value: f64,
    /// Each response with its predictors.
    pub(super) observations: Vec<(f64, [f64; 2])>,
}

impl Dataset {
    /// The digits that NIST certifies.
    pub const CERTIFIED_DIGITS: f64 = 11.0;

    /// Its name, such as `Misra1a`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// NIST's two starts: far from the answer, then near it.
    pub fn starts(&self) -> [&[f64]; 2] {
        [&self.starts[0], &self.starts[1]]
    }

    /// The certified parameters.
    pub fn certified(&self) -> &[f64] {
        &self.certified
    }

    /// The certified sum of squares.
    pub fn certified_value(&self) -> f64 {
        self.certified_value
    }

    /// The correct digits in the worst of the parameters `b`: -log10 of its relative error, from 0
    /// to [`CERTIFIED_DIGITS`](Self::CERTIFIED_DIGITS).
    pub fn digits(&self, b: &[f64]) -> f64 {
        digits(b, &self.certified)
    }

    /// How far a sum of squares of `value` can move when each prediction has the given relative
    /// error, by the Cauchy-Schwarz inequality.
    pub fn uncertainty(&self, value: f64, relative_error: f64) -> f64 {
        let responses = self.observations.iter().map(|(y, _)| y * y).sum::<f64>().sqrt();
        let shift = relative_error * (responses + value.sqrt());
        shift * (2.0 * value.sqrt() + shift)
    }

    /// NIST's standard deviations of the parameters.
    pub fn certified_errors(&self) -> &[f64] {
        &self.certified_errors
    }

    /// The response, and the two predictors. Only Nelson has a second, and its response is a log.
    pub fn columns(&self) -> [Vec<f64>; 3] {
        [0, 1, 2].map(|j| self.observations.iter().map(|&(y, [a, b])| [y, a, b][j]).collect())
    }

    /// The model as least squares, on columns like those of [`columns`](Self::columns).
    pub fn residuals<'a>(
        &self,
        columns: &'a [Vec<f64>; 3],
    ) -> impl Differentiable + Clone + use<'a> {
        let (model, count) = (self.model, self.certified.len());
        residuals!(columns, move |b: &[T], [y, x, x2]| {
            if b.len() == count { model.predict(b, [x, x2]) - y } else { T::from(f64::NAN) }
        })
    }
}

/// The correct digits in the worst of some estimates, as in [`Dataset::digits`].
pub fn digits(estimates: &[f64], exact: &[f64]) -> f64 {
    if estimates.len() != exact.len() {
        return 0.0;
    }
    let errors = estimates.iter().zip(exact).map(|(own, exact)| ((own - exact) / exact).abs());
    let digits = errors.map(|error| if error < 1.0 { -error.log10() } else { 0.0 });
    digits.fold(Dataset::CERTIFIED_DIGITS, f64::min)
}

impl Objective for Dataset {
    fn value<T: Scalar>(&self, b: &[T]) -> T {
        if b.len() != self.certified.len() {
            return T::from(f64::NAN);
        }
        self.observations
            .iter()
            .map(|&(y, x)| (self.model.predict(b, x.map(T::from)) - y).powi(2))
            .sum()
    }
}
