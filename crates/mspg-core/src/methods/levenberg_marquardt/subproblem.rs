//! The step: the model's minimum within the box and the trust region.

use super::{
    face::{DampingTerm, Face},
    model::Model,
};
use crate::{
    linalg::norm,
    problem::{Bounds, Error},
};
use alloc::vec::Vec;
use num_traits::Float;

/// A step that needs more faces than this is left as it is. The next one goes on from its active set.
const MOST_FACES: usize = 40;
/// A projected search shortens its step by this factor, at most so many times.
const BACKTRACKING: f64 = 0.25;
const MOST_BACKTRACKS: usize = 8;
/// A length within this share of the radius will do.
const SLACK: f64 = 0.1;
/// The most iterations for a Lagrange multiplier, such as the damping.
pub(super) const MOST_ROOT_ITERATIONS: usize = 20;
/// A damping that would leave its bracket goes to the middle, or to this share of the upper end.
const LEAST_SHARE: f64 = 1e-3;

#[derive(Clone, Debug, Default)]
pub(super) struct Subproblem {
    pub step: Vec<f64>,
    pub face: Face,
    /// The limits of the step, with zero between them.
    lower: Vec<f64>,
    upper: Vec<f64>,
    is_free: Vec<bool>,
    target: Vec<f64>,
    scratch: Vec<f64>,
}

/// `|Ds|`.
pub(super) fn scaled_norm(scales: &[f64], step: &[f64]) -> f64 {
    norm(scales.iter().zip(step).map(|(scale, s)| scale * s))
}

impl Subproblem {
    /// Minimises the undamped model from `x`, with a step that goes at most this `fraction` of the
    /// way to any bound. Returns whether it has found the minimum.
    pub(super) fn solve(
        &mut self,
        model: &Model<'_>,
        x: &[f64],
        bounds: &Bounds,
        fraction: f64,
    ) -> Result<bool, Error> {
        let (n, Self { step, lower, upper, is_free, target, scratch, .. }) = (x.len(), &mut *self);
        if is_free.len() != n {
            [&mut *step, lower, upper, target, scratch]
                .into_iter()
                .for_each(|own| own.resize(n, 0.0));
            is_free.resize(n, false);
        }
        let (step, lower, upper) = (&mut step[..n], &mut lower[..n], &mut upper[..n]);
        let (norms, gradient) = (&model.norms[..n], &model.at.gradient[..n]);
        for (j, is_free) in is_free[..n].iter_mut().enumerate() {
            (step[j], [lower[j], upper[j]]) = match norms[j] > 0.0 && gradient[j].is_finite() {
                true => (0.0, [bounds.lower(j), bounds.upper(j)].map(|to| fraction * (to - x[j]))),
                false => (0.0, [0.0; 2]),
            };
            let room = if gradient[j] > 0.0 { lower[j] } else { upper[j] };
            *is_free = lower[j] < upper[j] && (room != 0.0 || gradient[j] == 0.0);
        }
        self.minimise(model, DampingTerm { parameter: 0.0, scales: model.norms })
    }

    /// Shrinks the limits to a `fraction`, and returns whether the step is still their minimiser.
    pub(super) fn narrow(&mut self, fraction: f64) -> bool {
        if fraction < 1.0 {
            self.lower.iter_mut().chain(&mut self.upper).for_each(|limit| *limit *= fraction);
        }
        self.admits(&self.step)
    }

    fn admits(&self, step: &[f64]) -> bool {
        let mut limits = step.iter().zip(&self.lower).zip(&self.upper);
        limits.all(|((s, lower), upper)| lower <= s && s <= upper && s.is_finite())
    }

    /// Fixes a variable's step, as near to `s` as its limits allow.
    pub(super) fn fix(&mut self, j: usize, s: f64) {
        let s = s.clamp(self.lower[j], self.upper[j]);
        (self.lower[j], self.step[j], self.upper[j], self.is_free[j]) = (s, s, s, false);
    }

    /// Minimises the damped model over the box, by Stark and Parker's active-set method with
    /// projected searches. Returns whether it has found the minimum.
    pub(super) fn minimise(
        &mut self,
        model: &Model<'_>,
        damping: DampingTerm<'_>,
    ) -> Result<bool, Error> {
        let value = |step: &[f64]| {
            let penalty = damping.parameter * Float::powi(scaled_norm(damping.scales, step), 2);
            (if damping.parameter > 0.0 { penalty } else { 0.0 }) - model.reduction(step)
        };
        let mut lowest = f64::INFINITY;
        for _ in 0..MOST_FACES {
            self.target.copy_from_slice(&self.step);
            self.face.minimise(model, damping, &self.is_free, &mut self.target)?;
            if !self.admits(&self.target) {
                if !self.target.iter().all(|s| s.is_finite()) {
                    self.step.fill(f64::NAN);
                    return Ok(false);
                }
                self.search(self.feasible_share(), &value);
                continue;
            }
            core::mem::swap(&mut self.step, &mut self.target);
            if self.face.columns.len() == self.step.len() {
                return Ok(true);
            }
            let on_face = value(&self.step);
            if on_face >= core::mem::replace(&mut lowest, on_face) || !self.release(model, damping)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn share_to_limit(&self, j: usize) -> f64 {
        let (from, to) = (self.step[j], self.target[j]);
        let limit = to.clamp(self.lower[j], self.upper[j]);
        if limit == to { 1.0 } else { ((limit - from) / (to - from)).min(1.0 - f64::EPSILON) }
    }

    /// How much of the way to the target is within the box.
    fn feasible_share(&self) -> f64 {
        (0..self.step.len()).map(|j| self.share_to_limit(j)).fold(1.0, f64::min)
    }

    /// Goes along the projected path to the target, at least as far as its first breakpoint, and
    /// makes the bounds that it meets active.
    fn search(&mut self, first: f64, value: &impl Fn(&[f64]) -> f64) {
        let mut value_at = |share: f64| {
            for j in 0..self.step.len() {
                let along = self.step[j] + share * (self.target[j] - self.step[j]);
                self.scratch[j] = along.clamp(self.lower[j], self.upper[j]);
            }
            value(&self.scratch)
        };
        let at_first = value_at(first);
        let shares = core::iter::successors(Some(1.0), |share| Some(BACKTRACKING * share));
        let mut longer = shares.take(MOST_BACKTRACKS).take_while(|&share| share > first);
        let share = longer.find(|&share| value_at(share) < at_first).unwrap_or(first);
        for j in 0..self.step.len() {
            let (own, along) = (self.share_to_limit(j), share * (self.target[j] - self.step[j]));
            let is_stopped = own < 1.0 && own <= share;
            let to = if is_stopped { self.target[j] } else { self.step[j] + along };
            self.step[j] = to.clamp(self.lower[j], self.upper[j]);
            self.is_free[j] &= !is_stopped;
        }
    }

    /// Frees the variables whose multipliers have the wrong sign, and returns whether there are any.
    fn release(&mut self, model: &Model<'_>, damping: DampingTerm<'_>) -> bool {
        let Self { step, lower, upper, is_free, scratch, .. } = self;
        model.half_gradient(Some(step), scratch);
        let mut has_released = false;
        for (j, is_free) in is_free.iter_mut().enumerate().filter(|(_, is_free)| !**is_free) {
            let scale = damping.scales[j];
            let gradient = scratch[j] + damping.parameter * scale * (scale * step[j]);
            *is_free = gradient < 0.0 && step[j] < upper[j] || gradient > 0.0 && step[j] > lower[j];
            has_released |= *is_free;
        }
        has_released
    }

    /// Goes on from the undamped step to the damping at which `|Ds|` is the radius, by Moré's
    /// safeguarded Newton iteration on its reciprocal. Returns whether the step needed any.
    pub(super) fn shorten(
        &mut self,
        model: &Model<'_>,
        scales: &[f64],
        radius: f64,
    ) -> Result<bool, Error> {
        let mut damping = DampingTerm { parameter: 0.0, scales };
        let mut length = scaled_norm(scales, &self.step);
        if length <= (1.0 + SLACK) * radius {
            return Ok(false);
        }
        // No step is longer than the scaled gradient over the damping.
        model.half_gradient(None, &mut self.scratch);
        let can_move = |&j: &usize| self.lower[j] < self.upper[j];
        let gradient = (0..scales.len()).filter(can_move).map(|j| self.scratch[j] / scales[j]);
        let (mut low, mut high) = (0.0, norm(gradient) / radius);
        for _ in 0..MOST_ROOT_ITERATIONS {
            let rate = self.face.rate_of_decrease(model, scales, &self.step, length);
            let newtons = damping.parameter + (length / radius - 1.0) / rate;
            let middle = (Float::sqrt(low) * Float::sqrt(high)).max(LEAST_SHARE * high);
            damping.parameter = if low < newtons && newtons < high { newtons } else { middle };
            length = self.damped_length(model, damping)?;
            if Float::abs(length - radius) <= SLACK * radius {
                return Ok(true);
            }
            *(if length <= radius { &mut high } else { &mut low }) = damping.parameter;
        }
        if length.is_nan() || length > radius {
            self.damped_length(model, DampingTerm { parameter: high, scales })?;
        }
        Ok(true)
    }

    fn damped_length(&mut self, model: &Model<'_>, damping: DampingTerm<'_>) -> Result<f64, Error> {
        self.step.iter_mut().filter(|s| s.is_nan()).for_each(|s| *s = 0.0);
        self.minimise(model, damping).map(|_| scaled_norm(damping.scales, &self.step))
    }

    /// Writes `x` plus the step. A variable that goes all the way to its bound lands exactly on it.
    pub(super) fn place(&self, x: &[f64], bounds: &Bounds, to: &mut [f64]) {
        for (j, (to, (&x, &s))) in to.iter_mut().zip(x.iter().zip(&self.step)).enumerate() {
            let limit = if s < 0.0 { bounds.lower(j) } else { bounds.upper(j) };
            let is_past = if s < 0.0 { x + s < limit } else { x + s > limit };
            *to = if is_past || s != 0.0 && limit - x == s { limit } else { x + s };
        }
    }
}
