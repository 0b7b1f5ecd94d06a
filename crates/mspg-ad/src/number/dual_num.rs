//! [`DualNum`] and [`Scalar`], from the table of rules.

use num_dual::{DualNum, DualStruct, Mappable};

use super::{Derivative, Number, Operator};
use crate::scalar::{Scalar, Sealed, Special};

macro_rules! from_rules {
    ($($name:ident($($argument:ident: $Type:ty),*))*) => {$(
        #[inline(always)]
        fn $name(&self, $($argument: $Type),*) -> Self {
            Number::$name(*self, $($argument),*)
        }
    )*};
}

impl<B: Scalar, D: Derivative<B>> DualNum for Number<B, D> {
    type Primitive = f64;
    type InnerDual = f64;
    const NDERIV: usize = B::NDERIV + 1;

    #[inline(always)]
    fn from_re(re: f64) -> Self {
        Self::constant(re)
    }

    #[inline(always)]
    fn scale(self, factor: &f64) -> Self {
        self * factor
    }

    #[inline(always)]
    fn sin_cos(&self) -> (Self, Self) {
        Number::sin_cos(*self)
    }

    from_rules! {
        recip() powi(n: i32) powf(p: f64) powd(exponent: Self) sqrt() cbrt()
        exp() exp2() exp_m1() ln() log(base: f64) log2() log10() ln_1p()
        sin() cos() tan() asin() acos() atan() atan2(other: Self)
        sinh() cosh() tanh() asinh() acosh() atanh() sph_j0() sph_j1() sph_j2()
    }
}

impl<B: Scalar, D: Derivative<B>> DualStruct for Number<B, D> {
    type Real = f64;
    type Inner = f64;

    #[inline(always)]
    fn re(&self) -> f64 {
        Number::re(*self)
    }

    #[inline(always)]
    fn from_inner(inner: &f64) -> Self {
        Self::constant(*inner)
    }
}

impl<B: Scalar, D: Derivative<B>> Mappable<Self> for Number<B, D> {
    type Output<O> = O;

    fn map_dual<M: Fn(Self) -> O, O>(self, f: M) -> O {
        f(self)
    }
}

impl<B: Scalar, D: Derivative<B>> ndarray::ScalarOperand for Number<B, D> {}

impl<B: Scalar, D: Derivative<B>> Sealed for Number<B, D> {
    #[inline(always)]
    fn special_function(function: Special, x: Self) -> Self {
        Self::special_rule(function, x)
    }

    #[inline(always)]
    fn chain_rule(derivatives: [f64; 3], x: Self) -> Self {
        Self::given_rule(derivatives, x)
    }

    #[inline(always)]
    fn is_constant_zero(x: Self) -> bool {
        x.derivative.is_none() && B::is_constant_zero(x.value)
    }
}

impl<B: Scalar, D: Derivative<B>> Scalar for Number<B, D> {
    type Field = Self;

    #[inline(always)]
    fn to_field(x: Self) -> Self {
        x
    }

    #[inline(always)]
    fn from_field(x: Self) -> Self {
        x
    }

    // These compare, where `re` would tie a trace to one value.
    #[inline(always)]
    fn is_nan(self) -> bool {
        self.compared(self).0.is_nan()
    }

    #[inline(always)]
    fn is_finite(self) -> bool {
        self > f64::NEG_INFINITY && self < f64::INFINITY
    }

    #[inline(always)]
    fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        traced!(Operator::Min, self, other);
        let least = if self.exceeds(other) || self.is_nan() { other } else { self };
        least.noting(self == other)
    }

    #[inline(always)]
    fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        traced!(Operator::Max, self, other);
        let most = if other.exceeds(self) || self.is_nan() { other } else { self };
        most.noting(self == other)
    }

    #[inline(always)]
    fn hypot(self, other: impl Into<Self>) -> Self {
        Number::hypot(self, other)
    }

    #[inline(always)]
    fn xlogx(self) -> Self {
        Number::xlogx(self)
    }
}

/// Makes the other methods of [`Scalar`] inherent, like the rules.
macro_rules! from_scalar {
    ($($name:ident($($argument:ident),*) -> $Output:ty;)*) => {
        impl<B: Scalar, D: Derivative<B>> Number<B, D> {$(
            #[inline(always)]
            pub fn $name(self, $($argument: impl Into<Self>),*) -> $Output {
                Scalar::$name(self, $($argument),*)
            }
        )*}
    };
}
from_scalar! {
    min(other) -> Self;
    max(other) -> Self;
    clamp(lower, upper) -> Self;
    is_nan() -> bool;
    is_finite() -> bool;
}
