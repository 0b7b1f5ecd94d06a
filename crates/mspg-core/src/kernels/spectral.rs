//! The trial point of MSPG and SPG2. Their direction is the step to it, and needs no vector.

use super::{
    Placed, Space,
    blocks::{Maxima, Sums, maxima, sums},
    lanes::{Walls, finite, load, splat},
    path::Placing,
    sweep::sweep,
};
use crate::Real;
use fearless_simd::prelude::*;

/// How each variable's curvature is chosen.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Curvatures {
    /// One for all.
    Shared(f64),
    /// `y_i / s_i` where that is positive and `otherwise` elsewhere, with `replacement` for any
    /// outside `range`.
    Own { otherwise: f64, range: (f64, f64), replacement: f64 },
}

impl<F: Real> Space<F> {
    /// Places the trial point at `P(x - g / curvature)`. It holds the previous point on entry.
    pub(crate) fn place_spectral(&mut self, curvatures: Curvatures) -> Placed {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (trial, g_old) = (self.trial.x.chunks_mut(), self.trial.gradient.chunks());
        let walls = Walls::new(&self.bounds, &self.rests);
        Placed::from(sweep!(self.executor, simd, (x, g, trial, g_old, walls), {
            let mut placing = Placing::new(simd);
            for i in 0..x.len() {
                let (x, g) = (load(simd, &x[i]), load(simd, &g[i]));

                let curvature = match curvatures {
                    Curvatures::Shared(curvature) => splat::<F, _>(simd, curvature),
                    Curvatures::Own { otherwise, range, replacement } => {
                        let own = finite::<F, _>(
                            simd,
                            (g - load(simd, &g_old[i])) / (x - load(simd, &trial[i])),
                        );
                        let chosen =
                            own.simd_gt(F::zero()).select(own, splat::<F, _>(simd, otherwise));
                        let is_in_range =
                            chosen.simd_ge(F::narrow(range.0)) & chosen.simd_le(F::narrow(range.1));
                        is_in_range.select(chosen, splat::<F, _>(simd, replacement))
                    }
                };
                let to = x - finite::<F, _>(simd, g) / curvature;
                placing.place(simd, walls.at(simd, i), [x, g, to]).store_slice(&mut trial[i]);
            }
            placing.finish()
        }))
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
        good < self.n as f64
    }

    /// The one curvature for which the step moves some variable by its typical size, and none by
    /// more.
    pub(crate) fn first_curvature(&self) -> f64 {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let walls = Walls::new(&self.bounds, &self.rests);
        let Maxima([curvature]) = sweep!(self.executor, simd, (x, g, walls), {
            let zero = splat::<F, _>(simd, 0.0);
            let mut largest = zero;
            for i in 0..x.len() {
                let (interval, x, g) = (walls.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                let curvature = finite::<F, _>(simd, g.abs() / interval.typical(simd, x));
                largest = largest.max(interval.room(x, g).simd_eq(zero).select(zero, curvature));
            }
            maxima![largest]
        });
        curvature
    }
}
