//! Complex numbers over the generic scalars.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::number::{Derivative, Number};
use crate::scalar::{Complex, Scalar};

impl<T: Scalar> Complex<T> {
    /// From its real and imaginary parts.
    #[inline]
    pub fn new(re: T, im: T) -> Self {
        Self { re, im }
    }

    /// The imaginary unit.
    #[inline]
    pub fn i() -> Self {
        Self::new(T::zero(), T::one())
    }

    /// From its modulus and argument.
    #[inline]
    pub fn from_polar(modulus: T, argument: T) -> Self {
        let (sin, cos) = argument.sin_cos();
        Self::new(modulus * cos, modulus * sin)
    }

    /// The conjugate.
    #[inline]
    pub fn conj(self) -> Self {
        Self::new(self.re, -self.im)
    }

    /// The square of the modulus.
    #[inline]
    pub fn norm_sqr(self) -> T {
        self.re * self.re + self.im * self.im
    }

    /// The modulus.
    #[inline]
    pub fn abs(self) -> T {
        self.re.hypot(self.im)
    }

    /// The argument, from -π to π.
    #[inline]
    pub fn arg(self) -> T {
        self.im.atan2(self.re)
    }

    /// The reciprocal. Like a quotient, it needs a modulus from 1e-150 to 1e150.
    #[inline]
    pub fn recip(self) -> Self {
        self.conj() / self.norm_sqr()
    }

    /// The exponential.
    #[inline]
    pub fn exp(self) -> Self {
        Self::from_polar(self.re.exp(), self.im)
    }

    /// The principal logarithm.
    #[inline]
    pub fn ln(self) -> Self {
        Self::new(self.abs().ln(), self.arg())
    }

    /// The principal square root.
    #[inline]
    pub fn sqrt(self) -> Self {
        Self::from_polar(self.abs().sqrt(), self.arg() * 0.5)
    }

    /// The principal power, for a real exponent: a float, or a scalar such as a parameter.
    #[inline]
    pub fn powf(self, exponent: impl Into<T>) -> Self {
        let exponent = exponent.into();
        Self::from_polar(self.abs().powd(exponent), self.arg() * exponent)
    }

    /// A whole power, by repeated squaring.
    pub fn powi(self, exponent: i32) -> Self {
        let (mut power, count) =
            (if exponent == 0 { T::one().into() } else { self }, exponent.unsigned_abs());
        for bit in (0..count.checked_ilog2().unwrap_or(0)).rev() {
            power *= power;
            if count >> bit & 1 == 1 {
                power *= self;
            }
        }
        if exponent < 0 { power.recip() } else { power }
    }

    /// The hyperbolic tangent, by Kahan's identity, which does not overflow.
    #[inline]
    pub fn tanh(self) -> Self {
        let (real, imaginary) = (self.re.tanh(), self.im.tan());
        let decay = (self.re.abs() * -2.0).exp();
        let sech_squared = decay * 4.0 / (decay + 1.0).powi(2);
        Self::new(real * (imaginary * imaginary + 1.0), imaginary * sech_squared)
            / ((real * imaginary).powi(2) + 1.0)
    }
}

impl<T: Scalar> From<T> for Complex<T> {
    #[inline]
    fn from(re: T) -> Self {
        Self::new(re, T::zero())
    }
}

impl<T: Scalar> Neg for Complex<T> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.re, -self.im)
    }
}

impl<T: Scalar> Sum for Complex<T> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(T::zero().into(), |sum, term| sum + term)
    }
}

/// An operator's rules for two complex numbers `z` and `w`, and for a real `a` on either side.
macro_rules! operators {
    ($z:ident, $w:ident, $a:ident; $($Op:ident::$op:ident $Assign:ident::$assign:ident: $both:expr, $right:expr, $left:expr;)*) => {$(
        impl<T: Scalar> $Op for Complex<T> {
            type Output = Self;

            #[inline]
            fn $op(self, $w: Self) -> Self {
                let $z = self;
                $both
            }
        }

        impl<T: Scalar + From<R>, R: Scalar> $Op<R> for Complex<T> {
            type Output = Self;

            #[inline]
            fn $op(self, real: R) -> Self {
                let ($z, $a) = (self, <T as From<R>>::from(real));
                $right
            }
        }

        impl<T: Scalar> $Op<Complex<T>> for f64 {
            type Output = Complex<T>;

            #[inline]
            fn $op(self, $z: Complex<T>) -> Complex<T> {
                let $a = T::from(self);
                $left
            }
        }

        impl<B: Scalar, D: Derivative<B>> $Op<Complex<Self>> for Number<B, D> {
            type Output = Complex<Self>;

            #[inline]
            fn $op(self, $z: Complex<Self>) -> Complex<Self> {
                let $a = self;
                $left
            }
        }

        impl<T, R> $Assign<R> for Complex<T>
        where
            Self: Copy + $Op<R, Output = Self>,
        {
            #[inline]
            fn $assign(&mut self, other: R) {
                *self = (*self).$op(other);
            }
        }
    )*};
}

operators! {
    z, w, a;
    Add::add AddAssign::add_assign:
        Complex::new(z.re + w.re, z.im + w.im),
        Complex::new(z.re + a, z.im),
        Complex::new(a + z.re, z.im);
    Sub::sub SubAssign::sub_assign:
        Complex::new(z.re - w.re, z.im - w.im),
        Complex::new(z.re - a, z.im),
        Complex::new(a - z.re, -z.im);
    Mul::mul MulAssign::mul_assign:
        Complex::new(z.re * w.re - z.im * w.im, z.re * w.im + z.im * w.re),
        Complex::new(z.re * a, z.im * a),
        Complex::new(a * z.re, a * z.im);
    Div::div DivAssign::div_assign:
        z.mul(w.recip()),
        Complex::new(z.re / a, z.im / a),
        z.conj() * (a / z.norm_sqr());
}
