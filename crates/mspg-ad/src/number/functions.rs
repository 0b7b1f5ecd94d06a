//! The table of derivative rules for functions.
//!
//! Iterates land exactly on bounds, so each rule holds to the edge of its domain. The methods are
//! inherent, so that the body of a macro needs no import and no import makes it ambiguous.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use super::{Derivative, Function, Number, Operation, Operator};
use crate::scalar::{PEAK, Scalar, Special};

/// Rules of the form `Name name: |x, y| derivative`, where `y` is `x.name()`.
macro_rules! rules {
    ($($Name:ident $name:ident: |$x:pat_param, $y:pat_param| $partial:expr;)*) => {$(
        #[inline(always)]
        pub fn $name(self) -> Self {
            traced!(Function::$Name, self);
            let value = self.value.$name();
            let ($x, $y) = (self.value, value);
            self.unary(value, $partial)
        }
    )*};
}

impl<B: Scalar, D: Derivative<B>> Number<B, D> {
    rules! {
        Recip recip: |_, y| -y * y;
        // Adding 0 turns -0 into 0, whose derivative has the right sign.
        Sqrt sqrt: |_, y| B::from(0.5) / (y + 0.0);
        Cbrt cbrt: |_, y| (y * y * 3.0).recip();
        Exp exp: |_, y| y;
        Exp2 exp2: |_, y| y * LN_2;
        ExpM1 exp_m1: |x, _| x.exp();
        Ln ln: |x, _| x.recip();
        Log2 log2: |x, _| (x * LN_2).recip();
        Log10 log10: |x, _| (x * LN_10).recip();
        Ln1p ln_1p: |x, _| (x + 1.0).recip();
        Xlogx xlogx: |x, _| x.ln() + 1.0;
        Tan tan: |_, y| y * y + 1.0;
        // 1 - x² is factored, since it cancels near 1.
        Asin asin: |x, _| ((-x + 1.0) * (x + 1.0)).sqrt().recip();
        Acos acos: |x, _| -((-x + 1.0) * (x + 1.0)).sqrt().recip();
        Atan atan: |x, _| (x * x + 1.0).recip();
        Sinh sinh: |x, _| x.cosh();
        Cosh cosh: |x, _| x.sinh();
        // 1 - y² loses every digit in the tails, and cosh overflows there.
        Tanh tanh: |x, _| {
            let decay = (x.abs() * -2.0).exp();
            decay * 4.0 / (decay + 1.0).powi(2)
        };
        Asinh asinh: |x, _| x.hypot(1.0).recip();
        Acosh acosh: |x, _| ((x - 1.0).sqrt() * (x + 1.0).sqrt()).recip();
        Atanh atanh: |x, _| ((-x + 1.0) * (x + 1.0)).recip();
    }

    #[inline(always)]
    pub(super) fn special_rule(function: Special, x: Self) -> Self {
        traced!(Function::Special(function), x);
        if function == Special::Frozen {
            return Self::constant(x.re());
        }
        let value = B::special_function(function, x.value);
        x.unary(value, function.derivative(x.value, value))
    }

    /// The function of `x` that has this value and these first two derivatives.
    #[inline(always)]
    pub(super) fn given_rule([value, first, second]: [f64; 3], x: Self) -> Self {
        if D::TRACES {
            let offset = x - x.re();
            return (offset * (0.5 * second) + first) * offset + value;
        }
        let value = B::chain_rule([value, first, second], x.value);
        x.unary(value, B::chain_rule([first, second, f64::NAN], x.value))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        traced!(Function::Abs, self);
        self.unary(self.value.abs(), self.side().into()).noting(self == 0.0)
    }

    #[inline(always)]
    pub fn sin_cos(self) -> (Self, Self) {
        if D::TRACES {
            return [Function::Sin, Function::Cos].map(|f| Self::traced_unary(f, self)).into();
        }
        let (sin, cos) = self.value.sin_cos();
        (self.unary(sin, cos), self.unary(cos, -sin))
    }

    #[inline(always)]
    pub fn sin(self) -> Self {
        self.sin_cos().0
    }

    #[inline(always)]
    pub fn cos(self) -> Self {
        self.sin_cos().1
    }

    #[inline(always)]
    pub fn log(self, base: f64) -> Self {
        self.ln() / base.ln()
    }

    #[inline(always)]
    pub fn powi(self, n: i32) -> Self {
        let x = self.value;
        match n {
            0 => Self::constant(1.0),
            1 => self,
            i32::MIN => self.powf(n.into()),
            ..0 if D::TRACES => self.traced_power(-n).recip(),
            _ if D::TRACES => self.traced_power(n),
            2 => self.unary(x * x, x * 2.0),
            _ => self.unary(x.powi(n), x.powi(n - 1) * f64::from(n)),
        }
    }

    /// By repeated squaring, for `n` from 1.
    fn traced_power(self, n: i32) -> Self {
        let Some(root) = (n > 1).then(|| self.traced_power(n / 2)) else { return self };
        if n % 2 == 0 { root * root } else { root * root * self }
    }

    #[inline(always)]
    pub fn powf(self, p: f64) -> Self {
        if p == 0.0 || p == 1.0 || p == 2.0 {
            return self.powi(p as i32);
        }
        traced!(Operator::Pow, self, p.into());
        let value = self.value.powf(p);
        self.unary(
            value,
            Self::power_derivative(self.value, value, || self.value.powf(p - 1.0)) * p,
        )
    }

    #[inline(always)]
    pub fn powd(self, exponent: Self) -> Self {
        traced!(Operator::Pow, self, exponent);
        let (x, p) = (self.value, exponent.value);
        let value = x.powd(p);
        let in_x = if x == 0.0 && p == 0.0 {
            0.0.into()
        } else {
            Self::power_derivative(x, value, || x.powd(p - 1.0)) * p
        };
        let in_p = value * if x == 0.0 && p > 0.0 { 0.0.into() } else { x.ln() };
        self.binary(exponent, value, [in_x, in_p])
    }

    /// `x^(p-1)`. A division saves a second power, where it is as accurate.
    #[inline(always)]
    fn power_derivative(x: B, power: B, lower_power: impl FnOnce() -> B) -> B {
        if B::NDERIV == 0 && power.re().is_normal() { power / x } else { lower_power() }
    }

    #[inline(always)]
    pub fn atan2(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        traced!(Operator::Atan2, self, other);
        let (y, x) = (self.value, other.value);
        let radius = x.hypot(y);
        self.binary(other, y.atan2(x), [x / radius / radius, -y / radius / radius])
    }

    #[inline(always)]
    pub fn hypot(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        traced!(Operator::Hypot, self, other);
        let radius = self.value.hypot(other.value);
        // The curvature of a cone has no limit at its tip, so that is left as NaN.
        let partials = if D::SETTLES && B::NDERIV == 0 && radius == 0.0 {
            self.hypot_partials_at_origin(other)
        } else {
            [self.value / radius, other.value / radius]
        };
        // The origin is a tie in each argument.
        self.binary(other, radius, partials).noting(radius == 0.0).noting(radius == 0.0)
    }

    #[inline(always)]
    pub fn mul_add(self, factor: impl Into<Self>, addend: impl Into<Self>) -> Self {
        self * factor.into() + addend.into()
    }

    pub fn sph_j0(self) -> Self {
        self.bessel_near_zero(0).unwrap_or_else(|| self.sin() / self)
    }

    pub fn sph_j1(self) -> Self {
        self.bessel_near_zero(1).unwrap_or_else(|| (self.sph_j0() - self.cos()) / self)
    }

    pub fn sph_j2(self) -> Self {
        self.bessel_near_zero(2).unwrap_or_else(|| self.sph_j1() * 3.0 / self - self.sph_j0())
    }

    /// The power series of a spherical Bessel function, where the closed form cancels.
    fn bessel_near_zero(self, order: i32) -> Option<Self> {
        (self > -1.0 && self < 1.0).then(|| {
            let square = self.powi(2);
            let divisor = |k: i32| f64::from(2 * k * (2 * (order + k) + 1));
            let series =
                (1..=10).rev().fold(Self::one(), |tail, k| -tail * square / divisor(k) + 1.0);
            let double_factorial: i32 = (1..=order).map(|k| 2 * k + 1).product();
            self.powi(order) * series / f64::from(double_factorial)
        })
    }

    #[inline(always)]
    pub fn signum(self) -> Self {
        Self::constant(self.side()).noting(self == 0.0)
    }

    #[inline(always)]
    pub fn re(self) -> f64 {
        if D::TRACES {
            // What follows holds only for numbers with this very value.
            let value = if self.value.is_nan() { self } else { self.value.re().into() };
            Self::traced(Operation::Reading, [self, value]);
        }
        self.value.re()
    }

    #[inline(always)]
    pub fn zero() -> Self {
        Self::constant(0.0)
    }

    #[inline(always)]
    pub fn one() -> Self {
        Self::constant(1.0)
    }
}

impl Special {
    /// The derivative at `x`, where the value is `y`.
    #[inline]
    fn derivative<T: Scalar>(self, x: T, y: T) -> T {
        let of = T::special_function;
        match self {
            Self::Erf => (-x * x).exp() * FRAC_2_SQRT_PI,
            Self::Erfc => (-x * x).exp() * -FRAC_2_SQRT_PI,
            Self::NormalCdf => (x * x * -0.5).exp() * PEAK,
            Self::LnNormalCdf => of(Self::Mills, x),
            Self::Mills => -y * of(Self::MillsExcess, x),
            Self::LnGamma => of(Self::Digamma, x),
            Self::Digamma => of(Self::Trigamma, x),
            Self::Softplus => of(Self::Sigmoid, x),
            // 1 - y loses every digit in the upper tail.
            Self::Sigmoid => y * of(Self::Sigmoid, -x),
            Self::BesselJ(n) => (of(Self::BesselJ(n - 1), x) - of(Self::BesselJ(n + 1), x)) * 0.5,
            Self::Frozen => T::zero(),
            // These are second derivatives, and nothing takes a third.
            Self::MillsExcess | Self::Trigamma => f64::NAN.into(),
        }
    }
}
