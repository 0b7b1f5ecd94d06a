//! The Hessian of the Lagrangian, for a subproblem's Newton steps. What the functions do not give
//! comes from differences of their first derivatives, with variables grouped after Curtis, Powell and Reid.

use mspg_core::Hessian;
use mspg_core::internal::constrained::{Random, bandwidth};
use mspg_core::internal::{Cost, Pattern, admits};

use crate::problem::Problem;
use crate::rows::{Outcome, Point};

/// The relative step of a difference of exact derivatives, and of derivatives that are differences.
const STEPS: [f64; 2] = [1e-6, 1e-4];
/// Within a band of this width, a Newton step costs only as much as several first-order ones.
const NARROW: usize = 32;
/// The widths that are tried for an objective with no Hessian of its own.
const WIDTHS: [usize; 3] = [1, 4, 16];
/// A band has to predict a probe to within this share of its terms.
const AGREEMENT: f64 = 1e-3;

impl Problem<'_> {
    /// The relative step of a difference of derivatives.
    pub(crate) fn probe_share(&self) -> f64 {
        STEPS[usize::from(self.is_differenced())]
    }

    /// Places the trial point at `at`, with some variables moved within the box by that share of their `lengths`.
    pub(crate) fn place_probe(&mut self, at: &Point, lengths: &[(usize, f64)]) {
        self.trial.x.copy_from_slice(&at.x);
        let share = self.probe_share();
        for &(j, length) in lengths {
            let ([lower, upper], x, step) = (self.sides[j], at.x[j], share * length);
            let candidates = [x + step, x - step].map(|own| own.clamp(lower, upper));
            self.trial.x[j] =
                candidates[usize::from(candidates[0] != x + step && candidates[1] != x)];
        }
    }

    /// Visits each row, column and entry of the objective's Hessian within a band of this `width`.
    fn visit_band(
        &mut self,
        at: &Point,
        width: usize,
        mut visit: impl FnMut(usize, usize, f64),
    ) -> Outcome<()> {
        let (n, period) = (at.x.len(), 2 * width + 1);
        for first in 0..period.min(n) {
            let group: Vec<_> = (first..n).step_by(period).map(|j| (j, self.size(j))).collect();
            self.place_probe(at, &group);
            let is_defined = self.evaluate_objective_alone()?;
            for (j, _) in
                group.into_iter().filter(|&(j, _)| is_defined && self.trial.x[j] != at.x[j])
            {
                let per_step = (self.trial.x[j] - at.x[j]).recip();
                for i in j.saturating_sub(width)..n.min(j + width + 1) {
                    visit(i, j, (self.trial.gradient[i] - at.gradient[i]) * per_step);
                }
            }
        }
        Ok(())
    }

    /// Whether a subproblem's Hessian is a narrow band. It finds that of the objective on the way.
    pub(crate) fn has_narrow_hessian(&mut self) -> Outcome<bool> {
        let (n, jacobian) = (self.sides.len(), &self.current.jacobian);
        let mut rows = (0..self.multipliers.len()).map(|i| jacobian.row(i));
        if self.is_differenced()
            || rows.any(|row| row.last().is_some_and(|last| last.0 - row[0].0 > NARROW))
        {
            return Ok(false);
        } else if let Some(width) = bandwidth(self.objective, &self.current.x, 2 * NARROW)? {
            return Ok(width <= NARROW);
        }
        let (at, mut random) = (self.current.clone(), Random(0));
        self.place_probe(
            &at,
            &(0..n).map(|j| (j, self.size(j) * (0.5 + random.share()))).collect::<Vec<_>>(),
        );
        if !self.evaluate_objective_alone()? {
            return Ok(false);
        }
        let (moved, changed) = (self.trial.x.clone(), self.trial.gradient.clone());
        for width in WIDTHS {
            let mut sums = vec![(0.0, 0.0); n];
            self.visit_band(&at, width, |i, j, entry| {
                let term = entry * (moved[j] - at.x[j]);
                sums[i] = (sums[i].0 + term, sums[i].1 + term.abs());
            })?;
            let agrees = |(i, (sum, terms)): (usize, &(f64, f64))| {
                let rounding = STEPS[0] * STEPS[0] * at.gradient[i].abs();
                (changed[i] - at.gradient[i] - sum).abs() <= AGREEMENT * terms + rounding
            };
            if sums.iter().enumerate().all(agrees) {
                self.sparsity.band = Some(width);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds the objective's band, or its own Hessian, or else one from a gradient for each variable.
    pub(crate) fn add_objective_hessian(
        &mut self,
        at: &Point,
        hessian: &mut Hessian,
    ) -> Outcome<()> {
        if self.sparsity.band.is_none() && self.objective.add_hessian(&at.x, hessian)? {
            return Ok(());
        }
        let width = self.sparsity.band.unwrap_or(at.x.len());
        let gradients = at.x.len().min(2 * width + 1) as f64;
        match admits(hessian, Cost { gradients, ..Cost::default() }) {
            true => self.visit_band(at, width, |i, j, entry| {
                if i >= j {
                    hessian.add(i, j, entry)
                }
            }),
            false => Ok(()),
        }
    }

    /// Adds `-Σ λ ∇²c`. Sparse constraints take a few Jacobians for it, however many they are.
    pub(crate) fn add_constraint_hessians(
        &mut self,
        (at, multipliers): (&Point, &[f64]),
        hessian: &mut Hessian,
    ) -> Outcome<()> {
        let curved: Vec<usize> = self.rows.nonlinear().filter(|&i| multipliers[i] != 0.0).collect();
        let longest = curved.iter().map(|&i| at.jacobian.row(i).len()).max().unwrap_or(0);
        if longest == 0 || !admits(hessian, Cost { gradients: longest as f64, ..Cost::default() }) {
            return Ok(());
        } else if self.sparsity.groups.1 != at.jacobian.entries.len() {
            let places = self
                .rows
                .nonlinear()
                .flat_map(|i| at.jacobian.row(i).iter().map(move |own| (i, own.0)));
            let pattern =
                Pattern::of_entries((multipliers.len(), at.x.len()), &places.collect::<Vec<_>>());
            self.sparsity.groups = (pattern.groups(), at.jacobian.entries.len());
        }
        let mut change = vec![0.0; at.x.len()];
        for k in 0..self.sparsity.groups.0.len() {
            let group: Vec<_> =
                self.sparsity.groups.0[k].iter().map(|&j| (j, self.size(j))).collect();
            self.place_probe(at, &group);
            self.evaluate_placed_rows()?;
            self.difference_rows()?;
            for &i in &curved {
                let (new, old) = (self.trial.jacobian.row(i), at.jacobian.row(i));
                let Some(&(j, _)) = old.iter().find(|own| self.trial.x[own.0] != at.x[own.0])
                else {
                    continue;
                };
                let factor = -multipliers[i] / (self.trial.x[j] - at.x[j]);
                new.iter().for_each(|&(k, entry)| change[k] += entry);
                old.iter().for_each(|&(k, entry)| change[k] -= entry);
                for &(k, _) in new.iter().chain(old) {
                    let curvature = factor * std::mem::take(&mut change[k]);
                    if k >= j && curvature.is_finite() {
                        hessian.add(k, j, curvature);
                    }
                }
            }
        }
        Ok(())
    }
}
