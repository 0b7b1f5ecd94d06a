//! The special functions of a plain float.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, PI};

/// The standard normal density at 0.
pub(crate) const PEAK: f64 = 0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI;
/// Below this, so many terms of Laplace's continued fraction give the normal tail to rounding.
const TAIL: f64 = -5.0;
const TAIL_TERMS: u32 = 32;
/// From here, the Bernoulli numbers B2 to B14 give the polygamma functions to rounding.
const ASYMPTOTIC: f64 = 12.0;
const BERNOULLI: [f64; 7] =
    [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Special {
    Erf,
    Erfc,
    NormalCdf,
    LnNormalCdf,
    /// The normal density over its distribution function: the inverse of Mills's ratio.
    Mills,
    /// That plus `x`, which cancels in the lower tail.
    MillsExcess,
    LnGamma,
    Digamma,
    Trigamma,
    Softplus,
    Sigmoid,
    /// The Bessel function of the first kind, of this order.
    BesselJ(i8),
    /// The number itself, as a constant.
    Frozen,
}

impl Special {
    #[inline]
    pub(crate) fn value(self, x: f64) -> f64 {
        match self {
            Self::Erf => libm::erf(x),
            Self::Erfc => libm::erfc(x),
            Self::NormalCdf => normal_cdf(x),
            Self::LnNormalCdf if x < TAIL => -0.5 * x * x - ((tail_excess(x) - x) / PEAK).ln(),
            Self::LnNormalCdf if x < 0.0 => normal_cdf(x).ln(),
            Self::LnNormalCdf => (-normal_cdf(-x)).ln_1p(),
            Self::Mills if x < TAIL => tail_excess(x) - x,
            Self::Mills => density(x) / normal_cdf(x),
            Self::MillsExcess if x < TAIL => tail_excess(x),
            Self::MillsExcess => density(x) / normal_cdf(x) + x,
            Self::LnGamma => libm::lgamma(x),
            Self::Digamma => digamma(x),
            Self::Trigamma => trigamma(x),
            Self::Softplus => x.max(0.0) + (-x.abs()).exp().ln_1p(),
            Self::Sigmoid => {
                let decay = (-x.abs()).exp();
                (if x < 0.0 { decay } else { 1.0 }) / (1.0 + decay)
            }
            Self::BesselJ(order) => libm::jn(order.into(), x),
            Self::Frozen => x,
        }
    }
}

fn density(x: f64) -> f64 {
    (x * x * -0.5).exp() * PEAK
}

fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

fn tail_excess(x: f64) -> f64 {
    (1..=TAIL_TERMS).rev().fold(0.0, |rest, k| f64::from(k) / (rest - x))
}

/// The angle `πx`, less whole half turns, which would cost it digits.
fn reduced_angle(x: f64) -> f64 {
    PI * (x - x.round())
}

fn digamma(mut x: f64) -> f64 {
    if x < 0.0 {
        return digamma(1.0 - x) - PI / reduced_angle(x).tan();
    }
    let mut steps = 0.0;
    while x < ASYMPTOTIC {
        (steps, x) = (steps + x.recip(), x + 1.0);
    }
    let term = |rest: f64, (k, b): (usize, &f64)| (rest + b / (2 * k + 2) as f64) / (x * x);
    x.ln() - 0.5 / x - BERNOULLI.iter().enumerate().rfold(0.0, term) - steps
}

fn trigamma(mut x: f64) -> f64 {
    if x < 0.0 {
        return (PI / reduced_angle(x).sin()).powi(2) - trigamma(1.0 - x);
    }
    let mut steps = 0.0;
    while x < ASYMPTOTIC {
        (steps, x) = (steps + (x * x).recip(), x + 1.0);
    }
    (1.0 + 0.5 / x + BERNOULLI.iter().rfold(0.0, |rest, b| (rest + b) / (x * x))) / x + steps
}
