//! The Voigt profile, by Weideman's rational approximation of the Faddeeva function (1994).
//!
//! It is plain arithmetic with no branch on the argument. So it runs on many rows at once, and its
//! derivatives hold up to a width of zero, where those from `w' = 2i/√π - 2zw` would cancel.

use std::array;
use std::f64::consts::{FRAC_2_SQRT_PI, PI, SQRT_2};
use std::sync::LazyLock;

use crate::scalar::{Complex, Scalar};

const TERMS: usize = 40;
/// Weideman's `L`, the root of `TERMS / √2`.
static SCALE: LazyLock<f64> = LazyLock::new(|| (TERMS as f64 / SQRT_2).sqrt());
/// The Fourier coefficients of `(L² + t²) exp(-t²)` in the angle `2 atan(t / L)`, from the first.
static COEFFICIENTS: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    const POINTS: usize = 2 * TERMS;
    let angle = |k: usize| PI * (k % (2 * POINTS)) as f64 / POINTS as f64;
    let samples: [f64; POINTS] = array::from_fn(|k| {
        let t = *SCALE * (0.5 * angle(k)).tan();
        (*SCALE * *SCALE + t * t) * (-t * t).exp() * if k == 0 { 0.5 } else { 1.0 }
    });
    let term = |n: usize, k: usize| samples[k] * angle((n + 1) * k).cos() / POINTS as f64;
    array::from_fn(|n| (0..POINTS).rev().map(|k| term(n, k)).sum())
});

/// The Voigt profile at a distance `x` from its centre: a normal density of standard deviation
/// `sigma`, convolved with a Lorentzian of half width `gamma`. Its area is 1.
///
/// Either width may be zero, and their signs do not count. The error is below 1e-14 of the peak's
/// height, so the far tail of a pure Gaussian has no correct digits.
///
/// ```
/// use mspg_ad::special::voigt;
///
/// assert!((voigt(0.0, 0.0, 1.0) - std::f64::consts::FRAC_1_PI).abs() < 1e-15);
/// ```
pub fn voigt<T: Scalar>(x: T, sigma: impl Into<T>, gamma: impl Into<T>) -> T {
    let magnitude = |width: T| if width < 0.0 { -width } else { width };
    let (width, gamma) = (magnitude(sigma.into()) * SQRT_2, magnitude(gamma.into()));
    scaled_faddeeva(Complex::new(x, gamma), width).re * (0.5 * FRAC_2_SQRT_PI)
}

/// The Faddeeva function `w(z) = exp(-z²) erfc(-iz)`.
pub fn faddeeva<T: Scalar>(z: Complex<T>) -> Complex<T> {
    if z.im < 0.0 {
        return (-(z * z)).exp() * 2.0 - scaled_faddeeva(-z, T::one());
    }
    scaled_faddeeva(z, T::one())
}

/// `w(z / width) / width`, in the upper half plane.
fn scaled_faddeeva<T: Scalar>(z: Complex<T>, width: T) -> Complex<T> {
    // These are `1 / (L - iz)` and `(L + iz) / (L - iz)`, with the first divided by the width.
    let reciprocal = Complex::new(width * *SCALE + z.im, -z.re).recip();
    let ratio = Complex::new(width * *SCALE - z.im, z.re) * reciprocal;
    // Knuth's recurrence takes half the products of Horner's, since the coefficients are real.
    let (trace, determinant) = (ratio.re * 2.0, ratio.norm_sqr());
    let [rest @ .., next, last] = &*COEFFICIENTS;
    let step = |(a, b): (T, T), &coefficient: &f64| (b + trace * a, coefficient - determinant * a);
    let (a, b) = rest.iter().rfold((T::from(*last), T::from(*next)), step);
    ((ratio * a + b) * reciprocal * (width * 2.0) + 0.5 * FRAC_2_SQRT_PI) * reciprocal
}
