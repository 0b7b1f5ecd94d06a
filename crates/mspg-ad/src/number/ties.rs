//! The rules at kinks.
//!
//! The ties of an evaluation are all settled as they would be an infinitesimal step away, along one
//! direction. The derivatives are then those of one smooth piece, so kinks that cancel in the
//! function cancel in them too. The first tie that a variable reaches chooses which way it moves.
//!
//! Simpler rules fail. The mean of both sides gives `|x|²` no curvature at 0, and `signum(x) |x|`
//! no derivative. The sign of a zero cannot tell `a - b` from `b - a`. A fixed direction leaves the
//! box at one end, where `x.clamp(l, u)` is then flat, and the bound looks like a minimum.

use std::cmp::Ordering;

use super::{Derivative, Number};
use crate::Scalar;

/// The size of a variable's component of the direction. It is a hash, so that no stencil with
/// simple weights gives zero, as second differences do on a regular sequence.
#[inline]
pub(crate) fn seed(variable: usize) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    f64::from_bits(1f64.to_bits() | mix(mix(mix(!(variable as u64)))) >> 12)
}

impl<B: Scalar, D: Derivative<B>> Number<B, D> {
    /// 1 or -1, or NaN for a NaN. A zero keeps its own sign, unless earlier ties move it away.
    #[inline(always)]
    pub(super) fn side(self) -> f64 {
        if B::NDERIV > 0 {
            // The inner number carries the gradient, so all the columns of a Hessian take one side.
            return self.value.signum().re();
        }
        if D::TRACES && self.partial_cmp(&0.0).is_some_and(Ordering::is_ne) {
            return self.value.re().signum();
        }
        if D::SETTLES && self.re() == 0.0 {
            let tangent = self.tangent();
            if tangent.abs() > 0.0 {
                return tangent.signum();
            }
        }
        self.re().signum()
    }

    /// Whether `self` is the greater, or earlier ties make it so.
    #[inline(always)]
    pub(super) fn exceeds(self, other: Self) -> bool {
        if D::SETTLES && self == other { self.overtakes(other) } else { self > other }
    }

    #[cold]
    #[inline(never)]
    fn overtakes(self, other: Self) -> bool {
        // Adding 0 turns -0 into 0.
        (other - self + 0.0).side() < 0.0
    }

    #[inline(always)]
    pub(super) fn noting(self, tie: bool) -> Self {
        Self { derivative: self.derivative.noting(tie), ..self }
    }

    /// The derivatives of `hypot` at the origin: their limits along the direction.
    #[cold]
    #[inline(never)]
    pub(super) fn hypot_partials_at_origin(self, other: Self) -> [B; 2] {
        let (a, b) = (self.tangent(), other.tangent());
        let length = a.hypot(b).max(f64::MIN_POSITIVE);
        [(a / length).into(), (b / length).into()]
    }

    #[inline(always)]
    fn tangent(self) -> f64 {
        self.derivative.tangent(self.re().signum())
    }
}
