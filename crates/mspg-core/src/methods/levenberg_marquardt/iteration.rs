//! The iteration. It asks for one point at a time.
//!
//! 1. Stop if the Gauss-Newton step is within the tolerance (`test`).
//! 2. Minimise the model within the box and the trust region (`propose`).
//! 3. Accept the step or shrink the region, by the gain ratio (`judge`).
//!
//! A rejected step gets second-order corrections first, for curved valleys.

use super::{
    ending,
    model::Model,
    perturbation,
    point::Segment,
    rejections::Obstacle,
    state::{Accepted, LevenbergMarquardt, Request, Trial},
    subproblem::scaled_norm,
    termination::{GaussNewton, NEAR_STEP},
    trust_region::{ACCEPTED, GOOD, POOR, TrialStep},
};
use crate::{
    oracle::Linearisation,
    problem::{Bounds, Error, Status},
};
use core::mem;
use num_traits::Float;

/// A step within the tolerance is still taken, once, unless it is this short: it gains many digits.
const NEGLIGIBLE_STEP: f64 = 1e-8;
/// A fit is exact once its cost has decreased by this factor, and its step is below the rounding of
/// its start. This ends the slow approach to a singular solution.
const EXACT: f64 = 1e-64;
/// But while each step gains this factor, the start may only have been far too large.
const STILL_DECREASING: f64 = 1e-8;
/// After so many trial points, forward differences may be what slows a run. It then restarts with
/// careful ones, since their errors have shrunk the trust region too.
const SLOW_TRIALS: usize = 25;
/// A step of a sparse fit may reach any bound once the predicted reduction is this share of the cost.
const LATE: f64 = 1e-5;
/// Where noise hides the cost's change, a step must leave this share of the Gauss-Newton step's
/// predicted reduction: Deuflhard's natural monotonicity test.
const CONTRACTION: f64 = 0.8;
/// Each correction is at most this share of the last one, or of its step. Longer ones jump to other
/// valleys.
const CORRECTION: f64 = 0.1;
const MOST_CORRECTIONS: u8 = 8;
/// A correction has reached its model's minimum, and not the trust region's edge, if its quadratic
/// term is this share of its linear one. At the minimum itself that is a half. It must still gain
/// the second share of what is needed.
const NEAR_MINIMUM: f64 = 0.4;
const LEAST_CORRECTION_GAIN: f64 = 0.02;

impl LevenbergMarquardt {
    /// Takes the trial point's cost, with its linearisation if it has one, and places the next.
    pub(crate) fn advance(
        &mut self,
        (cost, at): (f64, Option<&mut Linearisation>),
        bounds: &Bounds,
        tolerance: f64,
    ) -> Result<(Accepted, Request), Error> {
        let (trial, has_jacobian) = (&mut self.trial, at.is_some());
        if let Some(at) = at {
            mem::swap(&mut trial.at, at);
            trial.at.column_norms(&mut trial.norms);
        }
        (trial.at.value, trial.tolerance) = (cost, self.progress.jacobian_tolerance);
        self.tolerance = tolerance;
        self.progress.trials = self.progress.trials.saturating_add(1);
        let step = mem::take(&mut self.room.step);
        let segment = Segment::new([&self.current, &self.trial], has_jacobian, bounds, step);
        let request = match self.task {
            Trial::Begin { .. } if segment.is_usable => self.begin(bounds)?,
            Trial::Begin { is_nudged: false } if has_jacobian => {
                perturbation::nudge(&mut self.trial, bounds);
                self.ask(Trial::Begin { is_nudged: true })
            }
            Trial::Begin { .. } => Request::End(Status::NoFiniteValue),
            Trial::Step(proposal) => self.judge(bounds, proposal, &segment)?,
            Trial::Escape { kind, steps } => self.escape(bounds, kind, steps, &segment)?,
            Trial::Halfway { discrepancy } => ending::judge_gradient(discrepancy, &segment),
        };
        self.room.step = segment.step;
        Ok((mem::take(&mut self.accepted), request))
    }

    /// Makes the trial point the iterate, with a new trust region.
    fn begin(&mut self, bounds: &Bounds) -> Result<Request, Error> {
        self.progress.begin(self.trial.cost());
        self.reset_model();
        self.rejections.obstacle = Obstacle::Curvature;
        self.accept(bounds, Accepted::AsStart)
    }

    /// Makes the trial point the iterate. The last iterate takes its place.
    pub(super) fn accept(&mut self, bounds: &Bounds, accepted: Accepted) -> Result<Request, Error> {
        mem::swap(&mut self.current, &mut self.trial);
        self.accepted = accepted;
        self.region.raise_scales(&self.current);
        let new = GaussNewton::at(&self.current, bounds, &mut self.subproblem)?;
        let last = mem::replace(&mut self.gauss_newton, new);
        let is_step = accepted == Accepted::AsStep;
        self.room.partitioned.is_used = false;
        if is_step && self.current.at.is_sparse() && self.kink.jump.is_empty() {
            self.room
                .partitioned
                .update([&self.trial, &self.current], new.reduction / last.reduction)?;
        }
        let decrease = if is_step { self.trial.cost() - self.current.cost() } else { 0.0 };
        self.progress.note_rank(&self.current, [&last, &new], decrease);
        self.test(bounds)
    }

    /// Step 1.
    fn test(&mut self, bounds: &Bounds) -> Result<Request, Error> {
        let Self { current, gauss_newton, progress, tolerance, .. } = self;
        let is_reliable = gauss_newton.is_reliable(current);
        if progress.jacobian_tolerance.is_some() || gauss_newton.is_within(current, NEAR_STEP) {
            progress.jacobian_tolerance = Some(gauss_newton.jacobian_tolerance());
        } else if progress.trials > SLOW_TRIALS && !is_reliable {
            return Ok(self.begin_again());
        }
        // This comes first, since slight decreases from perturbed points could go on for ever.
        if progress.has_stagnated(current, gauss_newton) {
            return Ok(ending::judge_stagnation(current, gauss_newton));
        }
        let is_within = gauss_newton.is_within(current, *tolerance);
        let was_within = mem::replace(&mut progress.was_within, is_within);
        let is_last = is_within && (was_within || gauss_newton.is_within(current, NEGLIGIBLE_STEP));
        if !(is_last || self.is_exact()) {
            self.propose(bounds, true)
        } else if is_reliable {
            self.confirm(bounds)
        } else {
            Ok(self.begin_again())
        }
    }

    /// Whether the new iterate, whose Gauss-Newton step the subproblem holds, is an [`EXACT`] fit.
    fn is_exact(&self) -> bool {
        let (cost, x, step) = (self.current.cost(), &self.current.x, &self.subproblem.step);
        let size = |j: usize| Float::abs(x[j]).max(Float::abs(self.start[j]));
        cost <= EXACT * self.progress.first_cost.unwrap_or(0.0)
            && (cost >= STILL_DECREASING * self.trial.cost() || cost == 0.0)
            && (0..x.len()).all(|j| Float::abs(step[j]) <= f64::EPSILON * size(j))
    }

    /// Step 2. The subproblem may hold the Gauss-Newton step already, which is most often the answer.
    fn propose(&mut self, bounds: &Bounds, holds_gauss_newton: bool) -> Result<Request, Error> {
        let Self { current, trial, region, secants, kink, subproblem, room, .. } = self;
        let is_updated = secants.is_preferred || room.partitioned.is_used;
        // A few datasets can keep the gain ratio from 1, and others would then halve their way to a bound.
        let is_late = current.at.is_sparse() && self.gauss_newton.reduction < LATE * current.cost();
        let fraction = if is_late { 1.0 } else { region.fraction_to_boundary() };
        let mut is_solved = holds_gauss_newton && !is_updated;
        let (model, mut is_damped) =
            (room.partitioned.model(current).map_or_else(|| secants.model(current), Ok)?, false);
        kink.minimise(&model, subproblem, |model: &Model<'_>, subproblem| {
            if !(mem::take(&mut is_solved) && subproblem.narrow(fraction)) {
                subproblem.solve(model, &current.x, bounds, fraction)?;
            }
            is_damped = subproblem.shorten(model, &region.scales, region.radius)?;
            Ok(())
        })?;
        subproblem.place(&current.x, bounds, &mut trial.x);
        let reduction = model.reduction(&subproblem.step) - kink.excess(&subproblem.step).max(0.0);
        let length = scaled_norm(&region.scales, &subproblem.step);
        let is_finite = length.is_finite() && trial.x.iter().all(|x| x.is_finite());
        if !(reduction > 0.0 && is_finite && trial.x != current.x) {
            return self.stall(bounds);
        }
        Ok(self.ask(Trial::Step(TrialStep { reduction, length, is_damped, corrections: 0 })))
    }

    /// Step 3.
    fn judge(
        &mut self,
        bounds: &Bounds,
        proposal: TrialStep,
        segment: &Segment,
    ) -> Result<Request, Error> {
        if !segment.is_usable {
            return self.reject(bounds, proposal, segment);
        }
        let (points, step) = ([&self.current, &self.trial], &segment.step[..]);
        let [_, curvature] = self.current.model().terms(step);
        let has_crossed = self.kink.note(points, segment, curvature, &self.region.scales);
        if !has_crossed {
            self.secants.note(points, step, curvature)?;
        }
        let mut ratio = -segment.change / proposal.reduction;
        if proposal.reduction.max(Float::abs(segment.change)) <= self.noise() {
            if !(ratio > POOR || self.contracts(bounds)?) {
                let is_rounding = proposal.reduction <= self.current.predicted_rounding();
                return match is_rounding || self.predicts_noise() {
                    true => self.stall(bounds),
                    false => self.reject(bounds, proposal, segment),
                };
            }
            // The gain ratio is noise, so the model is trusted.
            ratio = 1.0;
        } else if ratio > ACCEPTED {
            self.rejections.forget_noise();
            if proposal.corrections == 0
                && self.room.backtracking.shorten(&self.current, step, &mut self.trial)
            {
                // This holds only if the shortened step is rejected.
                self.region.reject(&proposal, segment);
                return Ok(self.ask(Trial::Step(TrialStep { corrections: 1, ..proposal })));
            }
            // The next step will make any correction, so the region need not shrink for it.
            let (radius, margin) = (CORRECTION * proposal.length, GOOD * proposal.reduction);
            if proposal.is_damped && ratio < GOOD && self.correction(bounds, radius, margin)? {
                ratio = GOOD;
            }
        } else {
            return self.reject(bounds, proposal, segment);
        }
        self.region.accept(&proposal, ratio);
        self.kink.accept(step, has_crossed);
        self.accept(bounds, Accepted::AsStep)
    }

    /// Whether the trial point passes the test of [`CONTRACTION`].
    fn contracts(&mut self, bounds: &Bounds) -> Result<bool, Error> {
        let next = GaussNewton::at(&self.trial, bounds, &mut self.subproblem)?;
        Ok(next.reduction < CONTRACTION * self.gauss_newton.reduction)
    }

    /// Corrects a rejected step if that may serve, or else tries a shorter one.
    fn reject(
        &mut self,
        bounds: &Bounds,
        proposal: TrialStep,
        segment: &Segment,
    ) -> Result<Request, Error> {
        if proposal.corrections == 0 {
            self.region.reject(&proposal, segment);
            self.region.restrain(&segment.step, &self.current.x, &self.start);
            self.rejections.note(&self.current, self.progress.first_cost.unwrap_or(0.0), segment);
        }
        let corrections = proposal.corrections.saturating_add(1);
        let radius = proposal.length * Float::powi(CORRECTION, corrections.into());
        if segment.is_usable
            && corrections <= MOST_CORRECTIONS
            && self.correction(bounds, radius, POOR * proposal.reduction)?
        {
            mem::swap(&mut self.trial.x, &mut self.room.corrected);
            return Ok(self.ask(Trial::Step(TrialStep { corrections, ..proposal })));
        }
        // A shorter step could not show a reduction either.
        if proposal.reduction <= f64::EPSILON * self.noise() {
            return self.stall(bounds);
        }
        self.propose(bounds, false)
    }

    /// Finds where a step of the trial point's own model leads, and whether that may be below the iterate by `margin`.
    pub(super) fn correction(
        &mut self,
        bounds: &Bounds,
        radius: f64,
        margin: f64,
    ) -> Result<bool, Error> {
        let Self { current, trial, region, subproblem, room, .. } = self;
        let (model, to) = (trial.model(), &mut room.corrected);
        to.resize(trial.x.len(), 0.0);
        subproblem.solve(&model, &trial.x, bounds, region.fraction_to_boundary())?;
        subproblem.shorten(&model, region.scales_at(trial, &mut room.scales), radius)?;
        subproblem.place(&trial.x, bounds, to);
        let [linear, quadratic] = model.terms(&subproblem.step);
        let needed = trial.cost() - (current.cost() - margin);
        // The model of a robust loss predicts only part of the decrease, but has the right minimiser.
        let reaches_minimum = trial.at.is_reweighted
            && quadratic > NEAR_MINIMUM * -linear
            && -linear > LEAST_CORRECTION_GAIN * needed;
        let may_serve = -linear - quadratic >= needed || reaches_minimum;
        Ok(may_serve && *to != trial.x && to.iter().all(|x| x.is_finite()))
    }
}
