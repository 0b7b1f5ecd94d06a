//! Auto's past steps `S` and gradient changes `Y`, and the passes over them.
//!
//! The two-loop recursion is arranged so that it reads `S` twice and `Y` once, whatever the memory.
//! Products are over the free variables.

use super::{
    Diagonals, Space, Vector,
    diagonals::spectral,
    lanes::{Chunk, LANES, Mask, Walls, finite, load, splat},
    reserve,
    sweep::{Partials, Rows, Sums, sums, sweep},
};
use crate::{Error, Real, knob};
use alloc::vec::Vec;
use fearless_simd::prelude::*;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub(crate) struct Pairs<F: Real> {
    memory: usize,
    steps: Vector<F>,
    changes: Vector<F>,
    /// For each chunk, a bit for each variable that is free, and one for each that was.
    free: Vec<[u8; 2]>,
    partials: Vector<F>,
}

#[inline(always)]
fn mask<F: Real, S: Simd>(simd: S, bits: u8) -> Mask<F, S> {
    Mask::<F, S>::from_bitmask(simd, bits.into())
}

impl<F: Real> Pairs<F> {
    pub(crate) fn new<E>(space: &Space<F>, memory: usize) -> Result<Self, Error<E>> {
        let chunks = space.n.div_ceil(LANES);
        let rows = || Vector::of_chunks(chunks.saturating_mul(memory));
        let mut free = Vec::new();
        reserve(&mut free, chunks, "the solver's vectors")?;
        free.resize(chunks, [0; 2]);
        let partials = Vector::of_chunks(space.executor.blocks().saturating_mul(2 * memory))?;
        Ok(Self { memory, steps: rows()?, changes: rows()?, free, partials })
    }

    /// Copies out one pair.
    pub(super) fn read(&self, slot: usize, s: &mut [f64], y: &mut [f64]) {
        for (rows, copy) in [(&self.steps, s), (&self.changes, y)] {
            for (row, copy) in rows.chunks().chunks_exact(self.memory).zip(copy.chunks_mut(LANES)) {
                copy.iter_mut().zip(row[slot]).for_each(|(copy, entry)| *copy = entry.widen());
            }
        }
    }

    /// Finds the free variables, and writes `S'g`. If `newest` is given, first stores the step
    /// between the trial point and the iterate in that slot, and also writes `S'y` for it.
    /// Returns whether the free variables changed.
    pub(crate) fn project_on_steps(
        &mut self,
        space: &mut Space<F>,
        diagonals: &Diagonals<F>,
        newest: Option<usize>,
        on_gradient: &mut [f64],
        on_change: &mut [f64],
    ) -> bool {
        let (x, g) = (space.current.x.chunks(), space.current.gradient.chunks());
        let (x_old, g_old) = (space.trial.x.chunks(), space.trial.gradient.chunks());
        let walls = Walls::new(&space.bounds);
        let (width, count, free) = (self.memory, on_gradient.len(), &mut self.free[..]);
        let steps = Rows { chunks: self.steps.chunks_mut(), width };
        let changes = Rows { chunks: self.changes.chunks_mut(), width };
        let partials = Partials { chunks: self.partials.chunks_mut(), width: 2 * width };
        let bfgs = diagonals.bfgs.chunks();
        let snap = F::narrow(knob(4, 0.0));
        let has_changed = sweep!(
            space.executor,
            simd,
            (x, g, x_old, g_old, walls, free, steps, changes, partials, bfgs),
            {
                let zero = splat::<F, _>(simd, 0.0);
                let partials = &mut partials.chunks.as_chunks_mut::<2>().0[..count];
                partials.fill([[F::zero(); LANES]; 2]);
                let mut changed = 0;
                for i in 0..x.len() {
                    let (interval, x, g) =
                        (walls.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));

                    let is_free =
                        (interval.room(x, g).abs().simd_gt(g.abs() * load(simd, &bfgs[i]) * snap)
                            | g.simd_eq(zero))
                            & !interval.is_fixed();
                    free[i] = [is_free.to_bitmask() as u8, free[i][0]];
                    changed |= free[i][0] ^ free[i][1];

                    let row = &mut steps.chunks[i * width..][..count];
                    let y = finite::<F, _>(simd, g - load(simd, &g_old[i]));
                    if let Some(slot) = newest {
                        (x - load(simd, &x_old[i])).store_slice(&mut row[slot]);
                        y.store_slice(&mut changes.chunks[i * width + slot]);
                    }
                    let (g, y) = (is_free.select(g, zero), is_free.select(y, zero));
                    for (s, [on_g, on_y]) in row.iter().zip(&mut *partials) {
                        let s = load(simd, s);
                        (load(simd, on_g) + s * g).store_slice(on_g);
                        (load(simd, on_y) + s * y).store_slice(on_y);
                    }
                }
                changed != 0
            }
        );
        for (slot, (on_g, on_y)) in on_gradient.iter_mut().zip(on_change).enumerate() {
            *on_g = space.executor.total(self.partials.chunks(), 2 * width, 2 * slot);
            *on_y = space.executor.total(self.partials.chunks(), 2 * width, 2 * slot + 1);
        }
        has_changed
    }

    /// Adds to `on_change`, which is `S'y` for the pair in `slot`, what it gains and loses from the
    /// last change of the free variables.
    pub(crate) fn regroup(&mut self, space: &Space<F>, slot: usize, on_change: &mut [f64]) {
        let (width, count, free) = (self.memory, on_change.len(), &self.free[..]);
        let steps = Rows { chunks: self.steps.chunks(), width };
        let changes = Rows { chunks: self.changes.chunks(), width };
        let partials = Partials { chunks: self.partials.chunks_mut(), width };
        sweep!(space.executor, simd, (free, steps, changes, partials), {
            let zero = splat::<F, _>(simd, 0.0);
            let partials = &mut partials.chunks[..count];
            partials.fill([F::zero(); LANES]);
            for (i, &[is, was]) in free.iter().enumerate().filter(|(_, [is, was])| is != was) {
                let y = load(simd, &changes.chunks[i * width + slot]);
                let y = mask::<F, _>(simd, is).select(y, zero)
                    - mask::<F, _>(simd, was).select(y, zero);
                for (s, partial) in steps.chunks[i * width..].iter().zip(&mut *partials) {
                    (load(simd, partial) + load(simd, s) * y).store_slice(partial);
                }
            }
        });
        for (slot, product) in on_change.iter_mut().enumerate() {
            *product += space.executor.total(self.partials.chunks(), width, slot);
        }
    }

    /// Writes `r = E (g - Y weights)` into `direction`, and `Y'r` into `on_changes`, with `E` one
    /// of the diagonals. Returns `y'E y` for the pair in `slot`.
    pub(crate) fn precondition(
        &mut self,
        space: &Space<F>,
        (diagonals, is_spectral): (&Diagonals<F>, bool),
        (weights, slot): (&[F], Option<usize>),
        direction: &mut Vector<F>,
        on_changes: &mut [f64],
    ) -> f64 {
        let (g, r, free) =
            (space.current.gradient.chunks(), direction.chunks_mut(), &self.free[..]);
        let (a, b, bfgs) =
            (diagonals.steps.chunks(), diagonals.changes.chunks(), diagonals.bfgs.chunks());
        let (width, count) = (self.memory, weights.len());
        let changes = Rows { chunks: self.changes.chunks(), width };
        let partials = Partials { chunks: self.partials.chunks_mut(), width };
        let Sums([scale]) =
            sweep!(space.executor, simd, (g, r, free, a, b, bfgs, changes, partials), {
                let zero = splat::<F, _>(simd, 0.0);
                let partials = &mut partials.chunks[..count];
                partials.fill([F::zero(); LANES]);
                let mut scale = zero;
                for i in 0..g.len() {
                    let (is_free, row) =
                        (mask::<F, _>(simd, free[i][0]), &changes.chunks[i * width..][..count]);
                    let mut e = load(simd, &bfgs[i]);
                    if is_spectral {
                        [e, _] = spectral::<F, _>([load(simd, &a[i]), load(simd, &b[i])], [e, e]);
                    }
                    let residual =
                        is_free.select(e * (load(simd, &g[i]) - combine(simd, row, weights)), zero);
                    residual.store_slice(&mut r[i]);
                    for (y, partial) in row.iter().zip(&mut *partials) {
                        (load(simd, partial) + load(simd, y) * residual).store_slice(partial);
                    }
                    if let Some(slot) = slot {
                        let y = is_free.select(load(simd, &row[slot]), zero);
                        scale += y * e * y;
                    }
                }
                sums![scale]
            });
        for (slot, product) in on_changes.iter_mut().enumerate() {
            *product = space.executor.total(self.partials.chunks(), width, slot);
        }
        scale
    }

    /// Turns `r` in `direction` into `-(scale r + S weights)`, without its components that point
    /// out of the box.
    pub(crate) fn finish_direction(
        &self,
        space: &Space<F>,
        scale: f64,
        weights: &[F],
        direction: &mut Vector<F>,
    ) {
        let (x, g, d) =
            (space.current.x.chunks(), space.current.gradient.chunks(), direction.chunks_mut());
        let (free, walls, width) = (&self.free[..], Walls::new(&space.bounds), self.memory);
        let steps = Rows { chunks: self.steps.chunks(), width };
        sweep!(space.executor, simd, (x, g, d, free, walls, steps), {
            let zero = splat::<F, _>(simd, 0.0);
            for i in 0..x.len() {
                let (interval, x) = (walls.at(simd, i), load(simd, &x[i]));
                let uphill = load(simd, &d[i]) * F::narrow(scale)
                    + combine(simd, &steps.chunks[i * width..], weights);
                let inward = interval.room(x, uphill).simd_eq(zero).select(zero, -uphill);
                let held = interval.room(x, load(simd, &g[i]));
                mask::<F, _>(simd, free[i][0])
                    .select(inward, held * F::narrow(1.0 + 8.0 * F::ROUNDING))
                    .store_slice(&mut d[i]);
            }
        });
    }
}

/// The weighted sum of a row's chunks.
#[inline(always)]
fn combine<F: Real, S: Simd>(
    simd: S,
    row: &[Chunk<F>],
    weights: &[F],
) -> super::lanes::Lanes<F, S> {
    let mut total = splat::<F, S>(simd, 0.0);
    for (chunk, &weight) in row.iter().zip(weights) {
        total += load(simd, chunk) * weight;
    }
    total
}
