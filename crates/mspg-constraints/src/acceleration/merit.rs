//! The line search of a step. Its merit function is the augmented Lagrangian, in the variables and the
//! multipliers together, with Schittkowski's penalties.

use super::qp::{Qp, dot};
use crate::kkt::ROUNDING;
use crate::matrix::{largest, product};
use crate::problem::Problem;
use crate::rows::Outcome;

const SUFFICIENT_DECREASE: f64 = 1e-4;
const MOST_TRIALS: usize = 8;
/// A first trial moves no variable by more than this many times its size.
const LONGEST: f64 = 2.0;
/// A step that is rejected shrinks to between these shares.
const BACKTRACKING: (f64, f64) = (0.1, 0.5);
/// A penalty that is larger than it need be shrinks to this share at each step.
const DECAY: f64 = 0.25;

pub(super) struct Merit {
    penalties: Vec<f64>,
}

impl Problem<'_> {
    /// The error of the Lagrangian's value.
    pub(super) fn noise(&self, multipliers: &[f64]) -> f64 {
        let rows = multipliers.iter().enumerate().filter(|(_, own)| **own != 0.0);
        self.progress.noise
            + 4.0 * ROUNDING * self.current.value.abs()
            + rows.map(|(i, own)| own.abs() * self.rounding(i)).sum::<f64>()
    }
}

impl Merit {
    pub(super) fn new(rows: usize) -> Self {
        Self { penalties: vec![0.0; rows] }
    }

    /// A row's `value` less its best slack.
    fn residual(&self, problem: &Problem<'_>, i: usize, value: f64, multiplier: f64) -> f64 {
        let [lower, upper] = problem.rows.limits[i];
        let shift = if multiplier == 0.0 { 0.0 } else { multiplier / self.penalties[i] };
        value - (value - shift).max(lower).min(upper)
    }

    /// What the rows add to the objective, with the multipliers the share `t` of the way to the `new` ones.
    fn of_rows(&self, problem: &Problem<'_>, values: &[f64], new: &[f64], t: f64) -> f64 {
        let of_row = |(i, (&value, &old)): (usize, (&f64, &f64))| {
            let multiplier = old + t * (new[i] - old);
            let residual = self.residual(problem, i, value, multiplier);
            residual * (0.5 * self.penalties[i] * residual - multiplier)
        };
        values.iter().zip(&problem.multipliers).enumerate().map(of_row).sum()
    }

    /// Sets the penalties so that the step is one of descent, and gives the directional derivative.
    fn derivative(&mut self, problem: &Problem<'_>, qp: &Qp, new: &[f64]) -> f64 {
        let (point, old) = (&problem.current, &problem.multipliers);
        let changed = old.iter().zip(new).filter(|(old, new)| old != new).count();
        let weight = Some(2.0 * changed as f64 / dot(&qp.coordinates, &qp.coordinates))
            .filter(|weight| weight.is_finite())
            .unwrap_or(0.0);
        let mut derivative = dot(&point.gradient, &qp.step);
        for (i, change) in new.iter().zip(old).map(|(new, old)| new - old).enumerate() {
            self.penalties[i] = (weight * change * change).max(DECAY * self.penalties[i]);
            let residual = self.residual(problem, i, point.values[i], old[i]);
            let along = product(point.jacobian.row(i), &qp.step);
            derivative += (self.penalties[i] * residual - old[i]) * along - residual * change;
        }
        derivative
    }

    /// Backtracks along the step, towards the `new` multipliers. Gives the share of it that is
    /// acceptable, with the trial point there. The whole step may raise the merit by the `allowance`.
    pub(super) fn search(
        &mut self,
        problem: &mut Problem<'_>,
        (qp, new): (&Qp, &[f64]),
        allowance: f64,
    ) -> Outcome<Option<f64>> {
        let derivative = self.derivative(problem, qp, new).min(0.0);
        let first =
            problem.current.value + self.of_rows(problem, &problem.current.values, new, 0.0);
        let length = largest(qp.step.iter().enumerate().map(|(j, s)| s / problem.size(j)));
        let (mut t, mut allowance) = ((LONGEST / length).min(1.0), allowance + problem.noise(new));
        for _ in 0..MOST_TRIALS {
            problem.evaluate_rows(|x, j, [lower, upper]| match t * qp.step[j] {
                s if s <= lower - x => lower,
                s if s >= upper - x => upper,
                s => x + s,
            })?;
            let of_rows = self.of_rows(problem, &problem.trial.values, new, t);
            problem.trial.value = f64::NAN;
            if problem
                .complete(first + SUFFICIENT_DECREASE * t * derivative + allowance - of_rows)?
            {
                return Ok(Some(t));
            }
            let rise = problem.trial.value + of_rows - first - t * derivative;
            let share = if rise > 0.0 { -0.5 * t * derivative / rise } else { BACKTRACKING.1 };
            (t, allowance) = (t * share.max(BACKTRACKING.0).min(BACKTRACKING.1), 0.0);
        }
        Ok(None)
    }
}
