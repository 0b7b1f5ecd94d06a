//! nalgebra's [`RealField`], so that its norms and decompositions work inside an objective.

use std::f64::consts;

use nalgebra::{ComplexField, RealField};

use super::{Derivative, Number};
use crate::Scalar;

/// Methods that have a rule of their own, under the same name.
macro_rules! from_rules {
    ($($name:ident($($argument:ident: $Type:ty),*))*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $Type),*) -> Self {
            Number::$name(self, $($argument),*)
        }
    )*};
}

/// Methods that follow from the rules.
macro_rules! derived {
    ($($name:ident: |$x:pat_param $(, $y:ident)?| $result:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $y: Self)?) -> Self {
            let $x = self;
            $result
        }
    )*};
}

impl<B: Scalar, D: Derivative<B>> ComplexField for Number<B, D> {
    type RealField = Self;

    from_rules! {
        abs() signum() recip() sqrt() cbrt() powi(n: i32) hypot(other: Self) mul_add(a: Self, b: Self)
        exp() exp2() exp_m1() ln() log2() log10() ln_1p()
        sin() cos() tan() asin() acos() atan() sinh() cosh() tanh() asinh() acosh() atanh()
    }

    derived! {
        real: |x| x;
        conjugate: |x| x;
        imaginary: |_| Self::zero();
        modulus: |x| x.abs();
        norm1: |x| x.abs();
        modulus_squared: |x| x.powi(2);
        argument: |x| Self::constant(ComplexField::argument((x + 0.0).side())).noting(x == 0.0);
        scale: |x, factor| x * factor;
        unscale: |x, factor| x / factor;
        floor: |x| Self::constant(x.re().floor());
        ceil: |x| Self::constant(x.re().ceil());
        round: |x| Self::constant(x.re().round());
        trunc: |x| Self::constant(x.re().trunc());
        fract: |x| x - x.re().trunc();
        sinc: |x| x.sph_j0();
        log: |x, base| x.ln() / base.ln();
        powf: |x, exponent| x.powd(exponent);
        powc: |x, exponent| x.powd(exponent);
    }

    #[inline(always)]
    fn from_real(re: Self) -> Self {
        re
    }

    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        Number::sin_cos(self)
    }

    /// The provided method drops the derivative of a zero, which a Householder reflection needs.
    #[inline(always)]
    fn to_exp(self) -> (Self, Self) {
        // As for floats, a constant -0 counts as positive.
        let x = self + 0.0;
        (x.abs(), x.signum())
    }

    #[inline(always)]
    fn is_finite(&self) -> bool {
        Scalar::is_finite(*self)
    }

    #[inline(always)]
    fn try_sqrt(self) -> Option<Self> {
        (self >= 0.0).then(|| self.sqrt())
    }
}

macro_rules! constants {
    ($($name:ident: $CONSTANT:ident),*) => {$(
        #[inline(always)]
        fn $name() -> Self {
            Self::constant(consts::$CONSTANT)
        }
    )*};
}

impl<B: Scalar, D: Derivative<B>> RealField for Number<B, D> {
    from_rules!(min(other: Self) max(other: Self) clamp(lower: Self, upper: Self) atan2(other: Self));

    derived!(copysign: |x, sign| (x.abs() * sign.side()).noting(sign == 0.0););

    constants!(
        pi: PI, two_pi: TAU, frac_pi_2: FRAC_PI_2, frac_pi_3: FRAC_PI_3, frac_pi_4: FRAC_PI_4,
        frac_pi_6: FRAC_PI_6, frac_pi_8: FRAC_PI_8, frac_1_pi: FRAC_1_PI, frac_2_pi: FRAC_2_PI,
        frac_2_sqrt_pi: FRAC_2_SQRT_PI, e: E, log2_e: LOG2_E, log10_e: LOG10_E, ln_2: LN_2, ln_10: LN_10
    );

    fn is_sign_positive(&self) -> bool {
        !self.is_sign_negative()
    }

    fn is_sign_negative(&self) -> bool {
        if self.is_nan() { self.re().is_sign_negative() } else { self.side() < 0.0 }
    }

    fn min_value() -> Option<Self> {
        Some(Self::constant(f64::MIN))
    }

    fn max_value() -> Option<Self> {
        Some(Self::constant(f64::MAX))
    }
}
