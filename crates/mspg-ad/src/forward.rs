//! Forward mode: each number carries its derivatives with it.

use std::array;
use std::cell::Cell;

use crate::number::{Derivative, Number, seed};
use crate::{Scalar, stamp};

/// A number with its derivatives in `K` variables.
pub(crate) type Dual<const K: usize, const SETTLES: bool = true> =
    Number<f64, Lanes<f64, K, SETTLES>>;
/// A [`Dual`] that only counts its ties, since a call to settle them keeps a loop from vectorising.
pub(crate) type TieCounting<const K: usize> = Dual<K, false>;
/// A number with its derivative along one direction.
pub(crate) type Directional<B> = Number<B, Lanes<B, 1>>;

/// The derivatives with respect to `K` variables, for `K` up to 64.
///
/// Where the compiler sees which variables an expression reads, the mask and the stamps fold away,
/// and so does all work on the lanes that are absent.
#[derive(Clone, Copy)]
pub struct Lanes<B, const K: usize, const SETTLES: bool = true> {
    /// An absent lane holds -0, the one float that the compiler may drop from a sum.
    partials: [B; K],
    /// The lanes that the value depends on. An infinite derivative leaves the others alone.
    present: u64,
    /// The union of the [`Pass`]es that the value depends on.
    passes: u64,
    /// The unsettled ties that the value depends on: a bit for one, and another for more. As bits,
    /// they fold away in an expression with one kink.
    ties: u64,
}

impl<B: Scalar, const K: usize, const SETTLES: bool> Derivative<B> for Lanes<B, K, SETTLES> {
    const SETTLES: bool = SETTLES;

    #[inline(always)]
    fn none() -> Self {
        Self { partials: [B::from(-0.0); K], present: 0, passes: 0, ties: 0 }
    }

    #[inline(always)]
    fn is_none(self) -> bool {
        self.present == 0
    }

    #[inline(always)]
    fn scaled(mut self, partial: B) -> Self {
        for lane in 0..K {
            if self.present >> lane & 1 == 1 {
                self.partials[lane] *= partial;
            }
        }
        self
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        for lane in 0..K {
            self.partials[lane] += other.partials[lane];
        }
        self.present |= other.present;
        self.passes |= other.passes;
        self.counting(other.ties)
    }

    #[inline(always)]
    fn noting(self, tie: bool) -> Self {
        self.counting(tie.into())
    }

    #[inline(always)]
    fn tangent(self, sign: f64) -> f64 {
        if self.present == 0 {
            0.0
        } else {
            tangent(self.passes, &self.partials.map(|partial| partial.re()), sign)
        }
    }
}

impl<B, const K: usize, const SETTLES: bool> Lanes<B, K, SETTLES> {
    #[inline(always)]
    fn counting(mut self, ties: u64) -> Self {
        if !SETTLES {
            self.ties |= ties | (self.ties & ties & 1) << 1;
        }
        self
    }
}

impl<const K: usize> TieCounting<K> {
    /// Whether its ties may disagree. One alone has the side that settling would give it.
    #[inline(always)]
    pub(crate) fn is_unsettled(self) -> bool {
        self.derivative.ties & 2 != 0
    }
}

/// The direction that settles the ties of one pass, with a bit for each lane.
#[derive(Clone, Copy)]
struct Direction {
    pass: u64,
    seeded: u64,
    decreasing: u64,
}

thread_local! {
    /// That of the last pass to meet a tie, so the other passes pay nothing for it.
    static DIRECTION: Cell<Direction> = const { Cell::new(Direction { pass: 0, seeded: 0, decreasing: 0 }) };
}

#[cold]
#[inline(never)]
fn tangent(pass: u64, partials: &[f64], sign: f64) -> f64 {
    let last = DIRECTION.get();
    let mut direction =
        if last.pass == pass { last } else { Direction { pass, seeded: 0, decreasing: 0 } };
    let mut tangent = 0.0;
    for (lane, &partial) in partials.iter().enumerate().filter(|&(_, &partial)| partial != 0.0) {
        if direction.seeded >> lane & 1 == 0 {
            direction.seeded |= 1 << lane;
            direction.decreasing |= u64::from(partial * sign < 0.0) << lane;
        }
        tangent +=
            partial * if direction.decreasing >> lane & 1 == 1 { -seed(lane) } else { seed(lane) };
    }
    DIRECTION.set(direction);
    tangent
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

    #[inline(always)]
    pub(crate) fn bits(self) -> u64 {
        self.0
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

    /// A variable with the given derivative in `lane`, and no other.
    #[inline(always)]
    pub(crate) fn variable<B: Scalar, const K: usize, const SETTLES: bool>(
        self,
        value: B,
        lane: usize,
        partial: f64,
    ) -> Number<B, Lanes<B, K, SETTLES>> {
        let mut derivative = Lanes { present: 1 << lane, passes: self.0, ..Lanes::none() };
        derivative.partials[lane] = partial.into();
        Number { value, derivative }
    }

    /// `K` variables, one in each lane.
    #[inline(always)]
    pub(crate) fn variables<const K: usize, const SETTLES: bool>(
        self,
        x: [f64; K],
    ) -> [Dual<K, SETTLES>; K] {
        array::from_fn(
            #[inline(always)]
            |lane| self.variable(x[lane], lane, 1.0),
        )
    }

    /// A variable whose component of the direction is `seed`. With zero it is a constant, so that
    /// an infinite derivative in it does no harm.
    #[inline(always)]
    pub(crate) fn seeded<B: Scalar>(self, value: B, seed: f64) -> Directional<B> {
        if seed == 0.0 {
            Number { value, derivative: Lanes::none() }
        } else {
            self.variable(value, 0, seed)
        }
    }

    /// The derivatives of `result`, unless it depends on a number from another pass.
    #[inline(always)]
    pub(crate) fn partials<B: Scalar, const K: usize, const SETTLES: bool>(
        self,
        result: Number<B, Lanes<B, K, SETTLES>>,
    ) -> Option<[B; K]> {
        (result.derivative.passes | self.0 == self.0).then_some(result.derivative.partials)
    }
}
