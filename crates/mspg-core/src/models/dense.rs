//! The quadratic model of a small problem as a dense matrix, minimised over the box.
//!
//! Clipping a quasi-Newton step to the box spoils it when variables are strongly coupled. A small
//! problem can afford to solve for the others with the stopped ones held. These loops are not
//! swept: the problems that they serve are too small to share out.

use super::lbfgs::{InitialMatrix, Lbfgs};
use crate::{
    basics::Real,
    kernels::{LANES, SMALL, Vector, Workspace, load},
};
use alloc::{vec, vec::Vec};
use fearless_simd::prelude::*;
use num_traits::Float;

/// A held variable's step is longer by this many roundings, so that it lands on its bound however
/// the sum rounds.
const OVERSHOOT: f64 = 8.0;
/// The most changes of the active set for each variable, in case rounding makes them cycle.
const MOST_CHANGES: usize = 3;

/// Room for two matrices.
#[derive(Clone, Debug)]
pub(crate) struct Dense(Vec<f64>);

impl Dense {
    pub(crate) fn new(n: usize) -> Self {
        Self(vec![0.0; 2 * n * n.next_multiple_of(LANES)])
    }

    /// Makes the direction the model's minimiser over the box. Leaves it alone if rounding has
    /// made the model indefinite.
    pub(crate) fn minimise<F: Real>(
        &mut self,
        space: &Workspace<F>,
        model: &Lbfgs<F>,
        initial: InitialMatrix,
        direction: &mut Vector<F>,
    ) {
        // Rows of a length known to the compiler stay in vector registers.
        fearless_simd::dispatch!(space.executor.level, simd => match space.n.div_ceil(LANES) {
            1 => self.minimise_padded::<F, 8>(simd, space, model, initial, direction),
            2 => self.minimise_padded::<F, 16>(simd, space, model, initial, direction),
            3 => self.minimise_padded::<F, 24>(simd, space, model, initial, direction),
            _ => self.minimise_padded::<F, SMALL>(simd, space, model, initial, direction),
        });
    }

    #[inline(always)]
    fn minimise_padded<F: Real, const W: usize>(
        &mut self,
        simd: impl Simd,
        space: &Workspace<F>,
        model: &Lbfgs<F>,
        initial: InitialMatrix,
        direction: &mut Vector<F>,
    ) {
        let (hessian, work) = self.0.as_chunks_mut::<W>().0.split_at_mut(space.n);
        for (i, row) in hessian.iter_mut().enumerate() {
            *row = [0.0; W];
            row[i] = 1.0 / (initial.scale * model.pairs.diagonals.entry(i, initial.is_spectral));
        }
        for (slot, weight) in model.updates() {
            update(simd, hessian, model.pairs.read(slot), weight);
        }
        let [mut slopes, mut below, mut above] = [[0.0; W]; 3];
        for (i, (&x, g)) in space.current.x.values()[..space.n]
            .iter()
            .zip(space.current.gradient.values())
            .enumerate()
        {
            (slopes[i], below[i], above[i]) = (
                g.widen(),
                (space.bounds.lower(i) - x).widen(),
                (space.bounds.upper(i) - x).widen(),
            );
        }
        let Some(step) = active_set_step(simd, hessian, work, slopes, [below, above]) else {
            return;
        };
        for (i, d) in direction.values_mut()[..space.n].iter_mut().enumerate() {
            let is_held = step[i] == below[i] || step[i] == above[i];
            *d = F::narrow(if is_held {
                step[i] * (1.0 + OVERSHOOT * F::ROUNDING)
            } else {
                step[i]
            });
        }
    }
}

#[inline(always)]
fn add_multiple<const W: usize>(simd: impl Simd, to: &mut [f64; W], factor: f64, row: &[f64; W]) {
    for (to, chunk) in to.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
        (load::<f64, _>(simd, to) + load(simd, chunk) * factor).store_slice(to);
    }
}

/// The BFGS update.
#[inline(always)]
fn update<const W: usize>(
    simd: impl Simd,
    hessian: &mut [[f64; W]],
    [s, y]: [[f64; W]; 2],
    weight: f64,
) {
    let (mut image, mut old) = ([0.0; W], 0.0);
    for (row, &s) in hessian.iter().zip(&s) {
        add_multiple(simd, &mut image, s, row);
    }
    for (s, image) in s.iter().zip(&image[..hessian.len()]) {
        old += s * image;
    }
    let per_old = 1.0 / old;
    if per_old > 0.0 && per_old.is_finite() {
        for (i, row) in hessian.iter_mut().enumerate() {
            add_multiple(simd, row, -image[i] * per_old, &image);
            add_multiple(simd, row, y[i] * weight, &y);
        }
    }
}

/// The step within `room` that minimises the model, by the primal active-set method.
#[inline(always)]
fn active_set_step<const W: usize>(
    simd: impl Simd,
    hessian: &[[f64; W]],
    work: &mut [[f64; W]],
    mut slopes: [f64; W],
    room: [[f64; W]; 2],
) -> Option<[f64; W]> {
    let to_bound = |i: usize, goes_up: bool| room[usize::from(goes_up)][i];
    let (n, mut step, mut is_free) = (hessian.len(), [0.0; W], [false; W]);
    for i in 0..n {
        is_free[i] = to_bound(i, slopes[i] < 0.0) != 0.0;
    }
    for _ in 0..MOST_CHANGES * n {
        let newton = solve(simd, hessian, work, &is_free, &slopes)?;
        let (mut t, mut stopped) = (1.0, None);
        for i in (0..n).filter(|&i| newton[i] != 0.0) {
            let reach = (to_bound(i, newton[i] > 0.0) - step[i]) / newton[i];
            if reach < t {
                (t, stopped) = (reach.max(0.0), Some(i));
            }
        }
        add_multiple(simd, &mut step, t, &newton);
        for (row, newton) in hessian.iter().zip(newton) {
            add_multiple(simd, &mut slopes, t * newton, row);
        }
        if let Some(i) = stopped {
            (step[i], is_free[i]) = (to_bound(i, newton[i] > 0.0), false);
            continue;
        }
        // Release the held variable that has the most to gain.
        let (mut most, mut released) = (0.0, None);
        for i in (0..n).filter(|&i| !is_free[i] && to_bound(i, slopes[i] < 0.0) != step[i]) {
            let gain = slopes[i] / hessian[i][i] * slopes[i];
            if gain > most {
                (most, released) = (gain, Some(i));
            }
        }
        let Some(i) = released else { break };
        is_free[i] = true;
    }
    Some(step)
}

/// The Newton step on the free variables, by elimination. Cholesky's square roots would make the
/// bits depend on the objective's scale.
#[inline(always)]
fn solve<const W: usize>(
    simd: impl Simd,
    hessian: &[[f64; W]],
    work: &mut [[f64; W]],
    is_free: &[bool; W],
    slopes: &[f64; W],
) -> Option<[f64; W]> {
    let (mut free, mut count, mut right) = ([0; W], 0, [0.0; W]);
    for i in (0..hessian.len()).filter(|&i| is_free[i]) {
        (free[count], work[i], right[i]) = (i, hessian[i], -slopes[i]);
        count += 1;
    }
    let (free, mut per_pivot) = (&free[..count], [0.0; W]);
    for (k, &i) in free.iter().enumerate() {
        let row = work[i];
        if !(row[i] > f64::EPSILON * Float::abs(hessian[i][i]) && row[i].is_finite()) {
            return None;
        }
        per_pivot[i] = 1.0 / row[i];
        for &j in &free[k + 1..] {
            let multiplier = -row[j] * per_pivot[i];
            add_multiple(simd, &mut work[j], multiplier, &row);
            right[j] += multiplier * right[i];
        }
    }
    let mut newton = [0.0; W];
    for (k, &i) in free.iter().enumerate().rev() {
        newton[i] = right[i] * per_pivot[i];
        for &j in &free[..k] {
            right[j] -= work[j][i] * newton[i];
        }
    }
    newton.iter().all(|entry| entry.is_finite()).then_some(newton)
}
