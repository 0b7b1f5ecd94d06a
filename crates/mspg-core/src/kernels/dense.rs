//! The quadratic model of a small problem as a dense matrix, minimised over the box.
//!
//! Clipping a quasi-Newton step to the box spoils it when variables are strongly coupled. A small
//! problem can afford to solve for the others with the stopped ones held. These loops are not
//! swept: the problems that they serve are too small to share out.

use super::{
    Pairs, Space,
    lanes::{LANES, load},
};
use crate::Real;
use alloc::{vec, vec::Vec};
use fearless_simd::prelude::*;
use num_traits::Float;

/// The most variables of a small problem.
const MOST: usize = 32;

impl<F: Real> Space<F> {
    /// Whether there are so few variables that a dense matrix is cheap, and Auto converges fast
    /// enough for more digits to cost little.
    pub(crate) fn is_small(&self) -> bool {
        self.n <= MOST
    }

    /// Whether the trial point has a variable on a bound, other than a fixed one.
    pub(crate) fn trial_touches_box(&self) -> bool {
        let touches =
            |(i, &x): (usize, &F)| (x == self.bounds.lower(i)) != (x == self.bounds.upper(i));
        self.trial.x.values()[..self.n].iter().enumerate().any(touches)
    }
}

/// A model as the diagonal that it starts from, and the updates that it has had.
pub(crate) struct Recipe<U> {
    pub is_spectral: bool,
    pub scale: f64,
    /// Each pair's slot, oldest first, and what stands for its `1 / s'y`.
    pub updates: U,
}

/// Room for two matrices.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Dense(Vec<f64>);

impl Dense {
    pub(crate) fn new(n: usize) -> Self {
        Self(vec![0.0; 2 * n * n.next_multiple_of(LANES)])
    }

    /// Makes the direction the model's minimiser over the box. Leaves it alone if rounding has
    /// made the model indefinite.
    pub(crate) fn steer<F: Real>(
        &mut self,
        space: &Space<F>,
        pairs: &mut Pairs<F>,
        recipe: Recipe<impl Iterator<Item = (usize, f64)>>,
    ) {
        // Rows of a length known to the compiler stay in vector registers.
        fearless_simd::dispatch!(space.executor.level, simd => match space.n.div_ceil(LANES) {
            1 => self.steer_with::<F, 8>(simd, space, pairs, recipe),
            2 => self.steer_with::<F, 16>(simd, space, pairs, recipe),
            3 => self.steer_with::<F, 24>(simd, space, pairs, recipe),
            _ => self.steer_with::<F, MOST>(simd, space, pairs, recipe),
        });
    }

    #[inline(always)]
    fn steer_with<F: Real, const W: usize>(
        &mut self,
        simd: impl Simd,
        space: &Space<F>,
        pairs: &mut Pairs<F>,
        recipe: Recipe<impl Iterator<Item = (usize, f64)>>,
    ) {
        let (hessian, work) = self.0.as_chunks_mut::<W>().0.split_at_mut(space.n);
        for (i, row) in hessian.iter_mut().enumerate() {
            *row = [0.0; W];
            row[i] = 1.0 / (recipe.scale * pairs.diagonals.entry(i, recipe.is_spectral));
        }
        for (slot, weight) in recipe.updates {
            update(simd, hessian, pairs.read(slot), weight);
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
        let Some(step) = minimise(simd, hessian, work, slopes, [below, above]) else { return };
        for (i, d) in pairs.direction.values_mut()[..space.n].iter_mut().enumerate() {
            // A held variable must land on its bound, however the sum rounds.
            let is_held = step[i] == below[i] || step[i] == above[i];
            *d = F::narrow(if is_held { step[i] * (1.0 + 8.0 * F::ROUNDING) } else { step[i] });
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
fn minimise<const W: usize>(
    simd: impl Simd,
    hessian: &[[f64; W]],
    work: &mut [[f64; W]],
    mut slopes: [f64; W],
    room: [[f64; W]; 2],
) -> Option<[f64; W]> {
    let wall = |i: usize, goes_up: bool| room[usize::from(goes_up)][i];
    let (n, mut step, mut is_free) = (hessian.len(), [0.0; W], [false; W]);
    for i in 0..n {
        is_free[i] = wall(i, slopes[i] < 0.0) != 0.0;
    }
    for _ in 0..3 * n {
        let newton = solve(simd, hessian, work, &is_free, &slopes)?;
        let (mut t, mut stopped) = (1.0, None);
        for i in (0..n).filter(|&i| newton[i] != 0.0) {
            let reach = (wall(i, newton[i] > 0.0) - step[i]) / newton[i];
            if reach < t {
                (t, stopped) = (reach.max(0.0), Some(i));
            }
        }
        add_multiple(simd, &mut step, t, &newton);
        for (row, newton) in hessian.iter().zip(newton) {
            add_multiple(simd, &mut slopes, t * newton, row);
        }
        if let Some(i) = stopped {
            (step[i], is_free[i]) = (wall(i, newton[i] > 0.0), false);
            continue;
        }
        // Release the held variable that has the most to gain.
        let (mut most, mut released) = (0.0, None);
        for i in (0..n).filter(|&i| !is_free[i] && wall(i, slopes[i] < 0.0) != step[i]) {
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
