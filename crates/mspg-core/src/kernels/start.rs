//! The first point of a run.

use super::{
    interval::{BoundChunks, tails},
    lanes::{LANES, load, splat},
    sweep::sweep,
    width::level,
    workspace::Workspace,
};
use crate::problem::{Bounds, Real};
use fearless_simd::prelude::*;

/// A variable's moves are judged against its own size, but a minimum at zero has none. Below this
/// share of its size at the start, it counts as zero.
const FLOOR: f64 = 1e-3;
/// The same in a small problem, where another digit costs little.
const FLOOR_IF_SMALL: f64 = 1e-4;
/// A start at zero says nothing of size, so the guess at it weighs only this much.
const GUESS_WEIGHT: f64 = 1e-3;
/// A perturbation goes at most this share of the way to a bound, where the gradient may be as bad.
const PERTURBATION_ROOM: f64 = 0.5;

impl<F: Real> Workspace<F> {
    fn floor_share(&self) -> f64 {
        if self.is_small() { FLOOR_IF_SMALL } else { FLOOR }
    }

    /// Takes the box of points that were written in place, and pads them as a start would have.
    #[cfg(feature = "serde")]
    pub(crate) fn enclose(&mut self, bounds: Bounds<F>) {
        (self.tails, self.bounds) = (tails(&bounds), bounds);
        for index in self.n..self.floor.values().len() {
            let padding = self.bounds.project(index, F::zero());
            self.current.x.values_mut()[index] = padding;
            self.trial.x.values_mut()[index] = padding;
            self.floor.values_mut()[index] = F::one();
        }
    }

    /// Makes the projection of `start` both the iterate and the trial point, and sets each
    /// variable's floor. A warm start keeps those of the variables that had come to zero.
    pub(crate) fn place_start(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) {
        (self.bounds, self.tails) = (bounds.clone(), tails(bounds));
        self.executor.level = level();
        if !is_warm {
            for point in [&mut self.current, &mut self.trial] {
                (point.value, point.norm) = (f64::NAN, f64::NAN);
            }
        }
        let share = F::narrow(self.floor_share());
        let (variables, padding) = self.trial.x.values_mut().split_at_mut(self.n);
        variables.copy_from_slice(start);
        padding.fill(F::zero());
        let (x, trial) = (self.current.x.chunks_mut(), self.trial.x.chunks_mut());
        let (g, g_trial) = (self.current.gradient.chunks_mut(), self.trial.gradient.chunks_mut());
        let (floor, bounds) =
            (self.floor.chunks_mut(), BoundChunks::new(&self.bounds, &self.tails));
        sweep!(self.executor, simd, (x, trial, g, g_trial, floor, bounds), {
            let least = splat::<F, _>(simd, F::min_positive_value().widen() / F::ROUNDING);
            for i in 0..x.len() {
                let interval = bounds.at(simd, i);
                let (last, start) = (load(simd, &x[i]), interval.project(load(simd, &trial[i])));
                start.store_slice(&mut x[i]);
                start.store_slice(&mut trial[i]);
                let size = start.abs().max(interval.typical(simd, start) * F::narrow(GUESS_WEIGHT));
                let old = load(simd, &floor[i]);
                let least =
                    if is_warm { last.abs().simd_lt(old).select(old, least) } else { least };
                (size * share).max(least).store_slice(&mut floor[i]);
                if !is_warm {
                    (g[i], g_trial[i]) = ([F::zero(); LANES], [F::zero(); LANES]);
                }
            }
        });
    }

    /// Makes the iterate the trial point, to be evaluated again.
    pub(crate) fn place_again(&mut self) {
        self.trial.x.values_mut().copy_from_slice(self.current.x.values());
    }

    /// Moves the trial point's variables that have no usable gradient by `fraction` of their size,
    /// into the box.
    pub(crate) fn perturb(&mut self, fraction: f64) {
        let (x, g) = (self.trial.x.chunks_mut(), self.trial.gradient.chunks());
        let bounds = BoundChunks::new(&self.bounds, &self.tails);
        sweep!(self.executor, simd, (x, g, bounds), {
            for i in 0..x.len() {
                let (interval, from, g) =
                    (bounds.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                let (below, above) = (from - interval.lower, interval.upper - from);
                let goes_down = g.simd_gt(F::zero()) | (g.is_nan() & below.simd_gt(above));
                let distance = (interval.typical(simd, from) * F::narrow(fraction))
                    .min(goes_down.select(below, above) * F::narrow(PERTURBATION_ROOM));
                let to = interval.project(from + goes_down.select(-distance, distance));
                interval.admits(from, g).select(from, to).store_slice(&mut x[i]);
            }
        });
    }
}
