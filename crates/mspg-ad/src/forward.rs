//! Forward mode: each number carries its derivatives with it.

use std::array;

use crate::number::{Derivative, Number};
use crate::{Scalar, stamp};

/// A number with its derivatives in `K` variables.
pub(crate) type Dual<const K: usize> = Number<f64, Lanes<f64, K>>;
/// A number with its derivative along one direction.
pub(crate) type Directional<B> = Number<B, Lanes<B, 1>>;

/// The derivatives with respect to `K` variables, for `K` up to 64.
///
/// Where the compiler sees which variables an expression reads, the mask and the stamps fold away,
/// and so does all work on the lanes that are absent.
#[derive(Clone, Copy)]
pub struct Lanes<B, const K: usize> {
    /// An absent lane holds -0, the one float that the compiler may drop from a sum.
    slopes: [B; K],
    /// The lanes that the value depends on. An infinite slope leaves the others alone.
    present: u64,
    /// The union of the [`Pass`]es that the value depends on.
    passes: u64,
}

impl<B: Scalar, const K: usize> Derivative<B> for Lanes<B, K> {
    #[inline(always)]
    fn none() -> Self {
        Self { slopes: [B::from(-0.0); K], present: 0, passes: 0 }
    }

    #[inline(always)]
    fn scaled(mut self, slope: B) -> Self {
        for lane in 0..K {
            if self.present >> lane & 1 == 1 {
                self.slopes[lane] *= slope;
            }
        }
        self
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for lane in 0..K {
            self.slopes[lane] += other.slopes[lane];
        }
        self.present |= other.present;
        self.passes |= other.passes;
        self
    }
}

/// One forward evaluation: its stamp beside the stamp's complement, so that the union with any
/// other pass has a bit more.
#[derive(Clone, Copy)]
pub struct Pass(u64);

impl Pass {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self::stamped(stamp::fresh())
    }

    /// The pass for one of the many terms of this evaluation.
    #[inline(always)]
    pub(crate) fn for_term(self, number: usize) -> Self {
        // An odd factor keeps the terms apart, and a large one avoids the neighbouring stamps.
        Self::stamped(self.0 as u32 ^ (number as u32).wrapping_mul(0x9E37_79B9))
    }

    #[inline(always)]
    fn stamped(stamp: u32) -> Self {
        Self(u64::from(stamp) << 32 | u64::from(!stamp))
    }

    /// A variable with the given slope in `lane`, and no other.
    #[inline(always)]
    pub(crate) fn variable<B: Scalar, const K: usize>(
        self,
        value: B,
        lane: usize,
        slope: f64,
    ) -> Number<B, Lanes<B, K>> {
        let mut derivative = Lanes { present: 1 << lane, passes: self.0, ..Lanes::none() };
        derivative.slopes[lane] = slope.into();
        Number { value, derivative }
    }

    /// `K` variables, one in each lane.
    #[inline(always)]
    pub(crate) fn variables<const K: usize>(self, x: [f64; K]) -> [Dual<K>; K] {
        array::from_fn(
            #[inline(always)]
            |lane| self.variable(x[lane], lane, 1.0),
        )
    }

    /// A variable that moves at `speed` along the direction. At rest it is a constant, so that an
    /// infinite slope in it does no harm.
    #[inline(always)]
    pub(crate) fn moving<B: Scalar>(self, value: B, speed: f64) -> Directional<B> {
        if speed == 0.0 {
            Number { value, derivative: Lanes::none() }
        } else {
            self.variable(value, 0, speed)
        }
    }

    /// The slopes of `result`, unless it depends on a number from another pass.
    #[inline(always)]
    pub(crate) fn slopes<B: Scalar, const K: usize>(
        self,
        result: Number<B, Lanes<B, K>>,
    ) -> Option<[B; K]> {
        (result.derivative.passes | self.0 == self.0).then_some(result.derivative.slopes)
    }
}
