//! The trial point of MSPG and SPG2. Their direction is the step to it, and needs no vector.

use super::{
    blocks::{Maxima, Sums, maxima, sums},
    interval::BoundChunks,
    lanes::{Lanes, finite, load, splat},
    path::{Placed, Placing},
    sweep::sweep,
    workspace::Workspace,
};
use crate::problem::Real;
use fearless_simd::prelude::*;

/// A rule for the curvatures of eight variables, from their last step `s` and change of gradient `y`.
pub(crate) trait Curvatures: Copy + Sync {
    fn of<F: Real, S: Simd>(self, simd: S, s: Lanes<F, S>, y: Lanes<F, S>) -> Lanes<F, S>;
}

/// One curvature for all.
impl Curvatures for f64 {
    #[inline(always)]
    fn of<F: Real, S: Simd>(self, simd: S, _: Lanes<F, S>, _: Lanes<F, S>) -> Lanes<F, S> {
        splat::<F, S>(simd, self)
    }
}

impl<F: Real> Workspace<F> {
    /// Places the trial point at `P(x - g / curvature)`. It holds the previous point on entry.
    pub(crate) fn place_spectral(&mut self, curvatures: impl Curvatures) -> Placed {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (trial, g_old) = (self.trial.x.chunks_mut(), self.trial.gradient.chunks());
        let bounds = BoundChunks::new(&self.bounds, &self.tails);
        let sums = sweep!(self.executor, simd, (x, g, trial, g_old, bounds), {
            let mut placing = Placing::new(simd);
            for i in 0..x.len() {
                let (x, g) = (load(simd, &x[i]), load(simd, &g[i]));
                let (s, y) = (x - load(simd, &trial[i]), g - load(simd, &g_old[i]));
                let to = x - finite::<F, _>(simd, g) / curvatures.of::<F, _>(simd, s, y);
                placing.place(simd, bounds.at(simd, i), [x, g, to]).store_slice(&mut trial[i]);
            }
            placing.finish()
        });
        Placed::new(sums, &self.team)
    }

    /// Whether any variable lacks a positive `y_i / s_i`.
    pub(crate) fn has_bad_quotient(&self) -> bool {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (x_old, g_old) = (self.trial.x.chunks(), self.trial.gradient.chunks());
        let Sums([good]) = sweep!(self.executor, simd, (x, g, x_old, g_old), {
            let mut good = splat::<F, _>(simd, 0.0);
            for i in 0..x.len() {
                let (s, y) = (
                    load(simd, &x[i]) - load(simd, &x_old[i]),
                    load(simd, &g[i]) - load(simd, &g_old[i]),
                );
                good = finite::<F, _>(simd, y / s).simd_gt(F::zero()).select(good + F::one(), good);
            }
            sums![good]
        });
        self.team.any(good < self.n as f64)
    }

    /// The one curvature for which the step moves some variable by its typical size, and none by
    /// more.
    pub(crate) fn first_curvature(&self) -> f64 {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let bounds = BoundChunks::new(&self.bounds, &self.tails);
        let Maxima([curvature]) = sweep!(self.executor, simd, (x, g, bounds), {
            let zero = splat::<F, _>(simd, 0.0);
            let mut largest = zero;
            for i in 0..x.len() {
                let (interval, x, g) = (bounds.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                let curvature = finite::<F, _>(simd, g.abs() / interval.typical(simd, x));
                largest = largest.max(interval.room(x, g).simd_eq(zero).select(zero, curvature));
            }
            maxima![largest]
        });
        self.team.max(curvature)
    }
}
