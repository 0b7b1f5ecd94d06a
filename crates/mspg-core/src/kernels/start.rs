//! The first point of a run.

use super::{
    Space,
    lanes::{Walls, load, rests, splat},
    sweep::sweep,
};
use crate::{Bounds, Real};
use fearless_simd::prelude::*;

impl<F: Real> Space<F> {
    /// A variable's moves are judged against its own size, but a minimum at zero has none. Below
    /// this share of its size at the start, it counts as zero.
    pub(crate) fn floor_share(&self) -> f64 {
        if self.is_small() { 1e-4 } else { 1e-3 }
    }

    /// Makes the projection of `start` both the iterate and the trial point, and sets each
    /// variable's floor. A warm start keeps those of the variables that had come to zero.
    pub(crate) fn place_start(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) {
        (self.bounds, self.rests) = (bounds.clone(), rests(bounds));
        let share = F::narrow(self.floor_share());
        let (variables, padding) = self.trial.x.values_mut().split_at_mut(self.n);
        variables.copy_from_slice(start);
        padding.fill(F::zero());
        let (x, trial) = (self.current.x.chunks_mut(), self.trial.x.chunks_mut());
        let (floor, walls) = (self.floor.chunks_mut(), Walls::new(&self.bounds, &self.rests));
        sweep!(self.executor, simd, (x, trial, floor, walls), {
            let least = splat::<F, _>(simd, F::min_positive_value().widen() / F::ROUNDING);
            for i in 0..x.len() {
                let interval = walls.at(simd, i);
                let (last, start) = (load(simd, &x[i]), interval.project(load(simd, &trial[i])));
                start.store_slice(&mut x[i]);
                start.store_slice(&mut trial[i]);
                // A start at zero says nothing of size, so the guess must not weigh much.
                let size = start.abs().max(interval.typical(simd, start) * F::narrow(1e-3));
                let old = load(simd, &floor[i]);
                let least =
                    if is_warm { last.abs().simd_lt(old).select(old, least) } else { least };
                (size * share).max(least).store_slice(&mut floor[i]);
            }
        });
    }

    /// Whether a variable that has a slope, and room to follow it, is still about its size at the
    /// start.
    pub(crate) fn has_unmoved_variable(&self) -> bool {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (floor, walls) = (self.floor.chunks(), Walls::new(&self.bounds, &self.rests));
        let share = F::narrow(self.floor_share());
        sweep!(self.executor, simd, (x, g, floor, walls), {
            let mut is_found = false;
            for i in 0..x.len() {
                let (x, g, floor) = (load(simd, &x[i]), load(simd, &g[i]), load(simd, &floor[i]));
                let is_unmoved = (x.abs() * share - floor).abs().simd_lt(floor * F::narrow(1e-3));
                is_found |=
                    (is_unmoved & walls.at(simd, i).frees(x, g) & g.simd_ne(F::zero())).any_true();
            }
            is_found
        })
    }

    /// Makes the iterate the trial point, to be evaluated again.
    pub(crate) fn place_again(&mut self) {
        self.trial.x.values_mut().copy_from_slice(self.current.x.values());
    }

    /// Moves the trial point's variables that have no usable slope by `fraction` of their size,
    /// into the box.
    pub(crate) fn nudge(&mut self, fraction: f64) {
        let (x, g) = (self.trial.x.chunks_mut(), self.trial.gradient.chunks());
        let walls = Walls::new(&self.bounds, &self.rests);
        sweep!(self.executor, simd, (x, g, walls), {
            for i in 0..x.len() {
                let (interval, from, g) = (walls.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                let (below, above) = (from - interval.lower, interval.upper - from);
                let goes_down = g.simd_gt(F::zero()) | (g.is_nan() & below.simd_gt(above));
                let distance = (interval.typical(simd, from) * F::narrow(fraction))
                    .min(goes_down.select(below, above) * F::narrow(0.5));
                let to = interval.project(from + goes_down.select(-distance, distance));
                interval.admits(from, g).select(from, to).store_slice(&mut x[i]);
            }
        });
    }
}
