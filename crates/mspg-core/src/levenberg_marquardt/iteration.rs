//! The iteration. It asks for one point at a time.
//!
//! 1. Stop if the Gauss-Newton step is within the tolerance (`test`).
//! 2. Minimise the model within the box and the trust region (`propose`).
//! 3. Accept the step or shrink the region, by the gain ratio (`judge`).
//!
//! A rejected step gets second-order corrections first, for curved valleys.

use super::{
    ending,
    model::{Model, dot},
    perturbation,
    point::Segment,
    rejections::Obstacle,
    state::{Accepted, LevenbergMarquardt, Request, Setting, Trial},
    subproblem::scaled_norm,
    termination::{GaussNewton, NEAR_STEP},
    trust_region::{ACCEPTED, GOOD, POOR, Proposal},
};
use crate::{
    basics::{Bounds, Error, Status},
    oracle::Linearisation,
};
use alloc::vec::Vec;
use num_traits::Float;

const MOST_NUDGES: u8 = 3;
/// A step within the tolerance is still taken, once, unless it is this short: it gains many digits.
const NEGLIGIBLE_STEP: f64 = 1e-8;
/// A fit whose cost has fallen by this factor, and whose step is rounding to its start, is exact. But
/// while each step gains the second factor, it may only be shedding a start that was far too large.
const EXACT: f64 = 1e-64;
const STILL_FALLING: f64 = 1e-8;
/// Differences are taken with care once their error could explain the predicted reduction to within
/// this factor.
const UNCERTAIN: f64 = 100.0;
/// After so many trial points, forward differences may be what slows a run. It then restarts with
/// careful ones, since their errors have shrunk the trust region too.
const SLOW_TRIALS: usize = 25;
/// Where noise hides the cost's change, a step must leave this share of the Gauss-Newton step's
/// predicted reduction: Deuflhard's natural monotonicity test.
const CONTRACTION: f64 = 0.8;
/// The model with secant updates is at its minimum once it predicts this share of that reduction.
const SPENT: f64 = 0.01;
/// Each correction is at most this share of the last one, or of its step. Longer ones jump to other
/// valleys.
const CORRECTION: f64 = 0.1;
const MOST_CORRECTIONS: u8 = 8;
/// A correction has reached a valley's floor if its quadratic term is this share of its linear one,
/// where a minimum has a half. It must still gain the second share of what is needed.
const FLOOR: f64 = 0.4;
const FLOOR_GAIN: f64 = 0.02;

impl LevenbergMarquardt {
    /// Takes the trial point's cost, with its linearisation if it has one, and places the next.
    pub(crate) fn advance(
        &mut self,
        (cost, at): (f64, Option<&mut Linearisation>),
        bounds: &Bounds,
        tolerance: f64,
    ) -> Result<(Accepted, Request), Error> {
        let (trial, setting, has_jacobian) =
            (&mut self.trial, Setting { bounds, tolerance }, at.is_some());
        if let Some(at) = at {
            core::mem::swap(&mut trial.at, at);
            trial.norms.clear();
            trial.norms.extend((0..trial.x.len()).map(|j| trial.at.column_norm(j)));
        }
        (trial.at.value, trial.tolerance) = (cost, self.progress.jacobian_tolerance);
        let is_usable =
            has_jacobian && (0..trial.x.len()).all(|j| trial.has_derivatives(j, bounds));
        let step: Vec<f64> = trial.x.iter().zip(&self.current.x).map(|(to, x)| to - x).collect();
        let segment = || Segment::new([&self.current, &self.trial], &step, is_usable);
        self.progress.trials = self.progress.trials.saturating_add(1);
        let request = match self.task {
            Trial::Begin { .. } if is_usable => self.begin(setting),
            Trial::Begin { nudges } if has_jacobian && nudges < MOST_NUDGES => {
                perturbation::nudge(&mut self.trial, bounds, nudges);
                Ok(self.ask(Trial::Begin { nudges: nudges + 1 }))
            }
            Trial::Begin { .. } => Ok(Request::End(Status::NoFiniteValue)),
            Trial::Step(proposal) => {
                let is_defined = is_usable || cost.is_finite() && !has_jacobian;
                self.judge(setting, proposal, (&step, segment()), [is_usable, is_defined])
            }
            Trial::Escape { kind, steps } => {
                self.escape(setting, (kind, steps), (&step, segment()), is_usable)
            }
            Trial::Halfway { discrepancy } => Ok(ending::judge_gradient(discrepancy, &segment())),
        }?;
        Ok((core::mem::take(&mut self.accepted), request))
    }

    /// Makes the trial point the iterate, with a new trust region.
    fn begin(&mut self, setting: Setting<'_>) -> Result<Request, Error> {
        self.progress.begin(self.trial.cost());
        self.reset_model();
        self.rejections.obstacle = Obstacle::Curvature;
        self.accept(setting, Accepted::AsStart, None)
    }

    pub(super) fn accept(
        &mut self,
        setting: Setting<'_>,
        accepted: Accepted,
        known: Option<GaussNewton>,
    ) -> Result<Request, Error> {
        core::mem::swap(&mut self.current, &mut self.trial);
        (self.accepted, self.progress.has_stalled) = (accepted, false);
        self.region.raise_scales(&self.current);
        let find = || GaussNewton::at(&self.current, setting.bounds, &mut self.subproblem);
        let last = core::mem::replace(&mut self.gauss_newton, known.map_or_else(find, Ok)?);
        let gain = if accepted == Accepted::AsStep {
            self.trial.cost() - self.current.cost()
        } else {
            0.0
        };
        self.progress.note_rank(&self.current, [&last, &self.gauss_newton], gain);
        self.test(setting)
    }

    /// Step 1.
    fn test(&mut self, setting: Setting<'_>) -> Result<Request, Error> {
        let Self { current, trial: last, gauss_newton, progress, .. } = self;
        let is_within = gauss_newton.is_within(current, setting.tolerance);
        let was_within = core::mem::replace(&mut progress.was_within, is_within);
        let is_exact = current.cost() <= EXACT * progress.first_cost.unwrap_or(0.0)
            && (current.cost() >= STILL_FALLING * last.cost() || current.cost() == 0.0)
            && (0..current.x.len()).all(|j| {
                Float::abs(self.subproblem.step[j])
                    <= f64::EPSILON * Float::abs(current.x[j]).max(Float::abs(self.start[j]))
            });
        if progress.trials > SLOW_TRIALS
            && progress.jacobian_tolerance.is_none()
            && !gauss_newton.is_reliable(current)
        {
            return Ok(self.begin_again());
        }
        let needs_care = progress.jacobian_tolerance.is_some()
            || gauss_newton.is_within(current, NEAR_STEP)
            || gauss_newton.reduction < UNCERTAIN * gauss_newton.spurious_reduction(current);
        if needs_care {
            progress.jacobian_tolerance = Some(gauss_newton.jacobian_tolerance());
        }
        // This comes first, since slight gains from perturbed points could go on for ever.
        if progress.has_stagnated(current) {
            return Ok(ending::judge_stagnation(current, gauss_newton));
        }
        if is_exact || is_within && (was_within || gauss_newton.is_within(current, NEGLIGIBLE_STEP))
        {
            return Ok(match gauss_newton.is_reliable(current) {
                true => self.confirm(setting)?,
                false => self.begin_again(),
            });
        }
        self.propose(setting)
    }

    /// Step 2.
    fn propose(&mut self, setting: Setting<'_>) -> Result<Request, Error> {
        let Self { current, trial, region, secants, kink, subproblem, .. } = self;
        let (model, from) = (secants.model(current)?, (&current.x[..], setting.bounds));
        let (mut is_damped, mut crosses) = (false, false);
        let mut minimise = |model: &Model<'_>, crosses: &mut bool| {
            subproblem.pose(model, from, region.reach())?;
            is_damped = subproblem.minimise_within(model, &region.scales, region.radius)?;
            *crosses = kink.penalty(&subproblem.step) > 0.0;
            Ok([dot(&kink.jump, &subproblem.step), model.reduction(&subproblem.step)])
        };
        minimise(&model, &mut crosses)?;
        if crosses && current.at.sparse.is_none() {
            kink.minimise(&model, &mut |model| minimise(model, &mut false))?;
        }
        subproblem.place(from, &mut trial.x);
        let [slope, curvature] = model.terms(&subproblem.step);
        let reduction = -slope - curvature - kink.penalty(&subproblem.step);
        let length = scaled_norm(&region.scales, &subproblem.step);
        if !(reduction > 0.0 && length.is_finite() && trial.x.iter().all(|x| x.is_finite()))
            || trial.x == current.x
        {
            return self.stall(setting);
        }
        Ok(self.ask(Trial::Step(Proposal { reduction, slope, length, is_damped, corrections: 0 })))
    }

    /// Step 3.
    fn judge(
        &mut self,
        setting: Setting<'_>,
        proposal: Proposal,
        (step, segment): (&[f64], Segment),
        [is_usable, is_defined]: [bool; 2],
    ) -> Result<Request, Error> {
        let (ratio, noise) = (-segment.change / proposal.reduction, self.noise());
        let length = self.current.relative_length(step.iter().copied().enumerate());
        self.progress.last_length = length;
        let is_hidden = proposal.reduction <= noise && Float::abs(segment.change) <= noise;
        let points = [&self.current, &self.trial];
        let has_crossed = is_usable && self.kink.note(points, step, &self.region.scales);
        if is_usable && !has_crossed {
            self.secants.note(points, step)?;
        }
        if is_usable && is_hidden {
            let next = GaussNewton::at(&self.trial, setting.bounds, &mut self.subproblem)?;
            let contracts = next.reduction < CONTRACTION * self.gauss_newton.reduction;
            let is_spent =
                !proposal.is_damped && proposal.reduction < SPENT * self.gauss_newton.reduction;
            if contracts || ratio > POOR && !is_spent {
                self.kink.accept(step, has_crossed);
                self.region.accept(&proposal, 1.0, self.current.cost());
                return self.accept(setting, Accepted::AsStep, Some(next));
            } else if is_spent
                || self.predicts_noise(setting)
                || proposal.reduction <= self.current.predicted_rounding()
            {
                return self.stall(setting);
            }
        } else if is_usable && ratio > ACCEPTED {
            // The next step will make any correction, so the region need not suffer for it.
            let (radius, margin) = (CORRECTION * proposal.length, GOOD * proposal.reduction);
            let is_good = proposal.is_damped
                && ratio < GOOD
                && self.correction(setting, radius, margin)?.is_some();
            self.region.accept(&proposal, if is_good { GOOD } else { ratio }, self.current.cost());
            self.kink.accept(step, has_crossed);
            self.rejections.accept(-segment.change, proposal.is_damped);
            return self.accept(setting, Accepted::AsStep, None);
        }
        if proposal.corrections == 0 {
            self.region.reject(&proposal, &segment);
            self.region.restrain(step, (&self.current.x, &self.start));
            let from = (&self.current, self.progress.first_cost.unwrap_or(0.0));
            self.rejections.note(from, &segment, length, is_defined);
        }
        let radius = proposal.length * Float::powi(CORRECTION, i32::from(proposal.corrections) + 1);
        if is_usable
            && proposal.corrections < MOST_CORRECTIONS
            && proposal.is_damped
            && let Some(to) = self.correction(setting, radius, POOR * proposal.reduction)?
        {
            self.trial.x = to;
            return Ok(self
                .ask(Trial::Step(Proposal { corrections: proposal.corrections + 1, ..proposal })));
        }
        // A step this short could not show a reduction either.
        if proposal.reduction <= f64::EPSILON * noise || !is_defined && length <= f64::EPSILON {
            return self.stall(setting);
        }
        self.propose(setting)
    }

    /// Where a step of the trial point's own model leads, if that may be below the iterate by `margin`.
    pub(super) fn correction(
        &mut self,
        setting: Setting<'_>,
        radius: f64,
        margin: f64,
    ) -> Result<Option<Vec<f64>>, Error> {
        let Self { current, trial, region, subproblem, .. } = self;
        let scales = region.scales_at(trial);
        let (model, from, mut to) =
            (trial.model(), (&trial.x[..], setting.bounds), trial.x.clone());
        subproblem.pose(&model, from, region.reach())?;
        subproblem.minimise_within(&model, &scales, radius)?;
        subproblem.place(from, &mut to);
        let [slope, curvature] = model.terms(&subproblem.step);
        let excess = trial.cost() * (1.0 - 8.0 * f64::EPSILON) - (current.cost() - margin);
        // The model of a robust loss predicts only part of the gain, but still finds a valley's floor.
        let finds_floor =
            trial.at.is_reweighted && curvature > FLOOR * -slope && -slope > FLOOR_GAIN * excess;
        let is_hopeful = -slope - curvature >= excess || finds_floor;
        Ok((is_hopeful && to != trial.x && to.iter().all(|x| x.is_finite())).then_some(to))
    }
}
