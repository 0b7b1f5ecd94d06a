//! A row's residual, from the model's value and the reading.

use mspg_ad::{Scalar, internal::frozen};

/// Within this relative distance of its count, a mean's deviance would cancel, and a series gives it.
const NEAR: f64 = 1e-3;
/// A count of zero has this added to its deviance, whose root would otherwise have no derivative at a
/// mean of zero.
pub(super) const DEVIANCE_OFFSET: f64 = 1e-2;
/// A smaller mean is given the variance of this one.
const LEAST_VARIANCE: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Residual {
    Difference,
    /// The signed root of the Poisson deviance, whose least squares maximise the likelihood.
    Deviance,
    /// Pearson's, with the variance held constant. Its `J'J` is the Fisher information.
    Pearson,
}

impl Residual {
    #[inline]
    pub(super) fn of<T: Scalar>(self, model: T, y: T) -> T {
        match self {
            Self::Difference => model - y,
            Self::Deviance => deviance(model, y),
            Self::Pearson => (model - y) * pearson_weight(frozen(model)),
        }
    }
}

pub(super) fn pearson_weight<T: Scalar>(mean: T) -> T {
    (mean + LEAST_VARIANCE).sqrt().recip()
}

/// It is NaN for a negative mean.
fn deviance<T: Scalar>(mean: T, count: T) -> T {
    if count < f64::MIN_POSITIVE {
        return if mean < 0.0 { f64::NAN.into() } else { (mean * 2.0 + DEVIANCE_OFFSET).sqrt() };
    }
    let (ratio, u) = (mean / count, (mean - count) / count);
    // This is (u - ln(1 + u)) / u².
    let factor = if u.abs() < NEAR {
        (((u / 6.0 - 0.2) * u + 0.25) * u - 1.0 / 3.0) * u + 0.5
    } else {
        (ratio - 1.0 - ratio.ln()) / (ratio - 1.0).powi(2)
    };
    u * (count * factor * 2.0).sqrt()
}
