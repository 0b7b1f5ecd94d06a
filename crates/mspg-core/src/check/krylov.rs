//! The model of a large problem: a few conjugate directions, each measured by one gradient.
//!
//! They are those of preconditioned conjugate gradients. Its right-hand side has a random part, so
//! that they also find what the gradient does not show: a saddle, or a valley.

use super::{
    gauge::AIM,
    scene::{Forecast, Request},
    site::Site,
};
use crate::{
    basics::{Random, Real},
    kernels::{Step, Workspace},
};
use num_traits::Float;

/// The random part's share of the right-hand side's square.
const RANDOM_SHARE: f64 = 0.1;
/// The residual's square has to fall to this share of one variable's part of it.
const SOLVED: f64 = 0.01;
/// Until it is below this share of the whole, the random part is unexplored. So many steps may then
/// be taken whatever the budget.
const EXPLORED: f64 = 0.5 * RANDOM_SHARE;
const MOST_TO_EXPLORE: usize = 12;
/// A curvature below this many roundings of what the diagonal predicts is none.
const LEVEL: f64 = 1e3;
/// The square of the most that the largest variable counts for, over a typical one.
const MOST_OVER_TYPICAL: f64 = 1e3;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Krylov {
    steps: usize,
    budget: usize,
    /// The square of the right-hand side.
    whole: f64,
    fall: f64,
    is_downhill: bool,
}

impl Krylov {
    pub(super) fn new(budget: usize) -> Self {
        Self { budget, ..Self::default() }
    }

    /// On entry, the residual is the sign of any move along which a variable curved downwards.
    pub(super) fn begin<F: Real>(&mut self, site: &mut Site<'_, F>) -> Request {
        let Site { space, lengths, diagonal, step, residual, .. } = site;
        let mut random = Random(u64::MAX);
        let (mut of_slopes, mut of_random) = (0.0, 0.0);
        for i in 0..space.n {
            let variable = space.variable(i);
            // One that is pressed against a bound close by goes there, and has no part in the rest.
            let room = variable.room(-variable.slope);
            let is_stopped = variable.slope != 0.0 && room < lengths.each[i];
            // Twice the way, so that it lands however the sum rounds.
            step[i] = if is_stopped { Float::copysign(2.0 * room, -variable.slope) } else { 0.0 };
            if is_stopped {
                self.fall += if room > 0.0 { Float::abs(variable.slope) * room } else { 0.0 };
                diagonal[i] = 0.0;
            }
            // A saddle's variables may have shown already, or symmetry may have left them no slope.
            // Each such hint gives a variable the weight of all the others together.
            let hints = i32::from(residual[i] != 0.0) + i32::from(variable.slope == 0.0);
            let draw = random.share() - 0.5;
            let draw = if residual[i] == 0.0 { draw } else { -residual[i] * Float::abs(draw) };
            let inward = if variable.room(-draw) == 0.0 { -draw } else { draw };
            residual[i] =
                inward * Float::powi(space.n as f64, hints) * diagonal[i] * lengths.each[i];
            if diagonal[i] > 0.0 {
                of_slopes += variable.slope * (variable.slope / diagonal[i]);
                of_random += residual[i] * (residual[i] / diagonal[i]);
            }
        }
        let mix =
            if of_slopes > 0.0 { Float::sqrt(RANDOM_SHARE * of_slopes / of_random) } else { 1.0 };
        for i in (0..space.n).filter(|&i| diagonal[i] > 0.0) {
            residual[i] = space.variable(i).slope + mix * residual[i];
        }
        self.whole = of_slopes + mix * of_random * mix;
        place(site, 0.0)
    }

    /// Takes the gradient at the last direction's end, and places the next.
    pub(super) fn review<F: Real>(&mut self, site: &mut Site<'_, F>, probe: &Step) -> Request {
        let Site { space, scene, diagonal, step, residual, .. } = site;
        let free = || (0..space.n).filter(|&i| diagonal[i] > 0.0);
        let predicted: f64 = free().map(|i| space.moved(i) * diagonal[i] * space.moved(i)).sum();
        let (slope, curvature, level) =
            (probe.slope, probe.curvature, LEVEL * F::ROUNDING * predicted);
        if !probe.is_usable() || Float::abs(curvature) <= level {
            return Request::Done;
        } else if curvature < 0.0 {
            // Far enough for the values to show it.
            let far = Float::sqrt(AIM * scene.noise / -curvature).max(1.0);
            let t = if slope > 0.0 && space.reach(|i| -space.moved(i)) > 0.0 { -far } else { far };
            step.iter_mut().enumerate().for_each(|(i, step)| *step = t * space.moved(i));
            (self.fall, self.is_downhill) = (-t * (slope + 0.5 * t * curvature), true);
            return Request::Done;
        }
        self.fall += 0.5 * slope * (slope / curvature);
        let alpha = -free().map(|i| residual[i] * space.moved(i)).sum::<f64>() / curvature;
        let (mut square, mut beta) = (0.0, 0.0);
        for i in free() {
            step[i] -= slope / curvature * space.moved(i);
            residual[i] += alpha * space.slope_change(i);
            square += residual[i] * (residual[i] / diagonal[i]);
            beta += residual[i] / diagonal[i] * (space.slope_change(i) / curvature);
        }
        self.steps = self.steps.saturating_add(1);
        let may_go_on = self.steps < self.budget
            || self.steps < MOST_TO_EXPLORE && square > EXPLORED * self.whole;
        let is_unsolved = square > SOLVED * self.whole / (space.n as f64);
        if may_go_on && is_unsolved { place(site, beta) } else { Request::Done }
    }

    /// All but the step's length and resolution.
    pub(super) fn forecast(&self) -> Forecast {
        Forecast {
            fall: self.fall,
            is_minimum: !self.is_downhill,
            is_current: true,
            ..Forecast::default()
        }
    }
}

/// With many variables, a step is judged against the largest of them, in the diagonal's metric.
pub(super) fn length_among_many<F: Real>(
    space: &Workspace<F>,
    diagonal: &[f64],
    step: &[f64],
) -> f64 {
    let largest = |of: &dyn Fn(usize) -> f64| {
        (0..space.n).map(|i| of(i) * diagonal[i] * of(i)).fold(0.0, f64::max)
    };
    // The largest may be an offset, so it counts for no more than a multiple of a typical one.
    let size = |i: usize| space.variable(i).size;
    let most = largest(&size);
    let free = || (0..space.n).filter(|&i| diagonal[i] > 0.0);
    let logs: f64 = free().map(|i| Float::ln(size(i) * diagonal[i] * size(i) / most)).sum();
    let share = (MOST_OVER_TYPICAL * Float::exp(logs / free().count() as f64)).min(1.0);
    Float::sqrt(largest(&|i| step[i]) / (share * most)).max(0.0)
}

/// Probes along the next direction, as far as the variables' lengths allow. The last direction is
/// the step to the trial point.
fn place<F: Real>(
    Site { space, lengths, diagonal, residual, .. }: &mut Site<'_, F>,
    beta: f64,
) -> Request {
    let direction = |space: &Workspace<F>, i: usize| {
        if diagonal[i] > 0.0 { beta * space.moved(i) - residual[i] / diagonal[i] } else { 0.0 }
    };
    let longest =
        (0..space.n).map(|i| Float::abs(direction(space, i)) / lengths.each[i]).fold(0.0, f64::max);
    let is_placed = longest > 0.0 && space.place(|space, i| direction(space, i) / longest);
    if is_placed { Request::Evaluate } else { Request::Done }
}
