//! The secant pairs, steps `S` and gradient changes `Y`, and the three passes that make a direction.
//!
//! The two-loop recursion is arranged so that it reads `S` twice and `Y` once, whatever the memory.
//! Products are over the free variables.

use super::{
    blocks::{BlockRows, Partials, Sums, sums},
    diagonals::{DiagonalFit, Diagonals},
    group::{WHOLE_GROUP, accumulate, combine, in_groups},
    interval::BoundChunks,
    lanes::{LANES, Mask, finite, load, splat},
    path::{Placed, Placing},
    storage::Vector,
    sweep::sweep,
    workspace::Workspace,
};
use crate::problem::{Error, Real, reserve};
use alloc::vec::Vec;
use fearless_simd::prelude::*;

/// The pairs whose products one pass of [`Pairs::correct_products`] corrects. It bounds the
/// room for partial sums, and covers a large problem's default memory.
const CORRECTED: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Pairs<F: Real> {
    pub diagonals: Diagonals<F>,
    memory: usize,
    /// Each holds every slot's vector, interleaved group by group.
    pub steps: Vector<F>,
    pub changes: Vector<F>,
    /// For each chunk, a bit for each variable that is free, and one for each that was.
    pub free: Vec<[u8; 2]>,
    partials: Vector<F>,
}

/// The step between the trial point and the iterate, on its way into a slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NewPair {
    pub slot: usize,
    pub curvature: f64,
    /// Whether the spectral diagonal learns from it, and is scored on it.
    pub tracks_spectral: bool,
}

impl<F: Real> Pairs<F> {
    pub(crate) fn new<E>(space: &Workspace<F>, memory: usize) -> Result<Self, Error<E>> {
        let (n, chunks) = (space.n, space.n.div_ceil(LANES));
        let rows = || Vector::of_chunks(chunks.saturating_mul(memory));
        let mut free = Vec::new();
        reserve(&mut free, chunks, "the solver's storage")?;
        free.resize(chunks, [0; 2]);
        let partials =
            Vector::of_chunks(space.executor.blocks() * memory * memory.clamp(2, CORRECTED))?;
        let diagonals = Diagonals::new(n)?;
        Ok(Self { diagonals, memory, steps: rows()?, changes: rows()?, free, partials })
    }

    /// Where a slot's entries lie in `steps` or `changes`, from `index` to the end of its group.
    pub(crate) fn locate(&self, slot: usize, index: usize) -> Option<core::ops::Range<usize>> {
        let grouped = self.free.len() / WHOLE_GROUP * WHOLE_GROUP * LANES;
        let width = if index < grouped { WHOLE_GROUP * LANES } else { LANES };
        let start = (index - index % width) * self.memory + slot * width;
        (slot < self.memory).then_some(start + index % width..start + width)
    }

    /// Writes one pair, with the padding of its last chunk.
    #[inline(always)]
    pub(crate) fn read(&self, slot: usize, pair: [&mut [f64]; 2]) {
        for (copy, rows) in pair.into_iter().zip([self.steps.chunks(), self.changes.chunks()]) {
            let copy = copy.as_chunks_mut::<LANES>().0;
            in_groups!(copy.len(), first, GROUP, {
                let group = &rows[first * self.memory..].as_chunks::<GROUP>().0[slot];
                for (copy, chunk) in copy[first..].iter_mut().zip(group) {
                    *copy = chunk.map(F::widen);
                }
            });
        }
    }

    /// The first pass: finds the free variables and writes `S'g`. It stores a new step, writes
    /// its `S'y`, and leaves it in `direction`. Returns the fits of the BFGS and the spectral
    /// diagonal to that step, and whether the free variables changed. All are over this process's
    /// variables until they are [`total`](Self::total)led.
    pub(crate) fn products(
        &mut self,
        space: &Workspace<F>,
        new_pair: Option<NewPair>,
        direction: &mut Vector<F>,
        on_gradient: &mut [f64],
        on_change: &mut [f64],
    ) -> ([DiagonalFit; 2], bool) {
        let (x, g) = (space.current.x.chunks(), space.current.gradient.chunks());
        let (x_old, g_old) = (space.trial.x.chunks(), space.trial.gradient.chunks());
        let (width, count, bounds) =
            (self.memory, on_gradient.len(), BoundChunks::new(&space.bounds, &space.tails));
        let (free, d, diagonals) =
            (&mut self.free[..], direction.chunks_mut(), self.diagonals.operand());
        let steps = BlockRows { chunks: self.steps.chunks_mut(), width };
        let partials = Partials { chunks: self.partials.chunks_mut(), width: 2 * width };
        let new_pair = new_pair.map(|new_pair| (new_pair, F::narrow(1.0 / new_pair.curvature)));
        let (Sums(fits), has_changed) = sweep!(
            space.executor,
            simd,
            (x, g, x_old, g_old, bounds, free, d, diagonals, steps, partials),
            {
                let (zero, mut diagonals, mut changed) = (splat::<F, _>(simd, 0.0), diagonals, 0);
                let partials = &mut partials.chunks[..2 * count];
                partials.fill([F::zero(); LANES]);
                let mut fits = [zero; 4];
                in_groups!(x.len(), first, GROUP, {
                    let group =
                        &mut steps.chunks[first * width..].as_chunks_mut::<GROUP>().0[..count];
                    let [mut free_g, mut free_y] = [[zero; GROUP]; 2];
                    for k in 0..GROUP {
                        let i = first + k;
                        let (interval, x, g) =
                            (bounds.at(simd, i), load(simd, &x[i]), load(simd, &g[i]));
                        let is_free = interval.frees(x, g);
                        free[i] = [is_free.to_bitmask() as u8, free[i][0]];
                        changed |= free[i][0] ^ free[i][1];
                        let s = x - load(simd, &x_old[i]);
                        let y = finite::<F, _>(simd, g - load(simd, &g_old[i]));
                        (free_g[k], free_y[k]) = (is_free.select(g, zero), is_free.select(y, zero));
                        if let Some((NewPair { slot, tracks_spectral, .. }, per_curvature)) =
                            new_pair
                        {
                            s.store_slice(&mut group[slot][k]);
                            s.store_slice(&mut d[i]);
                            let pair = [s, s.simd_ne(zero).select(y, zero)];
                            let terms = diagonals.score_and_fade(
                                simd,
                                i,
                                pair,
                                per_curvature,
                                tracks_spectral,
                            );
                            fits = [
                                fits[0] + terms[0],
                                fits[1] + terms[1],
                                fits[2] + terms[2],
                                fits[3] + terms[3],
                            ];
                        }
                    }
                    accumulate(simd, group, [free_g, free_y], partials);
                });
                (sums![fits[0], fits[1], fits[2], fits[3]], changed != 0)
            }
        );
        for (slot, (on_g, on_y)) in on_gradient.iter_mut().zip(on_change).enumerate() {
            *on_g = space.executor.total(self.partials.chunks(), 2 * width, 2 * slot);
            *on_y = space.executor.total(self.partials.chunks(), 2 * width, 2 * slot + 1);
        }
        (
            [
                DiagonalFit { step: fits[0], change: fits[1] },
                DiagonalFit { step: fits[2], change: fits[3] },
            ],
            has_changed,
        )
    }

    /// Corrects `products`, whose rows hold `S'y` for the slots in `order`, for the last change of
    /// the free variables. It visits only the chunks that changed.
    pub(crate) fn correct_products(
        &mut self,
        space: &Workspace<F>,
        order: &[usize],
        count: usize,
        products: &mut [f64],
    ) {
        for (done, slots) in (0..).step_by(CORRECTED).zip(order.chunks(CORRECTED)) {
            let (width, free, sums) = (self.memory, &self.free[..], count * slots.len());
            let steps = BlockRows { chunks: self.steps.chunks(), width };
            let changes = BlockRows { chunks: self.changes.chunks(), width };
            let partials = Partials { chunks: self.partials.chunks_mut(), width: sums };
            sweep!(space.executor, simd, (free, steps, changes, partials), {
                let zero = splat::<F, _>(simd, 0.0);
                partials.chunks[..sums].fill([F::zero(); LANES]);
                in_groups!(free.len(), first, GROUP, {
                    for (k, &[is, was]) in free[first..][..GROUP].iter().enumerate() {
                        if is == was {
                            continue;
                        }
                        let (is, was) = (mask::<F, _>(simd, is), mask::<F, _>(simd, was));
                        let steps = steps.chunks[first * width..].as_chunks::<GROUP>().0;
                        let changes = changes.chunks[first * width..].as_chunks::<GROUP>().0;
                        // A pair needs its products with no newer step.
                        for (age, (&slot, partials)) in
                            slots.iter().zip(partials.chunks.chunks_exact_mut(count)).enumerate()
                        {
                            let y = load(simd, &changes[slot][k]);
                            let gained = is.select(y, zero) - was.select(y, zero);
                            for &older in &order[..=done + age] {
                                let sum = load(simd, &partials[older])
                                    + load(simd, &steps[older][k]) * gained;
                                sum.store_slice(&mut partials[older]);
                            }
                        }
                    }
                });
            });
            for (k, slot) in slots.iter().enumerate() {
                for &i in &order[..=done + k] {
                    products[slot * width + i] +=
                        space.executor.total(self.partials.chunks(), sums, k * count + i);
                }
            }
        }
    }

    /// Adds up over the ranks, in one call, what the first pass and the corrections have found.
    pub(crate) fn total(
        space: &Workspace<F>,
        fits: [DiagonalFit; 2],
        sums: [&mut [f64]; 2],
    ) -> [DiagonalFit; 2] {
        let (mut fits, [on_gradient, products]) = (fits.map(|fit| [fit.step, fit.change]), sums);
        space.team.combine(&mut [fits.as_flattened_mut(), on_gradient, products], &mut []);
        fits.map(|[step, change]| DiagonalFit { step, change })
    }

    /// The second pass: stores a new change of gradient, and updates the BFGS diagonal from
    /// its fit. Then writes `r = E (g - Y weights)` into `direction` and `Y'r` into `on_changes`,
    /// with `E` one of the diagonals. Returns `y'E y` for the pair in `newest`.
    #[expect(clippy::too_many_arguments, reason = "it fuses three passes")]
    pub(crate) fn precondition(
        &mut self,
        space: &Workspace<F>,
        new_pair: Option<(NewPair, DiagonalFit)>,
        is_spectral: bool,
        weights: &[F],
        newest: Option<usize>,
        direction: &mut Vector<F>,
        on_changes: &mut [f64],
    ) -> f64 {
        let (g, g_old) = (space.current.gradient.chunks(), space.trial.gradient.chunks());
        let (free, r, diagonals) =
            (&self.free[..], direction.chunks_mut(), self.diagonals.operand());
        let (width, count) = (self.memory, weights.len());
        let changes = BlockRows { chunks: self.changes.chunks_mut(), width };
        let partials = Partials { chunks: self.partials.chunks_mut(), width };
        let new_pair = new_pair.map(|(NewPair { slot, curvature, .. }, fit)| {
            (slot, [1.0 / curvature, 1.0 / fit.step, fit.change].map(F::narrow))
        });
        let Sums([scale]) =
            sweep!(space.executor, simd, (g, g_old, free, r, diagonals, changes, partials), {
                let (zero, mut diagonals, partials) =
                    (splat::<F, _>(simd, 0.0), diagonals, &mut partials.chunks[..count]);
                partials.fill([F::zero(); LANES]);
                let mut scale = zero;
                in_groups!(g.len(), first, GROUP, {
                    let group =
                        &mut changes.chunks[first * width..].as_chunks_mut::<GROUP>().0[..count];
                    let mut e = [zero; GROUP];
                    for k in 0..GROUP {
                        let i = first + k;
                        if let Some((slot, fit)) = new_pair {
                            let s = load(simd, &r[i]);
                            let y = finite::<F, _>(simd, load(simd, &g[i]) - load(simd, &g_old[i]));
                            y.store_slice(&mut group[slot][k]);
                            diagonals.update_bfgs(
                                simd,
                                i,
                                [s, s.simd_ne(zero).select(y, zero)],
                                fit,
                            );
                        }
                        e[k] = diagonals.chosen(simd, i, is_spectral);
                    }
                    let mut residuals = combine(simd, group, weights);
                    for k in 0..GROUP {
                        let (i, is_free) = (first + k, mask::<F, _>(simd, free[first + k][0]));
                        residuals[k] =
                            is_free.select(e[k] * (load(simd, &g[i]) - residuals[k]), zero);
                        residuals[k].store_slice(&mut r[i]);
                        if let Some(slot) = newest {
                            let y = is_free.select(load(simd, &group[slot][k]), zero);
                            scale += y * e[k] * y;
                        }
                    }
                    accumulate(simd, group, [residuals], partials);
                });
                sums![scale]
            });
        for (slot, product) in on_changes.iter_mut().enumerate() {
            *product = space.executor.total(self.partials.chunks(), width, slot);
        }
        let mut scale = [scale];
        space.team.combine(&mut [&mut scale, on_changes], &mut []);
        scale[0]
    }

    /// The third pass: turns `r` in `direction` into `d = -(scale r + S weights)` on the free
    /// variables, and places the trial point at `P(x + d)`.
    pub(crate) fn place(
        &mut self,
        space: &mut Workspace<F>,
        scale: f64,
        weights: &[F],
        direction: &mut Vector<F>,
    ) -> Placed {
        let (x, g) = (space.current.x.chunks(), space.current.gradient.chunks());
        let (d, trial) = (direction.chunks_mut(), space.trial.x.chunks_mut());
        let (free, bounds, width) =
            (&self.free[..], BoundChunks::new(&space.bounds, &space.tails), self.memory);
        let steps = BlockRows { chunks: self.steps.chunks(), width };
        let sums = sweep!(space.executor, simd, (x, g, d, trial, free, bounds, steps), {
            let (zero, mut placing) = (splat::<F, _>(simd, 0.0), Placing::new(simd));
            in_groups!(x.len(), first, GROUP, {
                let group = steps.chunks[first * width..].as_chunks::<GROUP>().0;
                for (i, correction) in (first..).zip(combine(simd, group, weights)) {
                    let uphill = load(simd, &d[i]) * F::narrow(scale) + correction;
                    let step = mask::<F, _>(simd, free[i][0]).select(-uphill, zero);
                    step.store_slice(&mut d[i]);
                    let (x, g) = (load(simd, &x[i]), load(simd, &g[i]));
                    placing
                        .place(simd, bounds.at(simd, i), [x, g, x + step])
                        .store_slice(&mut trial[i]);
                }
            });
            placing.finish()
        });
        Placed::new(sums, &space.team)
    }
}

#[inline(always)]
fn mask<F: Real, S: Simd>(simd: S, bits: u8) -> Mask<F, S> {
    Mask::<F, S>::from_bitmask(simd, bits.into())
}
