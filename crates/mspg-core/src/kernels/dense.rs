//! The quadratic model of a small problem as a dense matrix, minimised over the box.
//!
//! Clipping a quasi-Newton step to the box spoils it when variables are strongly coupled. A small
//! problem can afford to solve for the others with the stopped ones held. These loops are not
//! swept: the problems that they serve are too small to share out.

use super::{Diagonals, Pairs, Space, Vector};
use crate::Real;
use alloc::{vec, vec::Vec};
use num_traits::Float;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Dense {
    n: usize,
    /// The model's Hessian, and the Cholesky factor of its free part, by rows.
    hessian: Vec<f64>,
    factor: Vec<f64>,
    /// Room for five vectors.
    work: Vec<f64>,
    free: Vec<usize>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl<F: Real> Space<F> {
    /// Whether the trial point has a variable on a bound, other than a fixed one.
    pub(crate) fn trial_touches_box(&self) -> bool {
        self.trial.x.values()[..self.n]
            .iter()
            .enumerate()
            .any(|(i, &x)| (x == self.bounds.lower(i)) != (x == self.bounds.upper(i)))
    }
}

impl Dense {
    pub(crate) fn new(n: usize) -> Self {
        Self {
            n,
            hessian: vec![0.0; n * n],
            factor: vec![0.0; n * n],
            work: vec![0.0; 5 * n],
            free: Vec::with_capacity(n),
        }
    }

    /// Starts the Hessian from the inverse of `scale` times a diagonal.
    pub(crate) fn reset<F: Real>(
        &mut self,
        diagonals: &Diagonals<F>,
        is_spectral: bool,
        scale: f64,
    ) {
        self.hessian.fill(0.0);
        for i in 0..self.n {
            self.hessian[i * self.n + i] = 1.0 / (scale * diagonals.entry(i, is_spectral));
        }
    }

    /// The BFGS update, with `weight` in place of `1 / s'y`.
    pub(crate) fn update<F: Real>(&mut self, pairs: &Pairs<F>, slot: usize, weight: f64) {
        let n = self.n;
        let (s, rest) = self.work.split_at_mut(n);
        let (y, image) = rest[..2 * n].split_at_mut(n);
        pairs.read(slot, s, y);
        image.fill(0.0);
        for (row, s) in self.hessian.chunks_exact(n).zip(&*s) {
            image.iter_mut().zip(row).for_each(|(image, entry)| *image += s * entry);
        }
        let per_old = 1.0 / dot(s, image);
        if !(per_old > 0.0 && per_old.is_finite()) {
            return;
        }
        for (i, row) in self.hessian.chunks_exact_mut(n).enumerate() {
            let (gain, loss) = (y[i] * weight, image[i] * per_old);
            for ((entry, y), image) in row.iter_mut().zip(&*y).zip(&*image) {
                *entry = (*entry - loss * image) + gain * y;
            }
        }
    }

    /// Writes the model's minimiser over the box into `direction`, by the primal active-set
    /// method. Leaves it alone if rounding has made the model indefinite.
    pub(crate) fn minimise<F: Real>(&mut self, space: &Space<F>, direction: &mut Vector<F>) {
        let Self { n, hessian, factor, work, free } = self;
        let (n, x, g) = (*n, space.current.x.values(), space.current.gradient.values());
        let room = |i: usize, goes_up: bool| {
            (if goes_up { space.bounds.upper(i) } else { space.bounds.lower(i) } - x[i]).widen()
        };
        let (s, rest) = work.split_at_mut(n);
        let newton = &mut rest[..n];
        let slope = |i: usize, s: &[f64]| g[i].widen() + dot(&hessian[i * n..][..n], s);
        s.fill(0.0);
        free.clear();
        free.extend((0..n).filter(|&i| room(i, g[i] < F::zero()) != 0.0));

        for _ in 0..3 * n {
            free.iter().zip(&mut *newton).for_each(|(&i, newton)| *newton = -slope(i, s));
            if !solve(hessian, n, free, factor, newton) {
                return;
            }
            let reach =
                |(k, &i): (usize, &usize)| (k, (room(i, newton[k] > 0.0) - s[i]) / newton[k]);
            let stops = free.iter().enumerate().filter(|&(k, _)| newton[k] != 0.0).map(reach);
            let stop = stops.filter(|&(_, t)| t < 1.0).min_by(|a, b| a.1.total_cmp(&b.1));
            let t = stop.map_or(1.0, |(_, t)| t.max(0.0));
            free.iter().zip(&*newton).for_each(|(&i, newton)| s[i] += t * newton);
            if let Some((k, _)) = stop {
                let i = free.remove(k);
                s[i] = room(i, newton[k] > 0.0);
                continue;
            }
            // Release the held variable that has the most to gain.
            let held = (0..n).filter(|i| !free.contains(i)).map(|i| (i, slope(i, s)));
            let gains = held
                .filter(|&(i, slope)| room(i, slope < 0.0) != s[i])
                .map(|(i, slope)| (i, slope / hessian[i * n + i] * slope));
            match gains.filter(|&(_, gain)| gain > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((i, _)) => free.push(i),
                None => break,
            }
        }
        for (i, (d, s)) in direction.values_mut().iter_mut().zip(s).enumerate() {
            // A held variable must land on its bound, however the sum rounds.
            *d = F::narrow(if free.contains(&i) { *s } else { *s * (1.0 + 8.0 * F::ROUNDING) });
        }
    }
}

/// Solves with the `free` rows and columns of `matrix`, in place. Uses `L D L'`, since a square
/// root would make the bits depend on the objective's scale.
fn solve(matrix: &[f64], n: usize, free: &[usize], factor: &mut [f64], right: &mut [f64]) -> bool {
    for (i, &variable) in free.iter().enumerate() {
        let (above, row) = factor.split_at_mut(i * n);
        // The row holds `L D` until its pivot is known.
        for j in 0..i {
            row[j] = matrix[variable * n + free[j]] - dot(&row[..j], &above[j * n..]);
        }
        let diagonal = matrix[variable * n + variable];
        let mut pivot = diagonal;
        for j in 0..i {
            let multiplier = row[j] / above[j * n + j];
            pivot -= multiplier * row[j];
            row[j] = multiplier;
        }
        if !(pivot > f64::EPSILON * Float::abs(diagonal) && pivot.is_finite()) {
            return false;
        }
        row[i] = pivot;
        right[i] -= dot(&row[..i], right);
    }
    for i in (0..free.len()).rev() {
        let later: f64 = (i + 1..free.len()).map(|j| factor[j * n + i] * right[j]).sum();
        right[i] = right[i] / factor[i * n + i] - later;
    }
    right[..free.len()].iter().all(|entry| entry.is_finite())
}
