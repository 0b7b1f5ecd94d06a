//! How a run ends. When no step helps, the method restarts once before it gives a status (`stall`).
//! A minimum that may be a saddle, or rest on a wrong Jacobian, is perturbed first (`confirm`).

use super::{
    perturbation::{self, Perturbation},
    point::{NEGLIGIBLE, Point, Segment},
    rejections::Obstacle,
    state::{Accepted, LevenbergMarquardt, Request, Setting, Trial},
    subproblem::scaled_norm,
    termination::{self, GaussNewton, NEAR_STEP},
};
use crate::{
    basics::{Bounds, Error, Status},
    oracle::Derivatives,
};
use alloc::vec::Vec;
use num_traits::Float;

/// A reduction of this many times the noise is real.
const SIGNIFICANT: f64 = 10.0;
/// Rounding of this share of the cost may hide a decrease that matters.
const MUCH_ROUNDING: f64 = 1e-6;
/// The steps that are taken from a perturbed point, if it is near the iterate and if it is not.
const MOST_NEAR_ESCAPES: u8 = 3;
const MOST_FAR_ESCAPES: u8 = 8;
/// A discrepancy is proportional to its step if it is within this share of being so.
const PROPORTIONAL: f64 = 0.25;

/// Ends a run whose gradient left `discrepancy` unexplained in a step of twice the `half`. An error
/// in the gradient shrinks with the step, and noise does not.
pub(super) fn judge_gradient(discrepancy: f64, half: &Segment) -> Request {
    let is_wrong = Float::abs(2.0 * half.discrepancy() / discrepancy - 1.0) < PROPORTIONAL;
    Request::End(if is_wrong { Status::GradientMismatch } else { Status::Converged })
}

/// Ends a run whose steps gain too little. It is at a minimum if its model offers little more either,
/// as when rounding inside the residuals makes the last steps poor. A singular model cannot say.
pub(super) fn judge_stagnation(point: &Point, gauss_newton: &GaussNewton) -> Request {
    let is_minimum =
        gauss_newton.reduction <= NEGLIGIBLE * point.cost() && !gauss_newton.is_rank_deficient;
    Request::End(if is_minimum { Status::Converged } else { Status::PrecisionLimit })
}

impl LevenbergMarquardt {
    /// Whether the Gauss-Newton step predicts no more than noise and the Jacobian's error would.
    pub(super) fn predicts_noise(&self, setting: Setting<'_>) -> bool {
        let Self { current, gauss_newton, .. } = self;
        let noise = SIGNIFICANT * self.rejections.predicted_noise(current);
        gauss_newton.reduction <= noise + gauss_newton.spurious_reduction(current)
            || gauss_newton.has_small_offset(current, setting.tolerance)
    }

    /// Evaluates the iterate again, with careful differences, for a restart.
    pub(super) fn begin_again(&mut self) -> Request {
        self.progress.jacobian_tolerance = Some(self.gauss_newton.jacobian_tolerance());
        self.trial.x.clone_from(&self.current.x);
        self.ask(Trial::Begin { nudges: 0 })
    }

    /// No step helps. That shows a minimum if the model predicts only noise, or if steps of every
    /// length fail again for a reason that a minimum can have.
    pub(super) fn stall(&mut self, setting: Setting<'_>) -> Result<Request, Error> {
        let (cost, margin) = (self.current.cost(), SIGNIFICANT * self.noise());
        let is_reliable = self.gauss_newton.is_reliable(&self.current);
        // Residuals whose squares underflow can show no decrease.
        if self.progress.first_cost < Some(f64::MIN_POSITIVE)
            && self.gauss_newton.length > setting.tolerance
        {
            return Ok(Request::End(Status::PrecisionLimit));
        }
        if is_reliable && self.predicts_noise(setting) {
            return self.confirm(setting);
        }
        let has_moved =
            self.progress.restart_cost.is_none_or(|then| Float::abs(then - cost) > margin);
        if has_moved {
            self.progress.restart_cost = is_reliable.then_some(cost);
            return Ok(self.begin_again());
        }
        let is_differenced = self.current.at.derivatives == Derivatives::Differenced;
        self.progress.has_stalled = true;
        Ok(match self.rejections.obstacle {
            Obstacle::Curvature => self.confirm(setting)?,
            Obstacle::Mismatch if is_differenced => Request::End(Status::PrecisionLimit),
            Obstacle::Mismatch => Request::End(Status::GradientMismatch),
            Obstacle::Undefined => Request::End(Status::NoFiniteValue),
        })
    }

    /// Gauss-Newton steps are repelled by a saddle. So only a singular Jacobian, or a variable that
    /// symmetry has kept at its start, can leave the iterate on one.
    fn may_be_saddle(&self, bounds: &Bounds) -> bool {
        let Self { current, start, .. } = self;
        let has_stayed = |j: usize| {
            let moved = current.relative_length([(j, current.x[j] - start[j])].into_iter());
            moved <= NEAR_STEP && !current.is_active(j, bounds)
        };
        self.progress.has_stalled
            || self.gauss_newton.is_rank_deficient
            || (0..start.len()).any(has_stayed)
    }

    /// Ends at a minimum, unless it is in doubt. The first doubt is that redundant variables cancel.
    pub(super) fn confirm(&mut self, setting: Setting<'_>) -> Result<Request, Error> {
        let Self { current, trial, subproblem, gauss_newton, .. } = self;
        let cancels = gauss_newton.is_rank_deficient
            && current.cost() > 0.0
            && current.rounding() > MUCH_ROUNDING * current.cost()
            && perturbation::shrink_redundant(current, setting.bounds, subproblem, &mut trial.x)?;
        match cancels {
            true => Ok(self.ask(Trial::Escape { kind: Perturbation::Shrunk, steps: 0 })),
            false => self.confirm_nearby(setting),
        }
    }

    fn confirm_nearby(&mut self, setting: Setting<'_>) -> Result<Request, Error> {
        let (derivatives, n) = (self.current.at.derivatives, self.start.len());
        let is_free = |j: usize| setting.bounds.lower(j) < setting.bounds.upper(j);
        let has_seen_no_effect = derivatives == Derivatives::Differenced
            && self.region.scales.iter().all(|&scale| scale == 0.0)
            && (0..n).any(is_free);
        if self.current.cost() <= SIGNIFICANT * self.noise() {
            Ok(Request::End(Status::Converged))
        } else if has_seen_no_effect || self.progress.has_lost_rank() {
            Ok(Request::End(Status::PrecisionLimit))
        } else if derivatives == Derivatives::HandCoded || self.may_be_saddle(setting.bounds) {
            self.perturb(setting, Perturbation::SameSigns)
        } else {
            Ok(Request::End(Status::Converged))
        }
    }

    fn perturb(&mut self, setting: Setting<'_>, kind: Perturbation) -> Result<Request, Error> {
        let (from, to) = ((&self.current, &self.start[..]), &mut self.trial.x);
        if kind == Perturbation::Restored {
            perturbation::restore_undetermined(from, setting.bounds, &mut self.subproblem, to)?;
        } else {
            perturbation::perturb(from, setting.bounds, kind == Perturbation::MixedSigns, to);
        }
        Ok(match self.trial.x == self.current.x {
            true => Request::End(Status::Converged),
            false => self.ask(Trial::Escape { kind, steps: 0 }),
        })
    }

    /// Takes a perturbed point, or a step from one, and goes on from there if it is lower.
    pub(super) fn escape(
        &mut self,
        setting: Setting<'_>,
        (kind, steps): (Perturbation, u8),
        (step, segment): (&[f64], Segment),
        is_usable: bool,
    ) -> Result<Request, Error> {
        let noise = if kind == Perturbation::Shrunk { self.trial.rounding() } else { self.noise() };
        let (margin, discrepancy) = (SIGNIFICANT * noise, segment.discrepancy());
        let much = MUCH_ROUNDING * self.current.cost();
        let may_shrink_again =
            kind == Perturbation::Shrunk && noise > much && segment.change <= much;
        if self.current.at.derivatives == Derivatives::HandCoded
            && (kind, steps) == (Perturbation::SameSigns, 0)
            && Float::abs(discrepancy) > Float::abs(segment.curvature()) + margin
            && segment.change != 0.0
        {
            self.trial.x.iter_mut().zip(step).for_each(|(x, s)| *x -= 0.5 * s);
            return Ok(self.ask(Trial::Halfway { discrepancy }));
        } else if is_usable && (segment.change < -margin || may_shrink_again) {
            self.reset_model();
            return self.accept(setting, Accepted::AsStep, None);
        } else if !self.may_be_saddle(setting.bounds) {
            return Ok(Request::End(Status::Converged));
        }
        let (most_steps, margin) = match kind {
            // Its rounding shrinks with each step, so its own is no margin yet.
            Perturbation::Shrunk => (MOST_FAR_ESCAPES, 0.0),
            Perturbation::Restored => (MOST_FAR_ESCAPES, margin),
            _ => (MOST_NEAR_ESCAPES, margin),
        };
        let radius = scaled_norm(&self.region.scales_at(&self.trial), step);
        if is_usable
            && steps < most_steps
            && let Some(to) = self.correction(setting, radius, margin)?
        {
            self.trial.x = to;
            return Ok(self.ask(Trial::Escape { kind, steps: steps + 1 }));
        }
        match kind {
            Perturbation::Shrunk => self.confirm_nearby(setting),
            Perturbation::SameSigns => self.perturb(setting, Perturbation::MixedSigns),
            Perturbation::MixedSigns => self.perturb(setting, Perturbation::Restored),
            Perturbation::Restored => Ok(Request::End(Status::Converged)),
        }
    }

    /// At a minimum: the variables that are not determined, and the largest relative error of the others.
    pub(crate) fn accuracy(&mut self, bounds: &Bounds) -> Result<(Vec<usize>, f64), Error> {
        let (names, length) =
            termination::undetermined((&self.current, &self.start), bounds, &mut self.subproblem)?;
        let length =
            if self.progress.has_stalled { length.min(self.progress.last_length) } else { length };
        let accuracy =
            if names.len() == self.start.len() { f64::INFINITY } else { length.max(f64::EPSILON) };
        Ok((names, accuracy))
    }
}
