//! The simba and approx traits that [`nalgebra::RealField`] asks for.

use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use simba::scalar::{Field, SubsetOf};
use simba::simd::SimdValue;

use super::{Derivative, Number};
use crate::Scalar;

impl<B: Scalar, D: Derivative<B>> Field for Number<B, D> {}

/// A number is a vector of one lane.
#[allow(unsafe_code, reason = "the trait declares two methods unsafe; these do nothing unsafe")]
impl<B: Scalar, D: Derivative<B>> SimdValue for Number<B, D> {
    const LANES: usize = 1;
    type Element = Self;
    type SimdBool = bool;

    fn splat(element: Self) -> Self {
        element
    }

    fn extract(&self, _: usize) -> Self {
        *self
    }

    unsafe fn extract_unchecked(&self, lane: usize) -> Self {
        self.extract(lane)
    }

    fn replace(&mut self, _: usize, element: Self) {
        *self = element;
    }

    unsafe fn replace_unchecked(&mut self, lane: usize, element: Self) {
        self.replace(lane, element);
    }

    fn select(self, condition: bool, other: Self) -> Self {
        if condition { self } else { other }
    }
}

macro_rules! subsets {
    ($($Subset:ty: |$x:ident| $widened:expr, $narrowed:expr;)*) => {$(
        impl<B: Scalar, D: Derivative<B>> SubsetOf<Number<B, D>> for $Subset {
            #[inline(always)]
            fn to_superset(&self) -> Number<B, D> {
                let $x = *self;
                $widened
            }

            fn from_superset_unchecked(&$x: &Number<B, D>) -> Self {
                $narrowed
            }

            fn is_in_subset(_: &Number<B, D>) -> bool {
                true
            }
        }
    )*};
}
subsets! {
    Number<B, D>: |x| x, x;
    f64: |x| Number::constant(x), x.re();
    f32: |x| Number::constant(x.into()), x.re() as f32;
}

impl<B: Scalar, D: Derivative<B>> AbsDiffEq for Number<B, D> {
    type Epsilon = Self;

    fn default_epsilon() -> Self {
        Self::constant(f64::default_epsilon())
    }

    fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
        self.re().abs_diff_eq(&other.re(), epsilon.re())
    }
}

impl<B: Scalar, D: Derivative<B>> RelativeEq for Number<B, D> {
    fn default_max_relative() -> Self {
        Self::constant(f64::default_max_relative())
    }

    fn relative_eq(&self, other: &Self, epsilon: Self, max_relative: Self) -> bool {
        self.re().relative_eq(&other.re(), epsilon.re(), max_relative.re())
    }
}

impl<B: Scalar, D: Derivative<B>> UlpsEq for Number<B, D> {
    fn default_max_ulps() -> u32 {
        f64::default_max_ulps()
    }

    fn ulps_eq(&self, other: &Self, epsilon: Self, max_ulps: u32) -> bool {
        self.re().ulps_eq(&other.re(), epsilon.re(), max_ulps)
    }
}
