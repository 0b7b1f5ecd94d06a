//! The small move that confirms a minimum.

use super::{
    blocks::{Sums, sums},
    interval::BoundChunks,
    lanes::{Chunk, LANES, Lanes, Mask, load, splat},
    sweep::sweep,
    workspace::Workspace,
};
use crate::basics::Real;
use fearless_simd::prelude::*;

/// Unequal shares of the distance, so that neighbours' effects on a slope do not cancel.
const SHARES: [f64; 2 * LANES] =
    [1.0, 0.62, 0.85, 0.53, 0.94, 0.71, 0.57, 0.79, 0.66, 0.97, 0.51, 0.89, 0.74, 0.59, 0.92, 0.82];
/// Each round starts this much further along them, so that every variable meets every share.
const SHIFT: usize = 3;
/// A slope must change by this share of itself, which puts its zero within two probes.
const LEAST_CHANGE: f64 = 0.5;

/// The variables that the probe moved, and whose slope it changed too little.
#[inline(always)]
fn unmoved_slopes<F: Real, S: Simd>([x, g, x_new, g_new]: [Lanes<F, S>; 4]) -> Mask<F, S> {
    x_new.simd_ne(x) & ((g_new - g).abs() * F::narrow(1.0 / LEAST_CHANGE)).simd_lt(g.abs())
}

impl<F: Real> Workspace<F> {
    /// Moves variables downhill by up to `distance` times their size, unless their bound is that
    /// near: all of them in round 0, and later those left unconfirmed by the last round.
    /// Returns whether any moved.
    pub(crate) fn place_probe(&mut self, distance: f64, round: usize) -> bool {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (trial, g_new) = (self.trial.x.chunks_mut(), self.trial.gradient.chunks());
        let (floor, bounds) = (self.floor.chunks(), BoundChunks::new(&self.bounds, &self.tails));
        let shares: Chunk<F> = core::array::from_fn(|lane| {
            F::narrow(distance * SHARES[(lane + SHIFT * round) % SHARES.len()])
        });
        sweep!(self.executor, simd, (x, g, trial, g_new, floor, bounds), {
            for i in 0..x.len() {
                let (interval, x, g) = (bounds.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                let length = interval.size(x, load(simd, &floor[i])) * load(simd, &shares);
                let room = interval.room(x, g);
                let to = interval.project(x + length * splat::<F, _>(simd, 1.0).copysign(room));
                let mut moves = room.abs().simd_gt(length.abs()) & to.is_finite();
                if round > 0 {
                    let last = [x, g, load(simd, &trial[i]), load(simd, &g_new[i])];
                    moves &= unmoved_slopes::<F, _>(last);
                }
                moves.select(to, x).store_slice(&mut trial[i]);
            }
        });
        // The padding has no slope to confirm, and must stay where it is.
        self.trial.x.values_mut()[self.n..].copy_from_slice(&self.current.x.values()[self.n..]);
        self.count_unconfirmed().0 > 0.0
    }

    /// How many variables the probe moved, and how many of them it left unconfirmed.
    pub(crate) fn count_unconfirmed(&self) -> (f64, f64) {
        let (x, g) = (self.current.x.chunks(), self.current.gradient.chunks());
        let (x_new, g_new) = (self.trial.x.chunks(), self.trial.gradient.chunks());
        let Sums([moved, unconfirmed]) = sweep!(self.executor, simd, (x, g, x_new, g_new), {
            let (zero, one) = (splat::<F, _>(simd, 0.0), splat::<F, _>(simd, 1.0));
            let [mut moved, mut unconfirmed] = [zero; 2];
            for i in 0..x.len() {
                let lanes = [
                    load(simd, &x[i]),
                    load(simd, &g[i]),
                    load(simd, &x_new[i]),
                    load(simd, &g_new[i]),
                ];
                moved += lanes[0].simd_ne(lanes[2]).select(one, zero);
                unconfirmed += unmoved_slopes::<F, _>(lanes).select(one, zero);
            }
            sums![moved, unconfirmed]
        });
        (moved, unconfirmed)
    }
}
