//! The Hessian of the Lagrangian, for a subproblem's Newton steps. What the functions do not give
//! comes from differences of their first derivatives, with variables grouped after Curtis, Powell and Reid.

use mspg_core::Hessian;
use mspg_core::internal::constrained::{Random, factorisation_work};
use mspg_core::internal::{Cost, Pattern, admits};

use crate::kkt::ROUNDING;
use crate::matrix::Entry;
use crate::problem::Problem;
use crate::rows::{Outcome, Point};

/// Newton steps are taken from the start if a Hessian costs at most so many gradients, if the penalty adds
/// at most so many entries for each variable, and if a factorisation takes at most this much work for each.
const MOST_GRADIENTS: usize = 64;
const MOST_ENTRIES: usize = 40;
const MOST_WORK: f64 = 5000.0;
/// The widths that are tried for an objective with no Hessian of its own.
const WIDTHS: [usize; 3] = [1, 4, 16];
/// A band has to predict a probe to within this share of its terms.
const AGREEMENT: f64 = 1e-3;

/// Adds `factor a a'` for a row `a`.
pub(crate) fn add_outer_product(hessian: &mut Hessian, row: &[Entry], factor: f64) {
    for (k, &(i, a)) in row.iter().enumerate() {
        row[..=k].iter().for_each(|&(j, b)| hessian.add(i, j, factor * a * b));
    }
}

impl Problem<'_> {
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

    /// Whether a subproblem's Hessian is cheap to find and to factor.
    pub(crate) fn has_cheap_hessian(&mut self) -> Outcome<bool> {
        let (n, spans) = (self.sides.len(), &self.current.jacobian.spans);
        let entries: usize = spans.iter().map(|row| row.len() * row.len() / 2).sum();
        if self.is_differenced() || entries > MOST_ENTRIES * n {
            return Ok(false);
        }
        let at = self.current.clone();
        let add_rows = |hessian: &mut Hessian| {
            for i in 0..at.values.len() {
                let ones: Vec<Entry> = at.jacobian.row(i).iter().map(|&(j, _)| (j, 1.0)).collect();
                add_outer_product(hessian, &ones, 1.0);
            }
        };
        let mut work = factorisation_work(n, MOST_GRADIENTS, |hessian| {
            add_rows(hessian);
            self.objective.add_hessian(&at.x, hessian)
        })?;
        if work.is_none()
            && let Some(width) = self.find_band()?
        {
            self.sparsity.band = Some(width);
            work = factorisation_work(n, MOST_GRADIENTS, |hessian| {
                add_rows(hessian);
                self.add_objective_hessian(&at, hessian).map(|()| true)
            })?;
        }
        Ok(work.is_some_and(|work| work <= MOST_WORK * n as f64))
    }

    /// The width of a band that predicts how the objective's gradient changes over a random probe.
    fn find_band(&mut self) -> Outcome<Option<usize>> {
        let n = self.sides.len();
        let (at, mut random) = (self.current.clone(), Random(0));
        self.place_probe(
            &at,
            &(0..n).map(|j| (j, self.size(j) * (0.5 + random.share()))).collect::<Vec<_>>(),
        );
        if !self.evaluate_objective_alone()? {
            return Ok(None);
        }
        let (moved, changed) = (self.trial.x.clone(), self.trial.gradient.clone());
        for width in WIDTHS {
            let mut sums = vec![(0.0, 0.0); n];
            self.visit_band(&at, width, |i, j, entry| {
                let term = entry * (moved[j] - at.x[j]);
                sums[i] = (sums[i].0 + term, sums[i].1 + term.abs());
            })?;
            let agrees = |(i, (sum, terms)): (usize, &(f64, f64))| {
                let rounding = 1e3 * ROUNDING * at.gradient[i].abs();
                (changed[i] - at.gradient[i] - sum).abs() <= AGREEMENT * terms + rounding
            };
            if sums.iter().enumerate().all(agrees) {
                return Ok(Some(width));
            }
        }
        Ok(None)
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

    /// Groups the variables that share no row of at most `longest` entries.
    /// Inactive rows count too, so that the groups seldom change.
    fn group_variables(&mut self, at: &Point, longest: usize) {
        let short = self.rows.nonlinear().filter(|&i| at.jacobian.row(i).len() <= longest);
        let places = short.flat_map(|i| at.jacobian.row(i).iter().map(move |entry| (i, entry.0)));
        let hash = places
            .clone()
            .fold(1usize, |hash, (i, j)| hash.wrapping_mul(31).wrapping_add(i ^ j << 16));
        if hash != std::mem::replace(&mut self.sparsity.hash, hash) {
            let shape = (at.values.len(), at.x.len());
            self.sparsity.groups = Pattern::of_entries(shape, &places.collect::<Vec<_>>()).groups();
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
        }
        self.group_variables(at, longest);
        let mut change = vec![0.0; at.x.len()];
        for k in 0..self.sparsity.groups.len() {
            let group: Vec<_> =
                self.sparsity.groups[k].iter().map(|&j| (j, self.size(j))).collect();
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
