//! The derivative that a number carries on the tape.

use super::recorder::{self, Id};
use crate::number::{Derivative, Number};

// No tape has the stamp 0, which leaves these ids free.
pub(super) const CONSTANT: Id = 0;
const FOREIGN: Id = 1;

/// The derivative with respect to one slot of the tape.
#[derive(Clone, Copy)]
pub struct Weighted {
    pub(super) weight: f64,
    pub(super) id: Id,
}

impl Derivative<f64> for Weighted {
    #[inline(always)]
    fn none() -> Self {
        Self { weight: 0.0, id: CONSTANT }
    }

    #[inline(always)]
    fn is_none(self) -> bool {
        self.id == CONSTANT
    }

    #[inline(always)]
    fn scaled(self, partial: f64) -> Self {
        Self { weight: self.weight * partial, ..self }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        if self.id == other.id {
            Self { weight: self.weight + other.weight, ..self }
        } else if let Some(id) = recorder::join([self.id, other.id], [self.weight, other.weight]) {
            Self { weight: 1.0, id }
        } else {
            recorder::rarely();
            match (self.id, other.id) {
                (_, CONSTANT) => self,
                (CONSTANT, _) => other,
                _ => Self { id: FOREIGN, ..self },
            }
        }
    }

    #[inline(always)]
    fn tangent(self, sign: f64) -> f64 {
        if self.id == CONSTANT || self.weight == 0.0 {
            0.0
        } else {
            self.weight * recorder::tangent(self.id, self.weight * sign)
        }
    }
}

/// [`Weighted`], with a call for each sum. Every objective is compiled for second derivatives,
/// where inlining the tape would take most of its compile time.
#[derive(Clone, Copy)]
pub struct Outlined(Weighted);

impl Outlined {
    #[inline]
    pub(crate) fn wrap(number: Number<f64, Weighted>) -> Number<f64, Self> {
        Number { value: number.value, derivative: Self(number.derivative) }
    }

    #[inline]
    pub(crate) fn unwrap(number: Number<f64, Self>) -> Number<f64, Weighted> {
        Number { value: number.value, derivative: number.derivative.0 }
    }
}

impl Derivative<f64> for Outlined {
    #[inline(always)]
    fn none() -> Self {
        Self(Weighted::none())
    }

    #[inline(always)]
    fn is_none(self) -> bool {
        self.0.is_none()
    }

    #[inline(always)]
    fn scaled(self, partial: f64) -> Self {
        Self(self.0.scaled(partial))
    }

    #[inline(never)]
    fn plus(self, other: Self) -> Self {
        Self(self.0.plus(other.0))
    }

    #[inline(always)]
    fn tangent(self, sign: f64) -> f64 {
        self.0.tangent(sign)
    }
}
