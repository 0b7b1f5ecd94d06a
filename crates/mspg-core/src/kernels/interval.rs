//! The box, eight variables at a time.

use super::{
    blocks::Split,
    lanes::{Chunk, LANES, Lanes, Mask, load, splat},
};
use crate::problem::{Bounds, Limit, Real};
use fearless_simd::prelude::*;

/// The default tolerance spans at least this many roundings of a variable, however narrow its box.
pub(super) const RESOLVABLE: f64 = 100.0;
/// A bound below this share of the unit stands for "positive", and a start on it for zero.
const TINY_BOUND: f64 = 1e-8;

/// The bounds of eight variables.
#[derive(Clone, Copy)]
pub(super) struct Interval<F: Real, S: Simd> {
    pub lower: Lanes<F, S>,
    pub upper: Lanes<F, S>,
}

impl<F: Real, S: Simd> Interval<F, S> {
    /// Gives a bound's own bits, and lets NaN through.
    #[inline(always)]
    pub(super) fn project(self, x: Lanes<F, S>) -> Lanes<F, S> {
        x.simd_lt(self.lower).select(self.lower, x.simd_gt(self.upper).select(self.upper, x))
    }

    #[inline(always)]
    pub(super) fn touches(self, x: Lanes<F, S>) -> Mask<F, S> {
        (x - self.lower).min(self.upper - x).simd_eq(F::zero())
    }

    #[inline(always)]
    pub(super) fn is_fixed(self) -> Mask<F, S> {
        self.lower.simd_eq(self.upper)
    }

    /// The signed distance from `x` to the bound that lies downhill.
    #[inline(always)]
    pub(super) fn room(self, x: Lanes<F, S>, gradient: Lanes<F, S>) -> Lanes<F, S> {
        gradient.simd_gt(F::zero()).select(self.lower, self.upper) - x
    }

    /// The variables that are not active.
    #[inline(always)]
    pub(super) fn frees(self, x: Lanes<F, S>, gradient: Lanes<F, S>) -> Mask<F, S> {
        let bound = gradient.simd_gt(F::zero()).select(self.lower, self.upper);
        // With a zero gradient, only a fixed variable is active.
        gradient.simd_eq(F::zero()).select(self.lower, x).simd_ne(bound)
    }

    /// Whether a method can use this gradient: it is finite, or the variable is active.
    #[inline(always)]
    pub(super) fn admits(self, x: Lanes<F, S>, gradient: Lanes<F, S>) -> Mask<F, S> {
        let is_active = self.room(x, gradient).simd_eq(F::zero()) & !gradient.is_nan();
        gradient.is_finite() | is_active | self.is_fixed()
    }

    /// What each variable's moves are judged against: its magnitude, or its floor, or the box's
    /// width if that is less and floats can resolve it.
    #[inline(always)]
    pub(super) fn size(self, x: Lanes<F, S>, floor: Lanes<F, S>) -> Lanes<F, S> {
        let own = x.abs().max(floor);
        own.min(
            (self.upper - self.lower)
                .max(own * F::narrow(RESOLVABLE * F::ROUNDING / F::STEP_TOLERANCE)),
        )
    }

    /// A guess at the size of each variable: its own, or if that is zero, 1 or the box's width.
    #[inline(always)]
    pub(super) fn typical(self, simd: S, x: Lanes<F, S>) -> Lanes<F, S> {
        let one = splat::<F, S>(simd, 1.0);
        let unit = self.is_fixed().select(one, (self.upper - self.lower).min(one));
        let negligible = self
            .touches(x)
            .select(unit * F::narrow(TINY_BOUND), unit * F::narrow(1.0 / F::HUGE_VARIABLE));
        x.abs().simd_le(negligible).select(unit, x.abs())
    }
}

/// The box, chunk by chunk: its lower side, then its upper.
#[derive(Clone, Copy)]
pub(super) struct BoundChunks<'a, F> {
    whole: [&'a [Chunk<F>]; 2],
    tails: &'a [Chunk<F>; 2],
}

/// Each side's chunk for after its whole ones: the padded last one, or a uniform bound.
pub(super) fn tails<F: Real>(bounds: &Bounds<F>) -> [Chunk<F>; 2] {
    [(&bounds.lower, F::neg_infinity()), (&bounds.upper, F::infinity())].map(|side| match side {
        (Limit::Uniform(value), _) => [*value; LANES],
        (Limit::Each(values), padding) => {
            let last = values.as_chunks::<LANES>().1;
            core::array::from_fn(|i| *last.get(i).unwrap_or(&padding))
        }
    })
}

impl<'a, F: Real> BoundChunks<'a, F> {
    #[inline(always)]
    pub(super) fn new(bounds: &'a Bounds<F>, tails: &'a [Chunk<F>; 2]) -> Self {
        let whole = |limit: &'a Limit<F>| match limit {
            Limit::Uniform(_) => &[],
            Limit::Each(values) => values.as_chunks().0,
        };
        Self { whole: [whole(&bounds.lower), whole(&bounds.upper)], tails }
    }

    #[inline(always)]
    pub(super) fn at<S: Simd>(&self, simd: S, chunk: usize) -> Interval<F, S> {
        Interval {
            lower: load(simd, self.whole[0].get(chunk).unwrap_or(&self.tails[0])),
            upper: load(simd, self.whole[1].get(chunk).unwrap_or(&self.tails[1])),
        }
    }
}

impl<F: Real> Split for BoundChunks<'_, F> {
    fn split(self, chunks: usize) -> (Self, Self) {
        (
            self,
            Self { whole: self.whole.map(|whole| whole.get(chunks..).unwrap_or_default()), ..self },
        )
    }
}
