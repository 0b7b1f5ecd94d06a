//! Everything that the searches and the stopping test need to know of a trial point.

use super::{
    blocks::{Maxima, Sums, maxima, sums},
    interval::BoundChunks,
    lanes::{finite, load, splat},
    sweep::sweep,
    workspace::Workspace,
};
use crate::problem::{Norm, Real};
use fearless_simd::prelude::*;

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
    /// The largest move relative to its variable's size.
    pub relative_length: f64,
    /// The largest move over the largest size of a variable that moved.
    pub length_over_largest: f64,
    /// The largest decrease in value, to first order, from moving one variable of the trial point by
    /// its size. It has the units of the objective alone.
    pub relative_gradient: f64,
    /// The largest entry of the trial point that has no bound downhill.
    pub extent: f64,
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
    pub maxima: [f64; 7],
}

impl<F: Real> Workspace<F> {
    /// Measures the step, and sets the trial point's norm. A variable that is nearer to its bound
    /// than `tolerance` times its size counts less in the relative_gradient.
    pub(crate) fn measure(&mut self, norm: Norm, tolerance: f64) -> Step {
        let mut totals = self.own_totals(tolerance);
        self.team.combine(&mut [&mut totals.sums], &mut totals.maxima);
        self.step(&totals, norm)
    }

    /// Those over this process's variables.
    pub(crate) fn own_totals(&self, tolerance: f64) -> Totals {
        let mut totals = self.totals::<false>(tolerance);
        if !totals.0.0.iter().all(|sum| sum.is_finite()) {
            totals = self.totals::<true>(tolerance);
        }
        Totals { sums: totals.0.0, maxima: totals.1.0 }
    }

    /// The step, from the totals over all the variables.
    pub(crate) fn step(&mut self, &Totals { sums, maxima }: &Totals, norm: Norm) -> Step {
        let [derivative, curvature, free_derivative, free_curvature, length_squared, squares] =
            sums;
        let [largest, relative_length, relative_gradient, extent, length, size, unusable] = maxima;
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
            relative_length,
            length_over_largest: length / size,
            relative_gradient,
            extent,
            is_gradient_finite: !lacks_gradient,
            is_value_only: false,
        }
    }

    /// Only if `IS_GUARDED` does it allow for components that are not finite, and say whether one is
    /// unusable. Otherwise any such component spoils a sum.
    fn totals<const IS_GUARDED: bool>(&self, tolerance: f64) -> (Sums<6>, Maxima<7>) {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (x_new, g_new) = (self.trial.x.chunks(), self.trial.gradient.chunks());
        let (floor, bounds) = (self.floor.chunks(), BoundChunks::new(&self.bounds, &self.tails));
        let per_tolerance = F::narrow(1.0 / tolerance);
        sweep!(self.executor, simd, (x, g, x_new, g_new, floor, bounds), {
            let zero = splat::<F, _>(simd, 0.0);
            let [mut gs, mut sy, mut open_gs, mut open_sy, mut ss, mut pp] = [zero; 6];
            let [mut largest_p, mut relative, mut relative_gradient, mut extent] = [zero; 4];
            let ([mut length, mut moved_size], mut unusable) = ([zero; 2], zero);
            for i in 0..x.len() {
                let (interval, x_new) = (bounds.at(simd, i), load(simd, &x_new[i]));
                let (mut g, mut g_new) = (load(simd, &g[i]), load(simd, &g_new[i]));
                let (s, mut y) = (x_new - load(simd, &x[i]), g_new - g);
                let room = interval.room(x_new, g_new).abs();
                if IS_GUARDED {
                    let is_usable = interval.admits(x_new, g_new);
                    unusable = is_usable.select(unusable, splat::<F, _>(simd, 1.0));
                    (g, g_new, y) = (
                        finite::<F, _>(simd, g),
                        finite::<F, _>(simd, g_new),
                        finite::<F, _>(simd, y),
                    );
                }
                let is_stopped = interval.touches(x_new);
                gs += s * g;
                sy += s * y;
                open_gs = is_stopped.select(open_gs, open_gs + s * g);
                open_sy = is_stopped.select(open_sy, open_sy + s * y);
                ss += s * s;

                // Written without x - g, in which a large x would swallow the gradient.
                let p = g_new.abs().min(room);
                pp += p * p;
                largest_p = largest_p.max(p);

                let size = interval.size(x_new, load(simd, &floor[i]));
                relative = relative.max(s.abs() / size);
                length = length.max(s.abs());
                moved_size = s.simd_eq(zero).select(moved_size, moved_size.max(size));
                relative_gradient =
                    relative_gradient.max(g_new.abs() * size.min(room * per_tolerance));
                extent = room.is_finite().select(extent, extent.max(x_new.abs()));
            }
            let sums = sums![gs, sy, open_gs, open_sy, ss, pp];
            (
                sums,
                maxima![
                    largest_p,
                    relative,
                    relative_gradient,
                    extent,
                    length,
                    moved_size,
                    unusable
                ],
            )
        })
    }
}
