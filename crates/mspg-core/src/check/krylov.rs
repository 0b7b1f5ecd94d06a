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
    basics::Real,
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
/// Their geometric mean takes a logarithm only when the product nears underflow.
const WORTH_A_LOG: f64 = 1e-100;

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
        let (n, view, mut random) = (space.n, space.view(), space.draws(u64::MAX));
        let (lengths, diagonal) = (&lengths.each[..n], &mut diagonal[..n]);
        let (step, residual) = (&mut step[..n], &mut residual[..n]);
        let weights = [1.0, space.total as f64, space.total as f64 * space.total as f64];
        let (mut of_slopes, mut of_random, mut fall) = (0.0, 0.0, 0.0);
        for i in 0..n {
            let variable = view.variable(i);
            // One that is pressed against a bound close by goes there, and has no part in the rest.
            let room = variable.room(-variable.slope);
            let is_stopped = variable.slope != 0.0 && room < lengths[i];
            // Twice the way, so that it lands however the sum rounds.
            step[i] = if is_stopped { Float::copysign(2.0 * room, -variable.slope) } else { 0.0 };
            if is_stopped {
                fall += if room > 0.0 { Float::abs(variable.slope) * room } else { 0.0 };
                diagonal[i] = 0.0;
            }
            // A saddle's variables may have shown already, or symmetry may have left them no slope.
            // Each such hint gives a variable the weight of all the others together.
            let hints = usize::from(residual[i] != 0.0) + usize::from(variable.slope == 0.0);
            let draw = random.share() - 0.5;
            let draw = if residual[i] == 0.0 { draw } else { -residual[i] * Float::abs(draw) };
            let inward = if variable.room(-draw) == 0.0 { -draw } else { draw };
            residual[i] = inward * weights[hints] * diagonal[i] * lengths[i];
            if diagonal[i] > 0.0 {
                of_slopes += variable.slope * (variable.slope / diagonal[i]);
                of_random += residual[i] * (residual[i] / diagonal[i]);
            }
        }
        [of_slopes, of_random, self.fall] = space.team.sums([of_slopes, of_random, fall]);
        let mix =
            if of_slopes > 0.0 { Float::sqrt(RANDOM_SHARE * of_slopes / of_random) } else { 1.0 };
        for i in (0..n).filter(|&i| diagonal[i] > 0.0) {
            residual[i] = view.variable(i).slope + mix * residual[i];
        }
        self.whole = of_slopes + mix * of_random * mix;
        place(site, 0.0)
    }

    /// Takes the gradient at the last direction's end, and places the next.
    pub(super) fn review<F: Real>(&mut self, site: &mut Site<'_, F>, probe: &Step) -> Request {
        let Site { space, scene, diagonal, step, residual, .. } = site;
        let (n, secant) = (space.n, space.secant());
        let (diagonal, step, residual) = (&diagonal[..n], &mut step[..n], &mut residual[..n]);
        let free = || (0..n).filter(|&i| diagonal[i] > 0.0);
        let predicted = free().map(|i| secant.moved(i) * diagonal[i] * secant.moved(i)).sum();
        let along = free().map(|i| residual[i] * secant.moved(i)).sum();
        let [predicted, along] = space.team.sums([predicted, along]);
        let (slope, curvature, level) =
            (probe.slope, probe.curvature, LEVEL * F::ROUNDING * predicted);
        if !probe.is_usable() || Float::abs(curvature) <= level {
            return Request::Done;
        } else if curvature < 0.0 {
            // Far enough for the values to show it.
            let far = Float::sqrt(AIM * scene.noise / -curvature).max(1.0);
            let t = if slope > 0.0 && space.reach(|i| -secant.moved(i)) > 0.0 { -far } else { far };
            step.iter_mut().enumerate().for_each(|(i, step)| *step = t * secant.moved(i));
            (self.fall, self.is_downhill) = (-t * (slope + 0.5 * t * curvature), true);
            return Request::Done;
        }
        self.fall += 0.5 * slope * (slope / curvature);
        let alpha = -along / curvature;
        let (mut square, mut beta) = (0.0, 0.0);
        for i in free() {
            step[i] -= slope / curvature * secant.moved(i);
            residual[i] += alpha * secant.slope_change(i);
            let scaled = residual[i] / diagonal[i];
            square += residual[i] * scaled;
            beta += scaled * secant.slope_change(i);
        }
        let [square, beta] = space.team.sums([square, beta]);
        self.steps = self.steps.saturating_add(1);
        let may_go_on = self.steps < self.budget
            || self.steps < MOST_TO_EXPLORE && square > EXPLORED * self.whole;
        let is_unsolved = square > SOLVED * self.whole / (space.total as f64);
        if may_go_on && is_unsolved { place(site, beta / curvature) } else { Request::Done }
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
    let view = space.view();
    let energy = |i: usize| view.variable(i).size * diagonal[i] * view.variable(i).size;
    let (mut longest, mut most) = (0.0, 0.0);
    for (i, (s, entry)) in step.iter().zip(diagonal).enumerate() {
        (longest, most) = (f64::max(longest, s * entry * s), f64::max(most, energy(i)));
    }
    let [longest, most] = space.team.maxima([longest, most]);
    // The largest may be an offset, so it counts for no more than a multiple of a typical one.
    let (mut logs, mut product, mut count) = (0.0, 1.0, 0.0);
    for share in (0..space.n).filter(|&i| diagonal[i] > 0.0).map(|i| energy(i) / most) {
        (product, count) = (product * share, count + 1.0);
        if product < WORTH_A_LOG {
            logs += Float::ln(core::mem::replace(&mut product, 1.0));
        }
    }
    let [logs, count] = space.team.sums([logs + Float::ln(product), count]);
    let typical = Float::exp(logs / count);
    Float::sqrt(longest / ((MOST_OVER_TYPICAL * typical).min(1.0) * most)).max(0.0)
}

/// Probes along the next direction, as far as the variables' lengths allow. The last direction is
/// the step to the trial point.
fn place<F: Real>(
    Site { space, lengths, diagonal, residual, .. }: &mut Site<'_, F>,
    beta: f64,
) -> Request {
    let (n, secant) = (space.n, space.secant());
    let (lengths, diagonal, residual) = (&lengths.each[..n], &diagonal[..n], &residual[..n]);
    let direction = |moved: f64, i: usize| {
        if diagonal[i] > 0.0 { beta * moved - residual[i] / diagonal[i] } else { 0.0 }
    };
    let longest =
        (0..n).map(|i| Float::abs(direction(secant.moved(i), i)) / lengths[i]).fold(0.0, f64::max);
    let longest = space.team.max(longest);
    let t = 1.0 / longest;
    let is_placed = longest > 0.0 && space.place(|moved, i| t * direction(moved, i));
    if is_placed { Request::Evaluate } else { Request::Done }
}
