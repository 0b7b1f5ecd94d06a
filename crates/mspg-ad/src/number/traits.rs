//! The standard and num-traits traits that [`num_dual::DualNum`] asks for.

use std::fmt;

use nalgebra::RealField;
use num_traits::{FromPrimitive, Inv, Num, One, Signed, Zero};

use super::{Derivative, Number};
use crate::Scalar;

impl<B: Scalar, D: Derivative<B>> From<f64> for Number<B, D> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::constant(value)
    }
}

impl<B: Scalar, D: Derivative<B>> Default for Number<B, D> {
    #[inline(always)]
    fn default() -> Self {
        Self::zero()
    }
}

/// A number prints as its value.
macro_rules! formats {
    ($($Format:ident)*) => {$(
        impl<B: Scalar, D: Derivative<B>> fmt::$Format for Number<B, D> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::$Format::fmt(&self.re(), f)
            }
        }
    )*};
}
formats!(Debug Display LowerExp);

impl<B: Scalar, D: Derivative<B>> Zero for Number<B, D> {
    #[inline(always)]
    fn zero() -> Self {
        Number::zero()
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        *self == 0.0
    }
}

impl<B: Scalar, D: Derivative<B>> One for Number<B, D> {
    #[inline(always)]
    fn one() -> Self {
        Number::one()
    }
}

impl<B: Scalar, D: Derivative<B>> Inv for Number<B, D> {
    type Output = Self;

    #[inline(always)]
    fn inv(self) -> Self {
        self.recip()
    }
}

impl<B: Scalar, D: Derivative<B>> Num for Number<B, D> {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self::constant)
    }
}

impl<B: Scalar, D: Derivative<B>> Signed for Number<B, D> {
    #[inline(always)]
    fn abs(&self) -> Self {
        Number::abs(*self)
    }

    #[inline(always)]
    fn abs_sub(&self, other: &Self) -> Self {
        let flat = self <= other && !self.exceeds(*other);
        if flat { Self::zero() } else { self - other }.noting(self == other)
    }

    #[inline(always)]
    fn signum(&self) -> Self {
        Number::signum(*self)
    }

    #[inline(always)]
    fn is_positive(&self) -> bool {
        RealField::is_sign_positive(self)
    }

    #[inline(always)]
    fn is_negative(&self) -> bool {
        RealField::is_sign_negative(self)
    }
}

impl<B: Scalar, D: Derivative<B>> FromPrimitive for Number<B, D> {
    #[inline(always)]
    fn from_i64(n: i64) -> Option<Self> {
        Self::from_f64(n as f64)
    }

    #[inline(always)]
    fn from_u64(n: u64) -> Option<Self> {
        Self::from_f64(n as f64)
    }

    #[inline(always)]
    fn from_f64(value: f64) -> Option<Self> {
        Some(Self::constant(value))
    }
}
