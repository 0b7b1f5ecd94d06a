//! The scalar type, and the ways to carry its derivatives.

use super::operation::{Function, Operation, Operator};
use crate::scalar::{Scalar, Sealed};

/// A value and its derivatives. `B` is `f64`, or another `Number` for second derivatives.
#[derive(Clone, Copy)]
pub struct Number<B, D> {
    pub(crate) value: B,
    pub(crate) derivative: D,
}

/// A way to carry derivatives through the chain rule.
pub trait Derivative<B>: Copy + Send + Sync + 'static {
    /// Whether it settles ties. If not, it counts them, so that they can be settled in a second run.
    const SETTLES: bool = true;

    /// Whether it is no derivative at all, but a place in a record of the operations.
    const TRACES: bool = false;

    /// Records an operation on these values, and returns the place of its result.
    #[inline(always)]
    fn trace(_: Operation, _: [(f64, Self); 2]) -> Self {
        Self::none()
    }

    /// That of a constant. It stays zero under any factor, even an infinite one.
    fn none() -> Self;

    /// Whether it is that of a constant.
    fn is_none(self) -> bool;

    /// The product with a partial derivative.
    fn scaled(self, partial: B) -> Self;

    /// The sum of two derivatives.
    fn plus(self, other: Self) -> Self;

    /// The directional derivative along the direction that settles ties. A variable that is not yet
    /// in that direction gets its [`seed`](super::seed), signed so that the result has this `sign`.
    fn tangent(self, sign: f64) -> f64;

    /// Counts a tie, if there is one.
    #[inline(always)]
    fn noting(self, _tie: bool) -> Self {
        self
    }
}

impl<B: Scalar, D: Derivative<B>> Number<B, D> {
    #[inline(always)]
    pub(crate) fn constant(value: f64) -> Self {
        Self { value: value.into(), derivative: D::none() }
    }

    /// A function of `self`, from its value and derivative.
    #[inline(always)]
    pub(super) fn unary(self, value: B, partial: B) -> Self {
        Self { value, derivative: self.derivative.scaled(partial) }
    }

    /// A function of `self` and `other`, from its value and its partial derivatives.
    #[inline(always)]
    pub(super) fn binary(self, other: Self, value: B, partials: [B; 2]) -> Self {
        let derivative =
            self.derivative.scaled(partials[0]).plus(other.derivative.scaled(partials[1]));
        Self { value, derivative }
    }

    /// A product or quotient, which is a constant if this factor is a constant zero. So a row at time
    /// zero adds no derivative to `sqrt(rate * time)`, where it would add `0 ∞`. The fastest forms
    /// do without.
    #[inline(always)]
    pub(super) fn with_factor(self, factor: Self) -> Self {
        let is_zero = D::SETTLES && Self::is_constant_zero(factor);
        Self { derivative: if is_zero { D::none() } else { self.derivative }, ..self }
    }

    #[inline]
    pub(super) fn traced(operation: Operation, operands: [Self; 2]) -> D {
        D::trace(operation, operands.map(|operand| (operand.value.re(), operand.derivative)))
    }

    #[inline]
    pub(super) fn traced_unary(function: Function, x: Self) -> Self {
        let derivative = Self::traced(Operation::Unary(function), [x, x]);
        Self { value: function.of(x.value), derivative }
    }

    #[inline]
    pub(super) fn traced_binary(operator: Operator, a: Self, b: Self) -> Self {
        let derivative = Self::traced(Operation::Binary(operator), [a, b]);
        Self { value: operator.of(a.value.re(), b.value.re()).into(), derivative }
    }

    /// The two values, for a comparison.
    #[inline(always)]
    pub(super) fn compared(self, other: Self) -> (f64, f64) {
        if D::TRACES {
            Self::traced(Operation::Comparison, [self, other]);
        }
        (self.value.re(), other.value.re())
    }
}
