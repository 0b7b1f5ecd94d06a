//! How a run ends. When no step helps, the method restarts once before it gives a status (`stall`).
//! A minimum that may be a saddle, or rest on a wrong Jacobian, is perturbed first (`confirm`).

use super::{
    perturbation::{self, Perturbation},
    point::{FitPoint, NEGLIGIBLE, SIGNIFICANT, Segment},
    rejections::Obstacle,
    state::{Accepted, LevenbergMarquardt, Request, Trial},
    subproblem::scaled_norm,
    termination::{self, GaussNewton, NEAR_STEP},
};
use crate::{
    oracle::Derivatives,
    problem::{Bounds, Error, Status},
};

use num_traits::Float;

/// The steps that are taken from a perturbed point.
const MOST_ESCAPES: u8 = 3;
/// A discrepancy is proportional to its step if it is within this share of being so.
const PROPORTIONAL: f64 = 0.25;
/// A variable that is this many times its start may be on its way to infinity.
const GROWTH: f64 = 1e3;

/// Ends a run whose gradient left `discrepancy` unexplained in a step of twice the `half`. An error
/// in the gradient shrinks with the step, and noise does not.
pub(super) fn judge_gradient(discrepancy: f64, half: &Segment) -> Request {
    let is_wrong = Float::abs(2.0 * half.discrepancy() / discrepancy - 1.0) < PROPORTIONAL;
    Request::End(if is_wrong { Status::GradientMismatch } else { Status::Converged })
}

/// Ends a run whose steps gain too little. It is at a minimum if its model offers little more either,
/// as when rounding inside the residuals makes the last steps poor. A singular model cannot say.
pub(super) fn judge_stagnation(point: &FitPoint, gauss_newton: &GaussNewton) -> Request {
    let is_minimum =
        gauss_newton.reduction <= NEGLIGIBLE * point.cost() && !gauss_newton.is_rank_deficient;
    Request::End(if is_minimum { Status::Converged } else { Status::PrecisionLimit })
}

impl LevenbergMarquardt {
    /// Whether the Gauss-Newton step predicts no more than noise would.
    pub(super) fn predicts_noise(&self) -> bool {
        self.gauss_newton.reduction <= SIGNIFICANT * self.rejections.predicted_noise(&self.current)
    }

    /// Evaluates the iterate again, with careful differences, for a restart.
    pub(super) fn begin_again(&mut self) -> Request {
        self.progress.jacobian_tolerance = Some(self.gauss_newton.jacobian_tolerance());
        self.trial.x.clone_from(&self.current.x);
        self.ask(Trial::Begin { is_nudged: false })
    }

    /// No step helps. That shows a minimum if the model predicts only noise, or if steps of every
    /// length fail again for a reason that a minimum can have.
    pub(super) fn stall(&mut self, bounds: &Bounds) -> Result<Request, Error> {
        let (cost, margin) = (self.current.cost(), SIGNIFICANT * self.noise());
        let is_reliable = self.gauss_newton.is_reliable(&self.current);
        // Residuals whose squares underflow can show no decrease.
        if self.progress.first_cost < Some(f64::MIN_POSITIVE)
            && self.gauss_newton.length > self.tolerance
        {
            return Ok(Request::End(Status::PrecisionLimit));
        }
        if is_reliable && self.predicts_noise() {
            return self.confirm(bounds);
        }
        let has_moved =
            self.progress.restart_cost.is_none_or(|then| Float::abs(then - cost) > margin);
        if has_moved {
            self.progress.restart_cost = is_reliable.then_some(cost);
            return Ok(self.begin_again());
        }
        let is_differenced = self.current.at.derivatives == Derivatives::Differenced;
        Ok(match self.rejections.obstacle {
            Obstacle::Curvature => self.confirm(bounds)?,
            Obstacle::Mismatch if is_differenced => Request::End(Status::PrecisionLimit),
            Obstacle::Mismatch => Request::End(Status::GradientMismatch),
            Obstacle::Undefined => Request::End(Status::NoFiniteValue),
        })
    }

    /// Gauss-Newton steps are repelled by a saddle. So only a stall, a singular Jacobian, or a
    /// variable that symmetry has kept at its start, can leave the iterate on one.
    fn may_be_saddle(&self, bounds: &Bounds) -> bool {
        let Self { current, start, .. } = self;
        let has_stayed = |j: usize| {
            current.relative_move(j, current.x[j] - start[j]) <= NEAR_STEP
                && !current.is_active(j, bounds)
        };
        self.progress.restart_cost.is_some()
            || self.gauss_newton.is_rank_deficient
            || (0..start.len()).any(has_stayed)
    }

    /// Whether a variable has grown far beyond its start, in a fit that is not exact.
    fn has_run_away(&self) -> bool {
        let has_grown =
            |(&x, &start): (&f64, &f64)| start != 0.0 && Float::abs(x) > GROWTH * Float::abs(start);
        self.current.cost() > SIGNIFICANT * self.noise()
            && self.current.x.iter().zip(&self.start).any(has_grown)
    }

    /// Tries each [`Perturbation`] that an apparent minimum calls for, and then concludes.
    pub(super) fn confirm(&mut self, bounds: &Bounds) -> Result<Request, Error> {
        let Self { current, trial, subproblem, gauss_newton, .. } = self;
        let cancels = gauss_newton.is_rank_deficient
            && current.cost() > 0.0
            && perturbation::shrink_redundant(current, bounds, subproblem, &mut trial.x)?;
        Ok(if cancels {
            self.try_point(bounds, Perturbation::Shrunk)
        } else {
            self.try_nearby(bounds)
        })
    }

    fn try_nearby(&mut self, bounds: &Bounds) -> Request {
        let is_hand_coded = self.current.at.derivatives == Derivatives::HandCoded;
        if self.current.cost() <= SIGNIFICANT * self.noise() {
            Request::End(Status::Converged)
        } else if self.progress.has_lost_rank() {
            Request::End(Status::PrecisionLimit)
        } else if is_hand_coded || self.may_be_saddle(bounds) {
            perturbation::perturb(&self.current, &self.start, bounds, &mut self.trial.x);
            self.try_point(bounds, Perturbation::Nearby)
        } else {
            self.conclude(bounds)
        }
    }

    fn try_restored(&mut self, bounds: &Bounds) -> Result<Request, Error> {
        self.accuracy(bounds)?;
        self.trial.x.clone_from(&self.current.x);
        self.undetermined.iter().for_each(|&j| self.trial.x[j] = self.start[j]);
        Ok(self.try_point(bounds, Perturbation::Restored))
    }

    fn try_point(&mut self, bounds: &Bounds, kind: Perturbation) -> Request {
        match self.trial.x == self.current.x {
            true => self.conclude(bounds),
            false => self.ask(Trial::Escape { kind, steps: 0 }),
        }
    }

    /// No perturbation leads lower. That shows nothing if no difference has ever changed the residuals.
    fn conclude(&self, bounds: &Bounds) -> Request {
        let has_seen_no_effect = self.current.at.derivatives == Derivatives::Differenced
            && self.region.scales.iter().all(|&scale| scale == 0.0)
            && (0..self.start.len()).any(|j| bounds.lower(j) < bounds.upper(j));
        Request::End(if has_seen_no_effect { Status::PrecisionLimit } else { Status::Converged })
    }

    /// Takes a perturbed point, or so many `steps` on from one, and goes on from there if it is lower.
    pub(super) fn escape(
        &mut self,
        bounds: &Bounds,
        kind: Perturbation,
        steps: u8,
        segment: &Segment,
    ) -> Result<Request, Error> {
        // A shrunk point is to be free of the iterate's rounding, so it is judged by its own.
        let is_shrunk = kind == Perturbation::Shrunk;
        let noise = if is_shrunk { self.trial.rounding() } else { self.noise() };
        let (margin, negligible) = (SIGNIFICANT * noise, NEGLIGIBLE * self.current.cost());
        let tests_jacobian = self.current.at.derivatives == Derivatives::HandCoded
            && (kind, steps) == (Perturbation::Nearby, 0);
        // Rounded residuals may not change at all.
        if tests_jacobian && segment.is_mismatch(noise) && segment.change != 0.0 {
            self.trial.x.iter_mut().zip(&segment.step).for_each(|(x, s)| *x -= 0.5 * s);
            return Ok(self.ask(Trial::Halfway { discrepancy: segment.discrepancy() }));
        }
        let may_shrink_again = is_shrunk && noise > negligible && segment.change <= negligible;
        if segment.is_usable && (segment.change < -margin || may_shrink_again) {
            self.reset_model();
            return self.accept(bounds, Accepted::AsStep);
        }
        if !self.may_be_saddle(bounds) {
            return Ok(self.conclude(bounds));
        }
        let radius =
            scaled_norm(self.region.scales_at(&self.trial, &mut self.room.scales), &segment.step);
        // The rounding of a shrunk point decreases with each step, so it is no margin yet.
        let margin = if is_shrunk { 0.0 } else { margin };
        if segment.is_usable && steps < MOST_ESCAPES && self.correction(bounds, radius, margin)? {
            core::mem::swap(&mut self.trial.x, &mut self.room.corrected);
            return Ok(self.ask(Trial::Escape { kind, steps: steps + 1 }));
        }
        match kind {
            // The variables only look redundant, because rounding hides the direction of their valley.
            Perturbation::Shrunk if self.has_run_away() && segment.change > negligible => {
                Ok(Request::End(Status::PrecisionLimit))
            }
            Perturbation::Shrunk => Ok(self.try_nearby(bounds)),
            Perturbation::Nearby => self.try_restored(bounds),
            Perturbation::Restored => Ok(self.conclude(bounds)),
        }
    }

    /// At a minimum: names the variables that are not determined, and gives the largest relative error of the others.
    pub(crate) fn accuracy(&mut self, bounds: &Bounds) -> Result<f64, Error> {
        let Self { current, start, subproblem, undetermined, .. } = self;
        let length = termination::undetermined(current, start, bounds, subproblem, undetermined)?;
        Ok(if undetermined.len() == start.len() { f64::INFINITY } else { length.max(f64::EPSILON) })
    }
}
