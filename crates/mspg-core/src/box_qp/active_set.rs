//! The primal active-set method, for a convex quadratic with a small dense matrix.
//!
//! Rows have a width `W` that the compiler knows, so that they stay in vector registers.

use crate::{
    kernels::{LANES, SMALL, Workspace, dispatch, load},
    problem::{Error, Real, reserve},
};
use alloc::vec::Vec;
use fearless_simd::prelude::*;
use num_traits::Float;

/// The most variables of a dense model.
pub(crate) const MOST_DENSE: usize = 256;
/// The most changes of the active set for each variable, in case rounding makes them cycle.
const MOST_CHANGES: usize = 3;

/// Room for a matrix and its factor.
#[derive(Clone, Debug, Default)]
pub(crate) struct DenseQp(Vec<f64>);

impl DenseQp {
    pub(crate) fn reserve<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        reserve(&mut self.0, 2 * n * if n <= SMALL { SMALL } else { MOST_DENSE }, "a dense model")
    }

    /// The matrix, and room for [`active_set_step`] to work in.
    #[inline(always)]
    pub(crate) fn rows<const W: usize>(&mut self, n: usize) -> (&mut [[f64; W]], &mut [[f64; W]]) {
        self.0.resize(2 * n * W, 0.0);
        self.0.as_chunks_mut::<W>().0.split_at_mut(n)
    }

    /// Writes the minimiser, or zeros if the matrix is not positive definite. `variable` gives an
    /// entry of the gradient at zero, with that variable's limits.
    pub(crate) fn minimise<F: Real>(
        &mut self,
        space: &Workspace<F>,
        matrix: impl Fn(usize, usize) -> f64,
        variable: impl Fn(usize) -> (f64, [f64; 2]),
        minimiser: &mut [f64],
    ) {
        let level = space.executor.level;
        match space.n {
            ..=SMALL => self.minimise_padded::<SMALL>(level, &matrix, &variable, minimiser),
            _ => self.minimise_padded::<MOST_DENSE>(level, &matrix, &variable, minimiser),
        }
    }

    fn minimise_padded<const W: usize>(
        &mut self,
        level: fearless_simd::Level,
        matrix: &dyn Fn(usize, usize) -> f64,
        variable: &dyn Fn(usize) -> (f64, [f64; 2]),
        minimiser: &mut [f64],
    ) {
        let (n, [mut gradient, mut lower, mut upper]) = (minimiser.len(), [[0.0; W]; 3]);
        let (rows, work) = self.rows::<W>(n);
        for (i, row) in rows.iter_mut().enumerate() {
            (gradient[i], [lower[i], upper[i]]) = variable(i);
            *row = core::array::from_fn(|j| if j < n { matrix(i, j) } else { 0.0 });
        }
        let step = dispatch!(level, simd => active_set_step(simd, (rows, work), gradient, [lower, upper], [0.0; W]));
        minimiser.copy_from_slice(&step.unwrap_or([0.0; W])[..n]);
    }
}

/// A step to a bound, made a little longer so that the projection lands on it however the sum rounds.
pub(crate) fn beyond<F: Real>(step: f64) -> f64 {
    step * (1.0 + 8.0 * F::ROUNDING)
}

#[inline(always)]
pub(crate) fn add_multiple<const W: usize>(
    simd: impl Simd,
    to: &mut [f64; W],
    factor: f64,
    row: &[f64; W],
) {
    for (to, chunk) in to.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
        (load::<f64, _>(simd, to) + load(simd, chunk) * factor).store_slice(to);
    }
}

/// The step within `room` that minimises the model, by the primal active-set method. It begins from
/// `step`, each of whose entries is zero or a limit.
#[inline(always)]
pub(crate) fn active_set_step<const W: usize>(
    simd: impl Simd,
    (hessian, work): (&[[f64; W]], &mut [[f64; W]]),
    mut gradient: [f64; W],
    room: [[f64; W]; 2],
    mut step: [f64; W],
) -> Option<[f64; W]> {
    let to_bound = |i: usize, goes_up: bool| room[usize::from(goes_up)][i];
    let (n, mut is_free) = (hessian.len(), [false; W]);
    for i in 0..n {
        is_free[i] = step[i] == 0.0 && to_bound(i, gradient[i] < 0.0) != 0.0;
    }
    for (row, &s) in hessian.iter().zip(&step).filter(|(_, s)| **s != 0.0) {
        add_multiple(simd, &mut gradient, s, row);
    }
    for _ in 0..MOST_CHANGES * n {
        let newton = solve(simd, hessian, work, &is_free, &gradient)?;
        let (mut t, mut blocking) = (1.0, None);
        for i in (0..n).filter(|&i| newton[i] != 0.0) {
            let reach = (to_bound(i, newton[i] > 0.0) - step[i]) / newton[i];
            if reach < t {
                (t, blocking) = (reach.max(0.0), Some(i));
            }
        }
        add_multiple(simd, &mut step, t, &newton);
        for (row, newton) in hessian.iter().zip(newton) {
            add_multiple(simd, &mut gradient, t * newton, row);
        }
        if let Some(i) = blocking {
            (step[i], is_free[i]) = (to_bound(i, newton[i] > 0.0), false);
            continue;
        }
        // Release the active variable that has the most to gain.
        let (mut most, mut released) = (0.0, None);
        for i in (0..n).filter(|&i| !is_free[i] && to_bound(i, gradient[i] < 0.0) != step[i]) {
            let gain = gradient[i] / hessian[i][i] * gradient[i];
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
    gradient: &[f64; W],
) -> Option<[f64; W]> {
    let (mut free, mut count, mut right) = ([0; W], 0, [0.0; W]);
    for i in (0..hessian.len()).filter(|&i| is_free[i]) {
        (free[count], work[i], right[i]) = (i, hessian[i], -gradient[i]);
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
            // The columns before the pivot's are done with.
            let (own, pivots) = (work[j].as_chunks_mut::<LANES>().0, row.as_chunks::<LANES>().0);
            for k in (0..W / LANES).filter(|&k| k >= i / LANES) {
                add_multiple(simd, &mut own[k], multiplier, &pivots[k]);
            }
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
