//! What the searches need to know of every trial point.

use super::{
    blocks::{Maxima, Sums, sums},
    interval::BoundChunks,
    lanes::{finite, load, splat},
    relative::Relative,
    sweep::sweep,
    workspace::Workspace,
};
use crate::problem::{Norm, Real};
use fearless_simd::prelude::*;

/// Over a step of this many default tolerances, the change in gradient is well above its rounding.
const LONG: f64 = 10.0;

/// The step `s` from the iterate to the trial point, with `y` the change in gradient.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step {
    /// The change in value.
    pub change: f64,
    /// `g's` at the iterate.
    pub derivative: f64,
    /// `s'y`, so that the derivative at the trial point is `derivative + curvature`.
    pub curvature: f64,
    /// The same two over the variables that no bound has stopped.
    pub free_derivative: f64,
    pub free_curvature: f64,
    /// `s's`.
    pub length_squared: f64,
    /// Whether some variable has moved by more than [`LONG`] default tolerances of its size.
    pub is_long: bool,
    pub relative: Relative,
    /// Whether no free variable has a derivative that is NaN or infinite.
    pub is_gradient_finite: bool,
    /// Whether the trial point has only a value. The curvature is then the parabola's.
    pub is_value_only: bool,
}

impl Step {
    pub(crate) fn is_usable(&self) -> bool {
        self.is_gradient_finite && self.change.is_finite() && self.curvature.is_finite()
    }

    /// The same step, to a point whose gradient was not asked for.
    pub(crate) fn of_value_only(self) -> Self {
        let curvature = 2.0 * (self.change - self.derivative);
        Self { curvature, is_gradient_finite: true, is_value_only: true, ..self }
    }

    /// The change in value that the gradients at both ends imply.
    pub(crate) fn implied_change(&self) -> f64 {
        self.derivative + 0.5 * self.curvature
    }
}

/// What a [`Step`] is made from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Totals {
    pub sums: [f64; 6],
    pub maxima: [f64; 3],
}

/// The sums that only some runs need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    pub norm: Norm,
    /// Whether the search needs the sums over the variables that no bound has stopped.
    pub free_sums: bool,
}

impl<F: Real> Workspace<F> {
    /// The totals over this process's variables.
    pub(crate) fn own_totals(&self, wanted: Wanted) -> Totals {
        let mut totals = self.totals::<false>(wanted);
        if !totals.0.0.iter().all(|sum| sum.is_finite()) {
            totals = self.totals::<true>(wanted);
        }
        Totals { sums: totals.0.0, maxima: totals.1.0 }
    }

    /// The step, from the totals over all the variables. It sets the trial point's norm.
    #[inline]
    pub(crate) fn step(&mut self, &Totals { sums, maxima }: &Totals, norm: Norm) -> Step {
        let [derivative, curvature, free_derivative, free_curvature, length_squared, squares] =
            sums;
        let [largest, unusable, long] = maxima;
        let lacks_gradient = unusable > 0.0;
        self.trial.norm = match norm {
            _ if lacks_gradient => f64::NAN,
            Norm::Max => largest,
            // The squares may have underflowed.
            Norm::Euclidean => num_traits::Float::sqrt(squares).max(largest),
        };
        Step {
            change: self.trial.value - self.current.value,
            derivative,
            curvature,
            free_derivative,
            free_curvature,
            length_squared,
            is_long: long > 0.0,
            relative: Relative::OF_LONG_STEP,
            is_gradient_finite: !lacks_gradient,
            is_value_only: false,
        }
    }

    /// Only if `IS_GUARDED` does it allow for components that are not finite, and say whether one is
    /// unusable. Otherwise any such component spoils a sum.
    fn totals<const IS_GUARDED: bool>(&self, wanted: Wanted) -> (Sums<6>, Maxima<3>) {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (x_new, g_new) = (self.trial.x.chunks(), self.trial.gradient.chunks());
        let (floor, bounds) = (self.floor.chunks(), BoundChunks::new(&self.bounds, &self.tails));
        sweep!(self.executor, simd, (x, g, x_new, g_new, floor, bounds), {
            let zero = splat::<F, _>(simd, 0.0);
            let [mut gs, mut sy, mut free_gs, mut free_sy, mut ss, mut pp] = [zero; 6];
            let (mut largest_p, mut is_usable, mut is_long) = (zero, true, false);
            for i in 0..x.len() {
                let (interval, x_new) = (bounds.at(simd, i), load(simd, &x_new[i]));
                let (mut g, g_new) = (load(simd, &g[i]), load(simd, &g_new[i]));
                let (s, mut y) = (x_new - load(simd, &x[i]), g_new - g);
                // Written without x - g, in which a large x would swallow the gradient.
                let (below, above) = (x_new - interval.lower, interval.upper - x_new);
                let mut p = g_new.min(below).max((-g_new).min(above));
                if IS_GUARDED {
                    is_usable &= interval.admits(x_new, g_new).all_true();
                    (g, y) = (finite::<F, _>(simd, g), finite::<F, _>(simd, y));
                    p = g_new.is_finite().select(p, zero);
                }
                gs += s * g;
                sy += s * y;
                ss += s * s;
                largest_p = largest_p.max(p);
                if wanted.norm == Norm::Euclidean {
                    pp += p * p;
                }
                if wanted.free_sums {
                    let free_s = below.min(above).simd_eq(zero).select(zero, s);
                    free_gs += free_s * g;
                    free_sy += free_s * y;
                }
                if !is_long {
                    let size = interval.size(x_new, load(simd, &floor[i]));
                    is_long =
                        s.abs().simd_gt(size * F::narrow(LONG * F::STEP_TOLERANCE)).any_true();
                }
            }
            // Adding 0 turns -0 into 0.
            let largest_p = largest_p.reduce_max().widen() + 0.0;
            (
                sums![gs, sy, free_gs, free_sy, ss, pp],
                Maxima([largest_p, (!is_usable).into(), is_long.into()]),
            )
        })
    }
}
