//! The numbers that an objective is written over.

mod special;

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use nalgebra::{RealField, SimdRealField};
use num_dual::DualNum;
use num_traits::NumOps;

pub(crate) use special::{PEAK, Special};

/// A real number that may carry derivatives: `f64`, or one of the library's own types.
///
/// The elementary functions come from [`DualNum`], so a function that is written for num-dual
/// runs unchanged. Floats and references work on either side of an operator, comparisons look at
/// the value alone, `T::from(2.0)` makes a constant, and `x.re()` is the plain value. nalgebra's
/// vectors and matrices of scalars have their arithmetic and norms.
///
/// ```
/// use mspg_ad::Scalar;
///
/// fn huber<T: Scalar>(r: T) -> T {
///     if r.abs() < 1.0 { 0.5 * r * r } else { r.abs() - 0.5 }
/// }
/// assert_eq!(huber(3.0), 2.5);
/// ```
///
/// The trait is sealed.
///
#[doc = include_str!("reference.md")]
pub trait Scalar:
    DualNum<Primitive = f64>
    + Copy
    + Default
    + Send
    + Sync
    + SimdRealField<Element = Self, SimdBool = bool>
    + Operand<f64, Self>
    + for<'a> Sum<&'a Self>
    + for<'a> Product<&'a Self>
    + for<'a> AddAssign<&'a Self>
    + for<'a> SubAssign<&'a Self>
    + for<'a> MulAssign<&'a Self>
    + for<'a> DivAssign<&'a Self>
    + Implies<f64, Is: Operand<Self> + PartialOrd<Self> + PartialOrd<f64> + Operand<f64, f64>>
    + for<'a> Implies<&'a f64, Is: Operand<Self> + Operand<f64, f64>>
    + for<'a> Implies<&'a Self, Is: Operand<Self> + Operand<f64, Self> + Neg<Output = Self>>
    + ComplexOperand
    + Sealed
{
    /// This same type, as nalgebra's decompositions need it. A `Scalar` cannot be a [`RealField`]
    /// outright, whose `powf` and `min` would clash with its own.
    ///
    /// ```
    /// use mspg_ad::{Scalar, nalgebra::Matrix2};
    ///
    /// fn ln_determinant<T: Scalar>(m: Matrix2<T>) -> Option<T> {
    ///     let factor = m.map(T::to_field).cholesky()?;
    ///     Some(T::from_field(factor.ln_determinant()))
    /// }
    /// assert_eq!(ln_determinant(Matrix2::new(4.0, 2.0, 2.0, 2.0)), Some(4f64.ln()));
    /// ```
    type Field: RealField + Copy;

    /// `x` as a [`Field`](Self::Field), with its derivatives.
    fn to_field(x: Self) -> Self::Field;

    /// The way back from [`to_field`](Self::to_field).
    fn from_field(x: Self::Field) -> Self;

    /// The smaller of the two. Like [`f64::min`], it passes over a NaN.
    #[inline(always)]
    fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if other < self || self.is_nan() { other } else { self }
    }

    /// The larger of the two. Like [`f64::max`], it passes over a NaN.
    #[inline(always)]
    fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if other > self || self.is_nan() { other } else { self }
    }

    /// The nearest number from `lower` to `upper`.
    #[inline(always)]
    fn clamp(self, lower: impl Into<Self>, upper: impl Into<Self>) -> Self {
        if self.is_nan() { self } else { self.max(lower).min(upper) }
    }

    /// `sqrt(self² + other²)`, without overflow or underflow on the way.
    fn hypot(self, other: impl Into<Self>) -> Self;

    /// `x ln x`, for entropies. At 0 it is 0, with a derivative of minus infinity.
    fn xlogx(self) -> Self;

    /// Whether the value is NaN.
    #[inline(always)]
    fn is_nan(self) -> bool {
        self.re().is_nan()
    }

    /// Whether the value is neither infinite nor NaN.
    #[inline(always)]
    fn is_finite(self) -> bool {
        self.re().is_finite()
    }
}

impl Scalar for f64 {
    type Field = Self;

    #[inline]
    fn to_field(x: Self) -> Self {
        x
    }

    #[inline]
    fn from_field(x: Self) -> Self {
        x
    }

    #[inline]
    fn hypot(self, other: impl Into<Self>) -> Self {
        f64::hypot(self, other.into())
    }

    #[inline]
    fn xlogx(self) -> Self {
        if self == 0.0 { 0.0 } else { self * self.ln() }
    }
}

/// A complex number whose parts are [`Scalar`]s, and so carry derivatives.
///
/// Scalars and floats work on either side of an operator. A body over rows may
/// [return one](crate::residuals!#several-residuals-for-a-row), as two residuals.
///
/// ```
/// use mspg_ad::{Complex, Scalar};
///
/// // The impedance of a resistor and a capacitor in parallel.
/// fn impedance<T: Scalar>(resistance: T, capacitance: T, omega: T) -> Complex<T> {
///     resistance / (1.0 + Complex::i() * omega * resistance * capacitance)
/// }
/// assert_eq!(impedance(4.0, 0.5, 0.5), Complex::new(2.0, -2.0));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Complex<T> {
    /// The real part.
    pub re: T,
    /// The imaginary part.
    pub im: T,
}

/// Arithmetic with a complex number on the right.
pub trait ComplexOperand<Z = Complex<Self>>:
    Sized + Add<Z, Output = Z> + Sub<Z, Output = Z> + Mul<Z, Output = Z> + Div<Z, Output = Z>
{
}
impl<T, Z> ComplexOperand<Z> for T where
    T: Add<Z, Output = Z> + Sub<Z, Output = Z> + Mul<Z, Output = Z> + Div<Z, Output = Z>
{
}

pub trait Sealed {
    fn special_function(function: Special, x: Self) -> Self;

    /// The function of `x` that has this value and these two derivatives.
    fn chain_rule(derivatives: [f64; 3], x: Self) -> Self;

    /// Whether `x` is zero, and depends on no variable at any order.
    fn is_constant_zero(x: Self) -> bool;
}

impl Sealed for f64 {
    #[inline]
    fn special_function(function: Special, x: Self) -> Self {
        function.value(x)
    }

    #[inline]
    fn chain_rule([value, ..]: [f64; 3], _: Self) -> Self {
        value
    }

    #[inline(always)]
    fn is_constant_zero(x: Self) -> bool {
        x == 0.0
    }
}

/// Arithmetic with an `R` on the right, by value or by reference.
pub trait Operand<R, Output = R>: NumOps<R, Output> + for<'r> NumOps<&'r R, Output> {}
impl<L, R, Output> Operand<R, Output> for L where
    L: NumOps<R, Output> + for<'r> NumOps<&'r R, Output>
{
}

/// Lets a supertrait of [`Scalar`] bound another type, which a `where` clause would make every
/// user repeat. Each such bound also lists the plain float operators: with only one in sight,
/// the compiler would take it for every product.
pub trait Implies<T>: Same<T, Is = T> {}
impl<S, T> Implies<T> for S {}

pub trait Same<T> {
    type Is;
}
impl<S, T> Same<T> for S {
    type Is = T;
}
