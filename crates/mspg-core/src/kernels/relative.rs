//! A step against the sizes of the variables. That matters only near the end of a run or when a search
//! is in trouble, so it takes a pass of its own.

use super::{
    blocks::{Maxima, maxima},
    interval::BoundChunks,
    lanes::{finite, load, splat},
    sweep::sweep,
    workspace::Workspace,
};
use crate::problem::Real;
use fearless_simd::prelude::*;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Relative {
    /// The largest move relative to its variable's size.
    pub length: f64,
    /// The largest move over the largest size of a variable that moved.
    pub length_over_largest: f64,
    /// The largest decrease in value, to first order, from moving one variable of the trial point by
    /// its size. It has the units of the objective alone.
    pub gradient: f64,
    /// The largest entry of the trial point that has no bound downhill.
    pub extent: f64,
}

impl Relative {
    /// What stands for them after a long step with a clear change in value. No rule acts on these.
    pub(super) const OF_LONG_STEP: Self =
        Self { length: 1.0, length_over_largest: 1.0, gradient: f64::INFINITY, extent: 0.0 };

    /// From the maxima over all the variables.
    pub(crate) fn new([length, gradient, extent, largest_move, size]: [f64; 5]) -> Self {
        Self { length, length_over_largest: largest_move / size, gradient, extent }
    }
}

impl<F: Real> Workspace<F> {
    /// Those maxima over this process's variables. A variable that is nearer to its bound than
    /// `tolerance` times its size counts less in the relative gradient.
    pub(crate) fn own_relative(&self, tolerance: f64) -> [f64; 5] {
        let (x, x_new) = (self.current.x.chunks(), self.trial.x.chunks());
        let (g, floor) = (self.trial.gradient.chunks(), self.floor.chunks());
        let bounds = BoundChunks::new(&self.bounds, &self.tails);
        let per_tolerance = F::narrow(1.0 / tolerance);
        let Maxima(maxima) = sweep!(self.executor, simd, (x, x_new, g, floor, bounds), {
            let zero = splat::<F, _>(simd, 0.0);
            let [mut length, mut gradient, mut extent, mut largest_move, mut moved_size] =
                [zero; 5];
            for i in 0..x.len() {
                let (interval, x_new, g) =
                    (bounds.at(simd, i), load(simd, &x_new[i]), load(simd, &g[i]));
                let (s, room) = ((x_new - load(simd, &x[i])).abs(), interval.room(x_new, g).abs());
                let size = interval.size(x_new, load(simd, &floor[i]));
                length = length.max(s / size);
                gradient =
                    gradient.max(finite::<F, _>(simd, g).abs() * size.min(room * per_tolerance));
                extent = extent.max(room.is_finite().select(zero, x_new.abs()));
                largest_move = largest_move.max(s);
                moved_size = moved_size.max(s.simd_eq(zero).select(zero, size));
            }
            maxima![length, gradient, extent, largest_move, moved_size]
        });
        maxima
    }
}
