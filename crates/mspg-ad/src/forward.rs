//! Forward mode: each number carries its derivatives with it.

use std::array;

use crate::number::{Derivative, Number};
use crate::{Scalar, stamp};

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
pub(crate) struct Pass(u64);

impl Pass {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self::stamped(stamp::fresh())
    }

    #[inline(always)]
    pub(crate) fn stamped(stamp: u32) -> Self {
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
        const { assert!(K <= 64, "a term reads at most 64 variables") };
        let mut derivative = Lanes { present: 1 << lane, passes: self.0, ..Lanes::none() };
        derivative.slopes[lane] = slope.into();
        Number { value, derivative }
    }

    /// `K` variables, one in each lane.
    #[inline(always)]
    pub(crate) fn variables<const K: usize>(self, x: [f64; K]) -> [Number<f64, Lanes<f64, K>>; K] {
        array::from_fn(
            #[inline(always)]
            |lane| self.variable(x[lane], lane, 1.0),
        )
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
