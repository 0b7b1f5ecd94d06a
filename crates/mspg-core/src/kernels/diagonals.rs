//! Auto's two estimates of a step length for each variable.

use super::{
    Space, Vector,
    lanes::{Lanes, Walls, finite, load, splat},
    sweep::{Maxima, Sums, maxima, sums, sweep},
};
use crate::{Error, Real, knob};
use fearless_simd::prelude::*;

/// The weight that the spectral sums keep from one step to the next.
const FADING: f64 = 0.3;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub(crate) struct Diagonals<F: Real> {
    /// Fading sums of `s_i^2 / s'y` and `y_i^2 / s'y`. The root of their quotient is the paper's
    /// `s_i / y_i`, smoothed and always positive.
    pub(super) steps: Vector<F>,
    pub(super) changes: Vector<F>,
    /// The diagonal of the BFGS update, after Gilbert and Lemarechal.
    pub(super) bfgs: Vector<F>,
}

/// `s'E^-1 s` and `y'E y` for a diagonal `E`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub step: f64,
    pub change: f64,
}

/// The spectral diagonal and its inverse, or `otherwise` where nothing is known yet.
#[inline(always)]
pub(super) fn spectral<F: Real, S: Simd>(
    [steps, changes]: [Lanes<F, S>; 2],
    otherwise: [Lanes<F, S>; 2],
) -> [Lanes<F, S>; 2] {
    // The product has no units, so scaling the objective neither overflows it nor changes its root.
    let product = steps * changes;
    let (is_known, scale) = (product.is_normal(), product.sqrt().recip());
    [is_known.select(steps * scale, otherwise[0]), is_known.select(changes * scale, otherwise[1])]
}

impl<F: Real> Diagonals<F> {
    pub(crate) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        Ok(Self { steps: Vector::new(n)?, changes: Vector::new(n)?, bfgs: Vector::new(n)? })
    }

    /// One variable's step length.
    pub(super) fn entry(&self, index: usize, is_spectral: bool) -> f64 {
        let (steps, changes) = (self.steps.values()[index], self.changes.values()[index]);
        let product = steps * changes;
        (if is_spectral && product.is_normal() {
            steps / product.sqrt()
        } else {
            self.bfgs.values()[index]
        })
        .widen()
    }

    /// Starts again from the sizes of the variables, scaled so that the gradient step moves none by
    /// more than `relative_move` times its size.
    pub(crate) fn reset(&mut self, space: &Space<F>, relative_move: f64) {
        self.steps.values_mut().fill(F::zero());
        self.changes.values_mut().fill(F::zero());
        let (x, g) = (space.current.x.chunks(), space.current.gradient.chunks());
        let (sizes, walls) = (self.bfgs.chunks_mut(), Walls::new(&space.bounds));
        let (lo, hi) = if space.n <= 32 {
            (knob(0, 10.0), knob(1, 10.0))
        } else {
            (knob(44, 1e3), knob(45, 1e300))
        };
        let band = match knob(2, 0.0) as usize {
            0 => 1.0,
            1 => {
                space.current.x.values()[..space.n]
                    .iter()
                    .map(|x| if x.widen() == 0.0 { 1.0 } else { x.widen().abs() })
                    .sum::<f64>()
                    / space.n as f64
            }
            _ => num_traits::Float::exp(
                space.current.x.values()[..space.n]
                    .iter()
                    .map(|x| {
                        if x.widen() == 0.0 { 0.0 } else { num_traits::Float::ln(x.widen().abs()) }
                    })
                    .sum::<f64>()
                    / space.n as f64,
            ),
        };
        let Maxima([fall]) = sweep!(space.executor, simd, (x, g, sizes, walls), {
            let zero = splat::<F, _>(simd, 0.0);
            let mut largest = zero;
            for i in 0..x.len() {
                let (interval, x, g) = (walls.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                let size = interval.typical(simd, x);
                let size =
                    (size * F::narrow(hi))
                        .min((size * F::narrow(1.0 / lo)).max(splat::<F, _>(simd, band)));
                let size = interval.is_fixed().select(
                    size,
                    size.min((interval.upper - interval.lower) * F::narrow(knob(32, 1e3))),
                );
                size.store_slice(&mut sizes[i]);
                let fall = finite::<F, _>(
                    simd,
                    g.abs()
                        * size
                        * (size / size.max(interval.typical(simd, x) * F::narrow(knob(48, 0.0)))),
                );
                largest = largest.max(interval.room(x, g).simd_eq(zero).select(zero, fall));
            }
            maxima![largest]
        });
        let (bfgs, scale) = (self.bfgs.chunks_mut(), F::narrow(relative_move / fall));
        sweep!(space.executor, simd, (bfgs), {
            for chunk in bfgs {
                let size = load(simd, chunk);
                in_range::<F, _>(simd, size * scale * size).store_slice(chunk);
            }
        });
    }

    /// Scores the BFGS and the spectral diagonal on the step between the iterate and the trial
    /// point, then adds that step to the spectral sums.
    pub(crate) fn score_and_fade(&mut self, space: &Space<F>, curvature: f64) -> [Fit; 2] {
        let (x, g) = (space.current.x.chunks(), space.current.gradient.chunks());
        let (x_old, g_old) = (space.trial.x.chunks(), space.trial.gradient.chunks());
        let (steps, changes, bfgs) =
            (self.steps.chunks_mut(), self.changes.chunks_mut(), self.bfgs.chunks());
        let (per_curvature, fading) = (F::narrow(1.0 / curvature), F::narrow(knob(3, FADING)));
        let Sums(fits) =
            sweep!(space.executor, simd, (x, g, x_old, g_old, steps, changes, bfgs), {
                let zero = splat::<F, _>(simd, 0.0);
                let mut fits = [zero; 4];
                for i in 0..x.len() {
                    let s = load(simd, &x[i]) - load(simd, &x_old[i]);
                    let has_moved = s.simd_ne(zero);
                    let y = has_moved.select(
                        finite::<F, _>(simd, load(simd, &g[i]) - load(simd, &g_old[i])),
                        zero,
                    );
                    let (a, b, d) =
                        (load(simd, &steps[i]), load(simd, &changes[i]), load(simd, &bfgs[i]));
                    let d_inverse = d.recip();
                    let [e, e_inverse] = spectral::<F, _>([a, b], [d, d_inverse]);
                    fits[0] += s * d_inverse * s;
                    fits[1] += y * d * y;
                    fits[2] += s * e_inverse * s;
                    fits[3] += y * e * y;
                    has_moved
                        .select(a * fading + s * per_curvature * s, a)
                        .store_slice(&mut steps[i]);
                    has_moved
                        .select(b * fading + y * per_curvature * y, b)
                        .store_slice(&mut changes[i]);
                }
                sums![fits[0], fits[1], fits[2], fits[3]]
            });
        [Fit { step: fits[0], change: fits[1] }, Fit { step: fits[2], change: fits[3] }]
    }

    /// The diagonal BFGS update, given its fit to the step between the iterate and the trial point.
    pub(crate) fn update_bfgs(&mut self, space: &Space<F>, curvature: f64, fit: Fit) {
        let (x, g) = (space.current.x.chunks(), space.current.gradient.chunks());
        let (x_old, g_old) = (space.trial.x.chunks(), space.trial.gradient.chunks());
        let bfgs = self.bfgs.chunks_mut();
        let [shrink, per_curvature, per_step] =
            [fit.change / curvature, 1.0 / curvature, 1.0 / fit.step].map(F::narrow);
        sweep!(space.executor, simd, (x, g, x_old, g_old, bfgs), {
            let (zero, one) = (splat::<F, _>(simd, 0.0), splat::<F, _>(simd, 1.0));
            for i in 0..x.len() {
                let s = load(simd, &x[i]) - load(simd, &x_old[i]);
                let y = s
                    .simd_ne(zero)
                    .select(finite::<F, _>(simd, load(simd, &g[i]) - load(simd, &g_old[i])), zero);
                let old = load(simd, &bfgs[i]).recip();
                // One variable may make up the whole step, and rounding then leaves nothing.
                let kept = (one - s * old * s * per_step).max(splat::<F, _>(simd, F::ROUNDING));
                in_range::<F, _>(simd, (old * shrink * kept + y * per_curvature * y).recip())
                    .store_slice(&mut bfgs[i]);
            }
        });
    }
}

/// Keeps a step length and its inverse finite.
#[inline(always)]
fn in_range<F: Real, S: Simd>(simd: S, length: Lanes<F, S>) -> Lanes<F, S> {
    let (least, most) = (splat::<F, S>(simd, 1.0 / F::ABYSS), splat::<F, S>(simd, F::ABYSS));
    length.simd_gt(least).select(length.min(most), least)
}
