//! The two float types.

use core::fmt;
use fearless_simd::{Simd, SimdFloat, SimdFloatElement, f32x8, f64x8};

/// `f64` or `f32`. The trait is sealed.
pub trait Real:
    num_traits::Float + fmt::Debug + fmt::Display + fmt::LowerExp + Send + Sync + Sealed
{
}

impl Real for f64 {}
impl Real for f32 {}

#[cfg(feature = "serde")]
pub trait Stored: serde::Serialize + serde::de::DeserializeOwned {}
#[cfg(not(feature = "serde"))]
pub trait Stored {}

/// What the library needs of a float type. Vectors have that type; every scalar that steers a
/// method is an `f64`.
pub trait Sealed: SimdFloatElement + bytemuck::Pod + Stored + Default + 'static {
    /// Eight of them, whatever the processor's width.
    type Lanes<S: Simd>: SimdFloat<S, Element = Self>;
    /// The spacing of floats at 1.
    const ROUNDING: f64;
    /// The default of `Solver::step_tolerance`: a little under half of the type's digits, which is
    /// all that values can resolve near a minimum.
    const STEP_TOLERANCE: f64;
    /// A variable of this size has left for infinity, though its square is still finite.
    const HUGE_VARIABLE: f64;
    /// A few decades short of overflow. A value this far below zero has left for minus infinity.
    const HUGE_VALUE: f64;

    fn narrow(value: f64) -> Self;
    fn widen(self) -> f64;
}

macro_rules! real {
    ($float:ty, $lanes:ident, step: $step:expr, variable: $variable:expr, value: $value:expr) => {
        impl Stored for $float {}

        impl Sealed for $float {
            type Lanes<S: Simd> = $lanes<S>;
            const ROUNDING: f64 = <$float>::EPSILON as f64;
            const STEP_TOLERANCE: f64 = $step;
            const HUGE_VARIABLE: f64 = $variable;
            const HUGE_VALUE: f64 = $value;

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn widen(self) -> f64 {
                self as f64
            }
        }
    };
}

real!(f64, f64x8, step: 1e-6, variable: 1e100, value: 1e300);
real!(f32, f32x8, step: 3e-4, variable: 1e18, value: 1e35);
