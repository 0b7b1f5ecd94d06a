//! Auto's two estimates of a step length for each variable. Their updates are lane functions, which
//! ride along on the passes over the pairs.

use super::{
    blocks::{Maxima, Split, maxima},
    interval::BoundChunks,
    lanes::{Chunk, Lanes, Mask, finite, load, splat},
    storage::Vector,
    sweep::sweep,
    workspace::Workspace,
};
use crate::problem::{Error, Real};
use fearless_simd::prelude::*;

/// The weight that the spectral sums keep from one step to the next: enough to smooth one bad
/// quotient, and little enough to follow a curvature that changes.
const FADING: f64 = 0.3;
/// A first size is at most this many widths of the box, so that only a very narrow box sets one.
const WIDTHS: f64 = 1e3;
/// The share of its own size that a variable may move at first. All of it would land on zero,
/// where many models are degenerate.
const FIRST_REACH: f64 = 0.95;

#[derive(Clone, Debug)]
pub(crate) struct Diagonals<F: Real> {
    /// Fading sums of `s_i^2 / s'y` and `y_i^2 / s'y`. The root of their quotient is the paper's
    /// `s_i / y_i`, smoothed and always positive.
    pub steps: Vector<F>,
    pub changes: Vector<F>,
    /// The diagonal of the Hessian's BFGS update, after Gilbert and Lemarechal.
    pub bfgs: Vector<F>,
}

/// `s'E^-1 s` and `y'E y` for a diagonal `E`, each over `s'y`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DiagonalFit {
    pub step: f64,
    pub change: f64,
}

/// The factors below and above 1 within which the first diagonal takes a variable's size to be 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deadband {
    pub below: f64,
    pub above: f64,
}

impl<F: Real> Diagonals<F> {
    pub(crate) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        Ok(Self { steps: Vector::new(n)?, changes: Vector::new(n)?, bfgs: Vector::new(n)? })
    }

    pub(super) fn operand(&mut self) -> Operand<'_, F> {
        Operand {
            steps: self.steps.chunks_mut(),
            changes: self.changes.chunks_mut(),
            bfgs: self.bfgs.chunks_mut(),
        }
    }

    /// One variable's step length.
    pub(crate) fn entry(&self, index: usize, is_spectral: bool) -> f64 {
        let (steps, changes) = (self.steps.values()[index], self.changes.values()[index]);
        let product = steps * changes;
        let is_known = is_spectral && product.is_normal();
        (if is_known { steps / product.sqrt() } else { self.bfgs.values()[index].recip() }).widen()
    }

    /// How much the BFGS diagonal's errors differ, over the positive entries of a measured one.
    pub(crate) fn disagreement(&self, space: &Workspace<F>, measured: &[f64]) -> f64 {
        let ratios =
            measured.iter().zip(self.bfgs.values()).map(|(measured, own)| measured / own.widen());
        let (least, most) = ratios
            .filter(|&ratio| ratio > 0.0)
            .fold((f64::INFINITY, 0.0), |(least, most), ratio| (ratio.min(least), ratio.max(most)));
        let [most, negated] = space.team.maxima([most, -least]);
        most / -negated
    }

    /// Takes those entries for the BFGS diagonal.
    pub(crate) fn adopt(&mut self, measured: &[f64]) {
        for (own, &entry) in
            self.bfgs.values_mut().iter_mut().zip(measured).filter(|(_, h)| **h > 0.0)
        {
            *own = F::narrow(entry.clamp(1.0 / F::HUGE_VALUE, F::HUGE_VALUE));
        }
    }

    /// Starts again from the squares of the variables' sizes, scaled so that the gradient step moves
    /// some variable by about its own size.
    pub(crate) fn reset(&mut self, space: &Workspace<F>, deadband: Deadband) {
        self.steps.values_mut().fill(F::zero());
        self.changes.values_mut().fill(F::zero());
        let (x, g) = (space.current.x.chunks(), space.current.gradient.chunks());
        let (sizes, bounds) =
            (self.bfgs.chunks_mut(), BoundChunks::new(&space.bounds, &space.tails));
        let Maxima([decrease]) = sweep!(space.executor, simd, (x, g, sizes, bounds), {
            let (zero, one) = (splat::<F, _>(simd, 0.0), splat::<F, _>(simd, 1.0));
            let mut largest = zero;
            for i in 0..x.len() {
                let (interval, x, g) = (bounds.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                let own = interval.typical(simd, x);
                let size = (own * F::narrow(deadband.below))
                    .min((own / F::narrow(deadband.above)).max(one));
                let width = (interval.upper - interval.lower) * F::narrow(WIDTHS);
                let size = interval.is_fixed().select(size, size.min(width));
                size.store_slice(&mut sizes[i]);
                // A large variable may be a position, whose size says little.
                let longest =
                    size.max((own * F::narrow(FIRST_REACH)).min(F::narrow(deadband.above)));
                let decrease = finite::<F, _>(simd, g.abs() * size * (size / longest));
                largest = largest.max(interval.room(x, g).simd_eq(zero).select(zero, decrease));
            }
            maxima![largest]
        });
        let (bfgs, scale) = (self.bfgs.chunks_mut(), F::narrow(space.team.max(decrease)));
        sweep!(space.executor, simd, (bfgs), {
            for chunk in bfgs {
                let per_size = load(simd, chunk).recip();
                in_range::<F, _>(simd, per_size * scale * per_size).store_slice(chunk);
            }
        });
    }
}

/// The diagonals within a kernel. In each function, `y` is zero where `s` is.
pub(super) struct Operand<'a, F> {
    steps: &'a mut [Chunk<F>],
    changes: &'a mut [Chunk<F>],
    bfgs: &'a mut [Chunk<F>],
}

impl<F: Real> Split for Operand<'_, F> {
    fn split(self, chunks: usize) -> (Self, Self) {
        let (left, right) = (self.steps, self.changes, self.bfgs).split(chunks);
        [left, right].map(|(steps, changes, bfgs)| Self { steps, changes, bfgs }).into()
    }

    #[inline(always)]
    fn fit(self, chunks: usize) -> Self {
        Self {
            steps: self.steps.fit(chunks),
            changes: self.changes.fit(chunks),
            bfgs: self.bfgs.fit(chunks),
        }
    }
}

impl<F: Real> Operand<'_, F> {
    /// Returns the terms of the BFGS and the spectral diagonal's [`DiagonalFit`] to a new pair, then adds
    /// the pair to the spectral sums. Unless `tracks_spectral`, it leaves the spectral one alone.
    #[inline(always)]
    pub(super) fn score_and_fade<S: Simd>(
        &mut self,
        simd: S,
        i: usize,
        [s, y]: [Lanes<F, S>; 2],
        per_curvature: F,
        tracks_spectral: bool,
    ) -> [Lanes<F, S>; 4] {
        let (ss, yy, d) = (s * per_curvature * s, y * per_curvature * y, load(simd, &self.bfgs[i]));
        let bfgs = [ss * d, yy / d];
        if !tracks_spectral {
            return [bfgs[0], bfgs[1], bfgs[0], bfgs[1]];
        }
        let (a, b, has_moved) =
            (load(simd, &self.steps[i]), load(simd, &self.changes[i]), s.simd_ne(F::zero()));
        has_moved.select(a * F::narrow(FADING) + ss, a).store_slice(&mut self.steps[i]);
        has_moved.select(b * F::narrow(FADING) + yy, b).store_slice(&mut self.changes[i]);
        let (scale, is_known) = per_root::<F, S>(a * b);
        [
            bfgs[0],
            bfgs[1],
            is_known.select(ss * (b * scale), bfgs[0]),
            is_known.select(yy * (a * scale), bfgs[1]),
        ]
    }

    /// Scales the BFGS diagonal to a new pair, and takes the diagonal of the update.
    #[inline(always)]
    pub(super) fn update_bfgs<S: Simd>(
        &mut self,
        simd: S,
        i: usize,
        [s, y]: [Lanes<F, S>; 2],
        [per_curvature, per_step, change]: [F; 3],
    ) {
        let old = load(simd, &self.bfgs[i]);
        // One variable may make up the whole step, and rounding then leaves nothing.
        let kept = (splat::<F, S>(simd, 1.0) - s * per_curvature * s * old * per_step)
            .max(F::narrow(F::ROUNDING));
        let new = old * change * kept + y * per_curvature * y;
        in_range::<F, S>(simd, new).store_slice(&mut self.bfgs[i]);
    }

    /// The spectral diagonal where it is wanted and known, and otherwise the BFGS one.
    #[inline(always)]
    pub(super) fn chosen<S: Simd>(&self, simd: S, i: usize, is_spectral: bool) -> Lanes<F, S> {
        let bfgs = load(simd, &self.bfgs[i]).recip();
        if !is_spectral {
            return bfgs;
        }
        let steps = load(simd, &self.steps[i]);
        let (scale, is_known) = per_root::<F, S>(steps * load(simd, &self.changes[i]));
        is_known.select(steps * scale, bfgs)
    }
}

/// One over the root of the spectral sums' product, and where there is one. The product has no
/// units, so scaling the objective neither overflows it nor changes its root's bits.
#[inline(always)]
fn per_root<F: Real, S: Simd>(product: Lanes<F, S>) -> (Lanes<F, S>, Mask<F, S>) {
    (product.sqrt().recip(), product.is_normal())
}

/// Keeps a curvature and its inverse finite.
#[inline(always)]
fn in_range<F: Real, S: Simd>(simd: S, curvature: Lanes<F, S>) -> Lanes<F, S> {
    let (least, most) =
        (splat::<F, S>(simd, 1.0 / F::HUGE_VALUE), splat::<F, S>(simd, F::HUGE_VALUE));
    curvature.simd_gt(least).select(curvature.min(most), least)
}
