//! Forward mode for long computations, such as an ODE solve, in which most numbers depend on every variable.
//!
//! It does not track which lanes a number depends on, so that its arithmetic vectorises. That is wrong
//! only where an infinite factor meets an absent lane, which leaves a NaN, and at a tie, which it
//! reports. The caller then uses [`Chunked`](crate::objective::Chunked) numbers.

use std::array;
use std::cell::Cell;

use crate::forward::Pass;
use crate::number::{Derivative, Number};

/// The variables of one pass. More would not stay in registers.
pub(crate) const WIDTH: usize = 4;

/// A number with its derivatives in four variables.
pub type Unmasked = Number<f64, Partials<false>>;
/// The same, but a constant stays one under an infinite factor, as in the root of a state that starts
/// at zero. That takes twice the time.
pub type Guarded = Number<f64, Partials<true>>;

/// In this order the compiler pairs the partials with one another, and none with the value.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Partials<const GUARDS: bool> {
    /// The union of the [`Pass`]es that the value depends on. A constant has none.
    passes: u64,
    partials: [f64; WIDTH],
}

thread_local! {
    /// Counts the ties that a derivative would have to settle.
    static TIES: Cell<u64> = const { Cell::new(0) };
}

/// A number that changes whenever such a tie is met on this thread.
pub(crate) fn ties() -> u64 {
    TIES.get()
}

pub(crate) fn variable<const GUARDS: bool>(
    pass: Pass,
    value: f64,
    lane: usize,
) -> Number<f64, Partials<GUARDS>> {
    let partials = array::from_fn(|own| f64::from(own == lane));
    Number { value, derivative: Partials { partials, passes: pass.bits() } }
}

/// The derivatives of `result`, unless one is NaN or it depends on a number from another pass.
#[inline]
pub(crate) fn partials<const GUARDS: bool>(
    pass: Pass,
    result: Number<f64, Partials<GUARDS>>,
) -> Option<[f64; WIDTH]> {
    let Partials { partials, passes } = result.derivative;
    let has_nan = partials.iter().fold(false, |has, partial| has | partial.is_nan());
    (passes | pass.bits() == pass.bits() && !has_nan).then_some(partials)
}

impl<const GUARDS: bool> Derivative<f64> for Partials<GUARDS> {
    #[inline(always)]
    fn none() -> Self {
        Self { partials: [-0.0; WIDTH], passes: 0 }
    }

    #[inline(always)]
    fn is_none(self) -> bool {
        GUARDS && self.passes == 0
    }

    #[inline(always)]
    fn scaled(mut self, partial: f64) -> Self {
        let partial = if self.is_none() { 1.0 } else { partial };
        for lane in 0..WIDTH {
            self.partials[lane] *= partial;
        }
        self
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for lane in 0..WIDTH {
            self.partials[lane] += other.partials[lane];
        }
        self.passes |= other.passes;
        self
    }

    #[inline(always)]
    fn tangent(self, _: f64) -> f64 {
        if self.partials != [0.0; WIDTH] {
            TIES.set(TIES.get().wrapping_add(1));
        }
        0.0
    }
}
