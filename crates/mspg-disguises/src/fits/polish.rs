//! The judge's own descent: Levenberg's method within bounds, in natural coordinates.

use super::problem::Problem;
use nalgebra::{DMatrix, DVector};

/// Larger fits use the normal equations, which are faster, and sound without a tiny sigma.
pub(super) const MOST_FOR_QR: usize = 32;
/// The longest step as a share of 1 + |z|, so that the descent does not leap off a plateau.
const LONGEST: f64 = 0.3;

/// Where a descent ended.
#[derive(Default)]
pub(super) struct LocalMinimum {
    pub(super) z: Vec<f64>,
    pub(super) value: f64,
    pub(super) is_converged: bool,
}

impl Problem {
    /// Descends until three steps in a row each decrease the value by less than `visible`.
    pub(super) fn polish(&self, z: &[f64], visible: f64) -> LocalMinimum {
        // With less damping, a gradient that is not visible over a width would give a long step.
        let least = 30.0 * visible;
        let mut z = self.project(z);
        let (mut value, mut damping, mut idle) = (self.value(&z), least, 0);
        for _ in 0..if z.len() > MOST_FOR_QR { 60 } else { 200 } {
            let found = self.search(&z, value, &mut damping, visible);
            let Some((next, lower)) = found.filter(|_| idle < 3) else {
                return LocalMinimum { z, value, is_converged: true };
            };
            idle = if value - lower < visible { idle + 1 } else { 0 };
            (z, value, damping) = (next, lower, (damping / 100.0).max(least));
        }
        LocalMinimum { z, value, is_converged: false }
    }

    /// Raises the damping until a step is lower, or its predicted reduction is not visible.
    fn search(
        &self,
        z: &[f64],
        value: f64,
        damping: &mut f64,
        visible: f64,
    ) -> Option<(Vec<f64>, f64)> {
        let here = self.linearise(z);
        while *damping < 1e60 {
            if let Some(trial) = self.step(z, &here, *damping).filter(|to| is_short(z, to)) {
                let change = &here.0 * DVector::from_fn(z.len(), |i, _| trial[i] - z[i]);
                let predicted = -change.dot(&(2.0 * &here.1 + &change));
                let (trial, lower) = self.correct(trial, *damping);
                if lower < value {
                    return Some((trial, lower));
                } else if predicted.abs() <= 1e-3 * visible {
                    break;
                }
            }
            *damping *= 10.0;
        }
        None
    }

    /// Heavy rows make a narrow, curved valley, which a step leaves. These second-order corrections
    /// return to it, with a damping that moves the light rows ever less.
    fn correct(&self, mut z: Vec<f64>, damping: f64) -> (Vec<f64>, f64) {
        let mut value = self.value(&z);
        let heaviest = self.factors.iter().fold(0.0, |most, f| (f * f).max(most));
        let mut damping = damping.max(self.rows.len() as f64);
        while damping < heaviest {
            let Some(to) = self.step(&z, &self.linearise(&z), damping) else { break };
            let lower = self.value(&to);
            if lower < value && is_short(&z, &to) {
                (z, value) = (to, lower);
            }
            damping *= 100.0;
        }
        (z, value)
    }

    /// The minimum of the damped linear model within the bounds, by an active-set method.
    fn step(
        &self,
        z: &[f64],
        (jacobian, residuals): &(DMatrix<f64>, DVector<f64>),
        damping: f64,
    ) -> Option<Vec<f64>> {
        let n = z.len();
        let root = |i: usize| damping.sqrt() / (1.0 + z[i].abs());
        let (mut to, mut active, mut released) = (z.to_vec(), vec![false; n], vec![false; n]);
        loop {
            let free: Vec<_> = (0..n).filter(|&i| !active[i]).collect();
            let shift = DVector::from_fn(n, |i, _| if active[i] { to[i] - z[i] } else { 0.0 });
            let roots: Vec<_> = free.iter().map(|&i| root(i)).collect();
            let target = -(residuals + jacobian * shift);
            let step = solve(jacobian.select_columns(&free), target, &roots)?;
            free.iter().zip(&step).for_each(|(&i, step)| to[i] = z[i] + step);
            let inside = self.project(&to);
            if inside != to {
                (0..n).for_each(|i| active[i] |= inside[i] != to[i]);
                to = inside;
                continue;
            }
            let after = residuals + jacobian * DVector::from_fn(n, |i, _| to[i] - z[i]);
            let leaves_bound = |&i: &usize| {
                let gradient = jacobian.column(i).dot(&after) + root(i).powi(2) * (to[i] - z[i]);
                if gradient > 0.0 { to[i] > self.lower[i] } else { to[i] < self.upper[i] }
            };
            let Some(i) = (0..n).filter(|&i| active[i] && !released[i]).find(leaves_bound) else {
                return Some(to);
            };
            (active[i], released[i]) = (false, true);
        }
    }
}

fn is_short(from: &[f64], to: &[f64]) -> bool {
    from.iter().zip(to).all(|(from, to)| (to - from).abs() <= LONGEST * (1.0 + from.abs()))
}

/// The least-squares solution, with the diagonal `roots` under the matrix.
fn solve(matrix: DMatrix<f64>, target: DVector<f64>, roots: &[f64]) -> Option<DVector<f64>> {
    let (m, n) = matrix.shape();
    let solution = if n == 0 {
        DVector::zeros(0)
    } else if n > MOST_FOR_QR {
        let mut normal = matrix.transpose() * &matrix;
        (0..n).for_each(|i| normal[(i, i)] += roots[i] * roots[i]);
        normal.cholesky()?.solve(&matrix.tr_mul(&target))
    } else {
        let mut stacked = matrix.resize_vertically(m + n, 0.0);
        (0..n).for_each(|i| stacked[(m + i, i)] = roots[i]);
        let mut target = target.resize_vertically(m + n, 0.0);
        // Householder's method keeps the light rows' digits if the heaviest comes first.
        let heaviest = stacked.icamax_full().0;
        stacked.swap_rows(0, heaviest);
        target.swap_rows(0, heaviest);
        let qr = stacked.qr();
        qr.q_tr_mul(&mut target);
        qr.r().solve_upper_triangular(&target.rows(0, n))?
    };
    solution.iter().all(|entry| entry.is_finite()).then_some(solution)
}
