//! What a residual costs.

use mspg_core::Error;

use crate::Scalar;
use crate::memory::refill;

/// Each is `r²` near zero. The number is the residual at which an outlier begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loss {
    /// `r²`.
    Square,
    /// Linear beyond its scale.
    Huber(f64),
    /// The pseudo-Huber loss, which is a smooth one of that kind.
    SoftL1(f64),
    /// Logarithmic.
    Cauchy(f64),
    /// Bounded.
    Arctan(f64),
}

impl Loss {
    #[inline]
    pub(crate) fn value<T: Scalar>(self, r: T) -> T {
        match self {
            Self::Square => r * r,
            Self::Huber(scale) => {
                let clipped = r.max(-scale).min(scale);
                clipped * (r * 2.0 - clipped)
            }
            Self::Cauchy(scale) => (r / scale).powi(2).ln_1p() * (scale * scale),
            Self::SoftL1(scale) => r * r * 2.0 / (((r / scale).powi(2) + 1.0).sqrt() + 1.0),
            // The last term is NaN for an infinite residual, which the bound would hide.
            Self::Arctan(scale) => (r / scale).powi(2).atan() * (scale * scale) + r * 0.0,
        }
    }

    /// The derivative over `2 r`. As a row's weight in `J'J` it is never negative, as the curvature
    /// can be.
    #[inline]
    pub fn weight<T: Scalar>(self, r: T) -> T {
        match self {
            Self::Square => T::one(),
            Self::Huber(scale) => T::from(scale) / r.abs().max(scale),
            Self::Cauchy(scale) => ((r / scale).powi(2) + 1.0).recip(),
            Self::SoftL1(scale) => ((r / scale).powi(2) + 1.0).sqrt().recip(),
            Self::Arctan(scale) => ((r / scale).powi(4) + 1.0).recip(),
        }
    }

    /// Half the second derivative.
    pub fn curvature(self, r: f64) -> f64 {
        let weight = self.weight(r);
        match self {
            Self::Square => 1.0,
            Self::Huber(scale) => f64::from(r.abs() <= scale),
            Self::Cauchy(_) => weight * (2.0 * weight - 1.0),
            Self::SoftL1(_) => weight.powi(3),
            Self::Arctan(_) => weight * (4.0 * weight - 3.0),
        }
    }

    /// The sum of the losses. It is taken pairwise, since a fit ends where rounding hides its change.
    pub(crate) fn total(self, residuals: &[f64]) -> f64 {
        const FEW: usize = 64;
        if residuals.len() > FEW {
            let (first, second) = residuals.split_at(residuals.len() / 2);
            return self.total(first) + self.total(second);
        }
        residuals.iter().map(|&residual| self.value(residual)).sum()
    }

    /// That sum, with the roots of the rows' weights in `scales`, unless they are all 1.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn sum<'a, E>(
        self,
        residuals: &[f64],
        scales: &'a mut Vec<f64>,
    ) -> Result<(f64, Option<&'a [f64]>), Error<E>> {
        let is_robust = self != Self::Square;
        if is_robust {
            refill(scales, residuals.iter().map(|&r| self.weight(r).sqrt()), "the rows' weights")?;
        }
        Ok((self.total(residuals), is_robust.then_some(scales)))
    }
}
