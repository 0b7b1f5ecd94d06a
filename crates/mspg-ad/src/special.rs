//! The functions that likelihoods and line shapes need, on every [`Scalar`] and with second derivatives.
//!
//! ```
//! use mspg_ad::{objective, special::{ln_gamma, softplus}};
//!
//! let f = objective!(|x| softplus(x[0]) + ln_gamma(x[1]));
//! assert!((ln_gamma(5.0) - 24f64.ln()).abs() < 1e-15);
//! ```

// They are functions, and not methods, which would clash with those of users' own traits.

use crate::scalar::{Scalar, Special};
pub use crate::voigt::voigt;

macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident: $Name:ident;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name<T: Scalar>(x: T) -> T {
            T::special_function(Special::$Name, x)
        }
    )*};
}

functions! {
    /// The error function.
    erf: Erf;
    /// `1 - erf(x)`, with all its digits in the tail.
    erfc: Erfc;
    /// The distribution function of the standard normal.
    normal_cdf: NormalCdf;
    /// The log of [`normal_cdf`], also where that underflows or rounds to 1.
    ln_normal_cdf: LnNormalCdf;
    /// The log of the gamma function's magnitude. `ln_gamma(k + 1.0)` is `ln k!`.
    ln_gamma: LnGamma;
    /// `ln(1 + exp(x))`, without overflow.
    softplus: Softplus;
    /// `1 / (1 + exp(-x))`, without overflow. Its log is `-softplus(-x)`.
    sigmoid: Sigmoid;
}

/// The log of the sum of the terms' exponentials, without overflow. With no terms, it is minus
/// infinity.
///
/// ```
/// use mspg_ad::special::log_sum_exp;
///
/// assert_eq!(log_sum_exp(&[1000.0, 1000.0]), 1000.0 + 2f64.ln());
/// ```
pub fn log_sum_exp<T: Scalar>(terms: &[T]) -> T {
    // The shift cancels, so it needs no derivative. It is finite, so that infinite terms do not
    // cancel.
    let values = terms.iter().map(|&term| T::special_function(Special::Frozen, term));
    let shift = values.fold(T::from(f64::MIN), Scalar::max).min(f64::MAX);
    terms.iter().map(|&term| (term - shift).exp()).sum::<T>().ln() + shift
}

/// A function of your own, from a closure that gives its value and its first two derivatives.
///
/// ```
/// use mspg_ad::{Scalar, hessian, objective, special::with_derivatives};
///
/// fn gudermannian<T: Scalar>(x: T) -> T {
///     with_derivatives(x, |x| [x.sinh().atan(), 1.0 / x.cosh(), -x.tanh() / x.cosh()])
/// }
/// let h = hessian(objective!(|x| gudermannian(x[0])), &[1.0])?;
/// assert_eq!(h[0], -1f64.tanh() / 1f64.cosh());
/// # Ok::<(), mspg_core::Error>(())
/// ```
#[inline]
pub fn with_derivatives<T: Scalar>(x: T, function: impl FnOnce(f64) -> [f64; 3]) -> T {
    T::chain_rule(function(x.re()), x)
}
