//! One variable at a time, in `f64`, for the last check. It runs too seldom to need vector code.

use super::{interval::RESOLVABLE, workspace::Workspace};
use crate::basics::Real;
use num_traits::Float;

/// A variable's span is at least this many floors, so that one near zero still has digits to show.
const FLOORS_PER_SPAN: f64 = 100.0;

/// A variable of the iterate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub x: f64,
    pub slope: f64,
    /// The distances to its bounds.
    pub below: f64,
    pub above: f64,
    /// What its error is judged against.
    pub size: f64,
    /// The first guess at the distance over which it matters.
    pub span: f64,
}

impl Variable {
    pub(crate) fn is_fixed(&self) -> bool {
        self.below + self.above == 0.0
    }

    pub(crate) fn is_on_bound(&self) -> bool {
        self.below.min(self.above) == 0.0
    }

    /// The distance to the bound that a move of this sign would meet.
    pub(crate) fn room(&self, sign: f64) -> f64 {
        if sign < 0.0 { self.below } else { self.above }
    }
}

impl<F: Real> Workspace<F> {
    // Most callers read one or two of its fields.
    #[inline(always)]
    pub(crate) fn variable(&self, i: usize) -> Variable {
        let x = self.current.x.values()[i].widen();
        let (below, above) = (x - self.bounds.lower(i).widen(), self.bounds.upper(i).widen() - x);
        let size = |floor: f64| {
            let own = Float::abs(x).max(floor);
            own.min((below + above).max(own * RESOLVABLE * F::ROUNDING / F::STEP_TOLERANCE))
        };
        let (slope, floor) = (self.current.gradient.values()[i], self.floor.values()[i].widen());
        let (size, span) = (size(floor), size(FLOORS_PER_SPAN * floor));
        Variable { x, slope: slope.widen(), below, above, size, span }
    }

    /// A variable's entry of `s`, the step to the trial point.
    pub(crate) fn moved(&self, i: usize) -> f64 {
        self.trial.x.values()[i].widen() - self.current.x.values()[i].widen()
    }

    /// Its entry of `y`, the trial point's gradient less the iterate's.
    pub(crate) fn slope_change(&self, i: usize) -> f64 {
        self.trial.gradient.values()[i].widen() - self.current.gradient.values()[i].widen()
    }

    /// The largest multiple of a step that stays in the box.
    pub(crate) fn reach(&self, step: impl Fn(usize) -> f64) -> f64 {
        let moves = (0..self.n).map(|i| (i, step(i))).filter(|&(_, d)| d != 0.0);
        moves.fold(f64::INFINITY, |reach, (i, d)| {
            reach.min(self.variable(i).room(d) / Float::abs(d))
        })
    }

    /// Places the trial point at the projection of `x + step`. `step` may read its own variable of
    /// the old trial point. Returns whether the point is finite, and differs from the iterate.
    pub(crate) fn place(&mut self, step: impl Fn(&Self, usize) -> f64) -> bool {
        let (mut has_moved, mut is_finite) = (false, true);
        for i in 0..self.n {
            let (x, d) = (self.current.x.values()[i], step(self, i));
            let to = if d == 0.0 { x } else { self.bounds.project(i, F::narrow(x.widen() + d)) };
            (has_moved, is_finite) = (has_moved || to != x, is_finite && to.is_finite());
            self.trial.x.values_mut()[i] = if to.is_finite() { to } else { x };
        }
        has_moved && is_finite
    }
}
