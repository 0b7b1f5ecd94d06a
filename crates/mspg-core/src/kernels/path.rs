//! Trial points along a search path.

use super::{
    blocks::{Sums, sums},
    interval::{BoundChunks, Interval},
    lanes::{Lanes, finite, load, splat},
    storage::Vector,
    sweep::sweep,
    workspace::Workspace,
};
use crate::problem::{Real, Team};
use fearless_simd::prelude::*;

/// A trial point before it is evaluated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placed {
    /// `g's`. It is not finite if the point is not.
    pub derivative: f64,
    /// Whether the point differs from the iterate.
    pub has_moved: bool,
    /// Whether a variable has arrived on a bound.
    pub has_reached_bound: bool,
}

/// Builds a [`Placed`] as a kernel writes the trial point.
pub(super) struct Placing<F: Real, S: Simd> {
    derivative: Lanes<F, S>,
    /// The lengths of all the moves, and of those that end on a bound.
    moves: Lanes<F, S>,
    landings: Lanes<F, S>,
}

impl<F: Real, S: Simd> Placing<F, S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let zero = splat::<F, S>(simd, 0.0);
        Self { derivative: zero, moves: zero, landings: zero }
    }

    /// Projects `to`, and notes the move from `x`.
    #[inline(always)]
    pub(super) fn place(
        &mut self,
        simd: S,
        interval: Interval<F, S>,
        [x, g, to]: [Lanes<F, S>; 3],
    ) -> Lanes<F, S> {
        let to = interval.project(to);
        let s = to - x;
        self.derivative += s * finite::<F, S>(simd, g);
        self.moves += s.abs();
        self.landings = interval.touches(to).select(self.landings + s.abs(), self.landings);
        to
    }

    #[inline(always)]
    pub(super) fn finish(self) -> Sums<3> {
        sums![self.derivative, self.moves, self.landings]
    }
}

impl Placed {
    pub(super) fn new(Sums(own): Sums<3>, team: &Team) -> Self {
        let [derivative, moves, landings] = team.sums(own);
        Self { derivative, has_moved: moves != 0.0, has_reached_bound: landings > 0.0 }
    }
}

impl<F: Real> Workspace<F> {
    /// Places the trial point at `P(x + t d)`. Each variable keeps the fraction `margin` of its
    /// distance to each bound.
    pub(crate) fn place_along(&mut self, direction: &Vector<F>, t: f64, margin: f64) -> Placed {
        let (x, g, d) =
            (self.current.x.chunks(), self.current.gradient.chunks(), direction.chunks());
        let (trial, bounds) =
            (self.trial.x.chunks_mut(), BoundChunks::new(&self.bounds, &self.tails));
        let (t, share) = (F::narrow(t), F::narrow(1.0 - margin));
        let sums = sweep!(self.executor, simd, (x, g, d, trial, bounds), {
            let mut placing = Placing::new(simd);
            for i in 0..x.len() {
                let (interval, x) = (bounds.at(simd, i), load(simd, &x[i]));
                let mut s = load(simd, &d[i]) * t;
                if margin > 0.0 {
                    let (lower, upper) =
                        ((interval.lower - x) * share, (interval.upper - x) * share);
                    s = Interval::<F, _> { lower, upper }.project(s);
                }
                placing
                    .place(simd, interval, [x, load(simd, &g[i]), x + s])
                    .store_slice(&mut trial[i]);
            }
            placing.finish()
        });
        Placed::new(sums, &self.team)
    }

    /// Scales the step to the trial point by `factor`.
    pub(crate) fn scale_step(&mut self, factor: f64) -> Placed {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (trial, bounds) =
            (self.trial.x.chunks_mut(), BoundChunks::new(&self.bounds, &self.tails));
        let sums = sweep!(self.executor, simd, (x, g, trial, bounds), {
            let mut placing = Placing::new(simd);
            for i in 0..x.len() {
                let (x, old) = (load(simd, &x[i]), load(simd, &trial[i]));
                let to = x + (old - x) * F::narrow(factor);
                // A step of one unit in the last place would round back to itself for ever.
                let to = to.simd_eq(old).select(x, to);
                placing
                    .place(simd, bounds.at(simd, i), [x, load(simd, &g[i]), to])
                    .store_slice(&mut trial[i]);
            }
            placing.finish()
        });
        Placed::new(sums, &self.team)
    }

    /// Whether the trial point has a variable on a bound, other than a fixed one.
    pub(crate) fn trial_touches_box(&self) -> bool {
        let touches =
            |(i, &x): (usize, &F)| (x == self.bounds.lower(i)) != (x == self.bounds.upper(i));
        self.trial.x.values()[..self.n].iter().enumerate().any(touches)
    }

    /// Writes the step to the trial point into `direction`.
    pub(crate) fn copy_step(&self, direction: &mut Vector<F>) {
        let (x, trial, d) =
            (self.current.x.chunks(), self.trial.x.chunks(), direction.chunks_mut());
        sweep!(self.executor, simd, (x, trial, d), {
            for i in 0..x.len() {
                (load(simd, &trial[i]) - load(simd, &x[i])).store_slice(&mut d[i]);
            }
        });
    }
}
