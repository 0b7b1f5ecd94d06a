//! Everything that the searches and the stopping test need to know of a trial point.

use super::{
    Space,
    lanes::{Walls, finite, load, splat},
    sweep::{Maxima, Sums, maxima, sums, sweep},
};
use crate::{Norm, Real};
use fearless_simd::prelude::*;

/// The step `s` from the iterate to the trial point, with `y` the change in gradient.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// The change in value.
    pub change: f64,
    /// `g's` at the iterate.
    pub slope: f64,
    /// `s'y`, so that the slope at the trial point is `slope + curvature`.
    pub curvature: f64,
    /// The same two over the variables that no bound has stopped.
    pub open_slope: f64,
    pub open_curvature: f64,
    /// `s's`.
    pub length_squared: f64,
    /// The largest move relative to its variable's size.
    pub relative_length: f64,
    /// The largest fall in value, to first order, from moving one variable of the trial point by
    /// its size. It has the units of the objective alone.
    pub sensitivity: f64,
    /// The largest entry of the trial point that has no bound downhill.
    pub extent: f64,
    /// Whether every slope is finite, or held by the box.
    pub has_slopes: bool,
}

impl Step {
    pub(crate) fn is_usable(&self) -> bool {
        self.has_slopes && self.change.is_finite() && self.curvature.is_finite()
    }

    /// The change in value that the slopes at both ends imply.
    pub(crate) fn implied_change(&self) -> f64 {
        self.slope + 0.5 * self.curvature
    }
}

impl<F: Real> Space<F> {
    /// Measures the step, and sets the trial point's norm. A variable that is nearer to its bound
    /// than `tolerance` times its size counts less in the sensitivity.
    pub(crate) fn measure(&mut self, norm: Norm, tolerance: f64) -> Step {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (x_new, g_new) = (self.trial.x.chunks(), self.trial.gradient.chunks());
        let (floor, walls) = (self.floor.chunks(), Walls::new(&self.bounds));
        let per_tolerance = F::narrow(1.0 / tolerance);
        let (Sums(sums), Maxima(maxima), lacks_slopes) =
            sweep!(self.executor, simd, (x, g, x_new, g_new, floor, walls), {
                let zero = splat::<F, _>(simd, 0.0);
                let [mut gs, mut sy, mut open_gs, mut open_sy, mut ss, mut pp] = [zero; 6];
                let [mut largest_p, mut relative, mut sensitivity, mut extent] = [zero; 4];
                let mut is_admitted = zero.simd_eq(zero);
                for i in 0..x.len() {
                    let interval = walls.at(simd, i);
                    let (x_new, g_new, g) =
                        (load(simd, &x_new[i]), load(simd, &g_new[i]), load(simd, &g[i]));
                    let s = x_new - load(simd, &x[i]);
                    let slope = s * finite::<F, _>(simd, g);
                    let curvature = s * finite::<F, _>(simd, g_new - g);
                    let is_stopped = interval.touches(x_new);
                    gs += slope;
                    sy += curvature;
                    open_gs += is_stopped.select(zero, slope);
                    open_sy += is_stopped.select(zero, curvature);
                    ss += s * s;
                    is_admitted &= interval.admits(x_new, g_new);

                    // Written without x - g, in which a large x would swallow the slope.
                    let room = interval.room(x_new, g_new).abs();
                    let p = g_new.abs().simd_lt(room).select(g_new.abs(), room);
                    pp += p * p;
                    largest_p = largest_p.max(p);

                    let size = x_new.abs().max(load(simd, &floor[i]));
                    let fall = finite::<F, _>(simd, g_new).abs() * size.min(room * per_tolerance);
                    relative = relative.max(s.abs() / size);
                    sensitivity = sensitivity.max(fall);
                    extent = extent.max(room.is_finite().select(zero, x_new.abs()));
                }
                (
                    sums![gs, sy, open_gs, open_sy, ss, pp],
                    maxima![largest_p, relative, sensitivity, extent],
                    !is_admitted.all_true(),
                )
            });
        let [slope, curvature, open_slope, open_curvature, length_squared, squares] = sums;
        let [largest, relative_length, sensitivity, extent] = maxima;
        self.trial.norm = match norm {
            _ if lacks_slopes => f64::NAN,
            Norm::Max => largest,
            // The squares may have underflowed.
            Norm::Euclidean => num_traits::Float::sqrt(squares).max(largest),
        };
        Step {
            change: self.trial.value - self.current.value,
            slope,
            curvature,
            open_slope,
            open_curvature,
            length_squared,
            relative_length,
            sensitivity,
            extent,
            has_slopes: !lacks_slopes,
        }
    }
}
