//! What a residual costs.

use crate::Scalar;

/// Each is `r²` near zero. The number is the residual at which an outlier begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Loss {
    Square,
    Huber(f64),
    Cauchy(f64),
}

impl Loss {
    #[inline]
    pub(crate) fn value<T: Scalar>(self, r: T) -> T {
        match self {
            Self::Square => r * r,
            Self::Huber(scale) => {
                let pull = r.max(-scale).min(scale);
                pull * (r * 2.0 - pull)
            }
            Self::Cauchy(scale) => (r / scale).powi(2).ln_1p() * (scale * scale),
        }
    }

    /// The slope over `2 r`. As a row's weight in `J'J` it is never negative, as the curvature can be.
    #[inline]
    pub(crate) fn weight<T: Scalar>(self, r: T) -> T {
        match self {
            Self::Square => T::one(),
            Self::Huber(scale) => T::from(scale) / r.abs().max(scale),
            Self::Cauchy(scale) => ((r / scale).powi(2) + 1.0).recip(),
        }
    }

    /// Half the second derivative.
    pub(crate) fn curvature(self, r: f64) -> f64 {
        let weight = self.weight(r);
        match self {
            Self::Square => 1.0,
            Self::Huber(scale) => f64::from(r.abs() <= scale),
            Self::Cauchy(_) => weight * (2.0 * weight - 1.0),
        }
    }
}
