//! The search of L-BFGS and of Newton's method along the projected path `P(x + t d)`, for a step that
//! meets the Wolfe conditions. Where noise hides the change in value, the derivatives stand in for
//! it, as in the approximate Wolfe conditions of Hager and Zhang.

use super::{
    contradictions::Contradictions,
    failure::Failure,
    interface::{Accuracy, Goal, Judgement, LineSearch},
    interpolate,
};
use crate::{
    finite_differences::{Noise, Scheme},
    kernels::{Placed, Step, Vector, Workspace},
    problem::{Error, Real},
};
use num_traits::Float;

/// Armijo's condition: the share of the predicted decrease that the value must gain.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// The same where the derivatives stand in for the value, and are weaker evidence; and for a Newton step,
/// which should gain half. On `|x|^1.5` it would go from `x` to `-x` and back.
const STRICT_DECREASE: f64 = 0.1;
/// A step that has been rejected more often may be too long by any number of decades.
const CUBIC_TRIALS: u32 = 2;
/// The curvature condition: the share of the derivative that may be left, at first and once the step
/// has been lengthened. It begins loose, so that a quasi-Newton step usually passes.
const CURVATURE: (f64, f64) = (0.9, 0.5);
const CURVATURE_FOR_MINIMISER: (f64, f64) = (0.25, 0.0);
/// A longer step helps only if the variables that no bound has stopped have this share of the derivative.
const FREE_SHARE: f64 = 0.1;
/// A step that gave a decrease is taken, though steep, if one this many times as long was rejected.
const STEEP_BRACKET: f64 = 1e3;
/// Bisection ends at a bracket of this ratio.
const LOOSE_BRACKET: f64 = 5.0;
/// It closes in to this one where only the derivatives show the decrease, or the far end is undefined: the
/// minimum is often just short of that.
const TIGHT_BRACKET: f64 = 1.5;
/// Enough trials to cross the whole range of floats, and then to bisect.
const MOST_TRIALS: u32 = 60;
/// Differences that have led to this many rejections in a row are likelier at fault than the step.
const MOST_DIFFERENCED_TRIALS: u32 = 8;
/// The factors that shorten a step before it is evaluated: if the bounds have turned the projected path uphill,
/// and if it overflows, which it may do by many decades.
const IF_UPHILL: f64 = 0.5;
const IF_OVERFLOWING: f64 = 1e-3;
/// Once the objective has proved undefined on a bound, variables keep this share of their distance
/// to the bounds, for this many searches. Shortening the whole step would hold back the others.
const MARGIN: f64 = 0.01;
const INTERIOR_SEARCHES: u32 = 5;

/// The relative length at which to give up: near zero, a step could shrink for hundreds of decades.
const fn shortest_step<F: Real>() -> f64 {
    F::ROUNDING * F::ROUNDING
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Wolfe<F> {
    pub direction: Vector<F>,
    pub bracket: Bracket,
}

/// The search under way, as steps `t` along the direction.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Bracket {
    t: f64,
    pub goal: Goal,
    /// The longest step that gave a decrease but was still steep.
    short: Option<Short>,
    /// The shortest step that was rejected.
    long: Option<f64>,
    long_is_undefined: bool,
    /// Whether the last trial put a variable on a bound.
    pub has_reached_bound: bool,
    /// Whether the last trial is to become the direction.
    takes_chord: bool,
    /// Whether the next trial repeats one that was good.
    is_reverting: bool,
    trials: u32,
    undefined_trials: u32,
    /// The searches left that keep off the bounds.
    interior_searches: u32,
    contradictions: Contradictions,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Short {
    t: f64,
    value: f64,
    change: f64,
    /// Whether the values, and not only the derivatives, show the decrease.
    is_above_noise: bool,
    serial: usize,
}

impl<F: Real> Wolfe<F> {
    pub(crate) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        Ok(Self { direction: Vector::new(n)?, bracket: Bracket::default() })
    }

    /// Begins a search whose direction came with the trial point at `t = 1`.
    pub(crate) fn begin(
        &mut self,
        space: &mut Workspace<F>,
        placed: Placed,
    ) -> Result<(), Failure> {
        self.bracket.reset();
        if self.bracket.interior_searches == 0 && self.bracket.admits(placed) {
            Ok(())
        } else {
            self.retry(space)
        }
    }
}

impl<F: Real> LineSearch<F> for Wolfe<F> {
    fn judge(&mut self, space: &Workspace<F>, step: &Step, accuracy: Accuracy) -> Judgement {
        self.bracket.judge(space, step, accuracy)
    }

    fn ceiling(&self, space: &Workspace<F>, noise: Noise) -> f64 {
        let value = space.current.value;
        if self.bracket.is_reverting {
            f64::INFINITY
        } else {
            value + noise.level::<F>(value, space.total)
        }
    }

    fn retry(&mut self, space: &mut Workspace<F>) -> Result<(), Failure> {
        let Self { direction, bracket } = self;
        if core::mem::take(&mut bracket.takes_chord) {
            space.copy_step(direction);
        }
        let margin = if bracket.interior_searches > 0 { MARGIN } else { 0.0 };
        for _ in 0..MOST_TRIALS {
            let placed = space.place_along(direction, bracket.t, margin);
            if bracket.admits(placed) {
                return Ok(());
            } else if !placed.has_moved {
                break;
            }
            let from = bracket.short.map_or(0.0, |short| short.t);
            let factor = if placed.derivative.is_finite() { IF_UPHILL } else { IF_OVERFLOWING };
            bracket.t = from + (bracket.t - from) * factor;
        }
        Err(bracket.failure())
    }

    fn adopt(&mut self, space: &Workspace<F>, goal: Goal) {
        space.copy_step(&mut self.direction);
        self.bracket.reset();
        self.bracket.goal = goal;
    }
}

impl Bracket {
    fn reset(&mut self) {
        let interior_searches = self.interior_searches.saturating_sub(1);
        *self = Self { t: 1.0, interior_searches, ..Self::default() };
    }

    fn admits(&mut self, placed: Placed) -> bool {
        self.has_reached_bound = placed.has_reached_bound;
        placed.has_moved && placed.derivative <= 0.0 && placed.derivative.is_finite()
    }

    fn failure(&self) -> Failure {
        if self.undefined_trials > 0 { Failure::Undefined } else { Failure::Rounding }
    }

    fn judge<F: Real>(
        &mut self,
        space: &Workspace<F>,
        step: &Step,
        accuracy: Accuracy,
    ) -> Judgement {
        self.trials = self.trials.saturating_add(1);
        if !step.is_usable() {
            return self.avoid();
        }
        if self.is_reverting {
            return Judgement::Accept;
        }
        // Derivatives stand in only for a change that, by their own account, the values cannot show.
        let noise = accuracy.noise.level::<F>(space.current.value, space.total);
        let is_above_noise = Float::abs(step.change).max(Float::abs(step.implied_change())) > noise;
        if !is_above_noise && accuracy.scheme == Some(Scheme::Forward) {
            return self.give_up();
        }
        let change = if is_above_noise { step.change } else { step.implied_change() };
        let share = if is_above_noise && self.goal != Goal::NewtonDecrease {
            SUFFICIENT_DECREASE
        } else {
            STRICT_DECREASE
        };
        let value = space.trial.value;
        let has_decreased = match self.short {
            // Towards a limit, the values go on decreasing long after their changes have stopped.
            Some(short) if self.goal == Goal::Minimiser && is_above_noise => value < short.value,
            short => {
                change <= share * step.derivative && short.is_none_or(|short| change < short.change)
            }
        };
        if has_decreased {
            return self.lengthen(
                step,
                Short { t: self.t, value, change, is_above_noise, serial: space.trial.serial },
            );
        }
        if is_above_noise
            && accuracy.scheme.is_none()
            && let Some(failure) = self.contradictions.review::<F>(step, accuracy)
        {
            return Judgement::Fail(failure);
        }
        let is_spent = accuracy.scheme.is_some() && self.trials >= MOST_DIFFERENCED_TRIALS;
        if is_spent || step.relative.length < shortest_step::<F>() {
            return self.give_up();
        }
        self.reject(if step.is_value_only {
            interpolate::shortening_by_value(step, self.trials)
        } else if self.trials > CUBIC_TRIALS {
            let by_power = interpolate::shortening_by_power(step, change, self.trials);
            interpolate::shortening(step, change).min(by_power)
        } else {
            interpolate::shortening(step, change)
        })
    }

    /// After a trial with no usable value or derivative.
    fn avoid(&mut self) -> Judgement {
        self.undefined_trials = self.undefined_trials.saturating_add(1);
        if self.has_reached_bound && self.interior_searches == 0 {
            self.interior_searches = INTERIOR_SEARCHES;
            return Judgement::Retry;
        }
        self.long_is_undefined = true;
        self.shorten(interpolate::retreat(self.undefined_trials - 1))
    }

    /// After a trial that gave a decrease.
    fn lengthen(&mut self, step: &Step, trial: Short) -> Judgement {
        let (at_first, once_lengthened) = if self.goal == Goal::Minimiser && trial.is_above_noise {
            CURVATURE_FOR_MINIMISER
        } else {
            CURVATURE
        };
        let c_2 = if self.short.is_none() { at_first } else { once_lengthened };
        let is_steep = step.free_derivative + step.free_curvature < c_2 * step.free_derivative
            && step.free_derivative <= FREE_SHARE * step.derivative;
        let is_spent = self.trials >= MOST_TRIALS;
        let is_bracketed =
            self.long.is_some_and(|long| long <= self.final_ratio(STEEP_BRACKET) * self.t);
        if !is_steep || (trial.is_above_noise && (is_bracketed || is_spent)) {
            return Judgement::Accept;
        } else if is_spent {
            return Judgement::Fail(self.failure());
        }
        self.short = Some(trial);
        match self.long {
            Some(long) => self.bisect(trial, long),
            None => {
                self.t *= interpolate::lengthening(step, self.trials, c_2 == 0.0);
                Judgement::Retry
            }
        }
    }

    /// After a trial that rose. The interpolation is along the chord, so the search goes on there.
    fn reject(&mut self, factor: f64) -> Judgement {
        if self.has_reached_bound && self.short.is_none() {
            (self.takes_chord, self.t) = (true, 1.0);
        }
        self.long_is_undefined = false;
        self.shorten(factor)
    }

    fn shorten(&mut self, factor: f64) -> Judgement {
        self.long = Some(self.t);
        match self.short {
            _ if self.trials >= MOST_TRIALS => self.give_up(),
            Some(short) => self.bisect(short, self.t),
            None => {
                self.t *= factor;
                Judgement::Retry
            }
        }
    }

    /// The ratio of a rejected step to a good one that ends the search.
    fn final_ratio(&self, usual: f64) -> f64 {
        if self.long_is_undefined { TIGHT_BRACKET } else { usual }
    }

    fn bisect(&mut self, short: Short, long: f64) -> Judgement {
        if long
            <= short.t
                * if short.is_above_noise { self.final_ratio(LOOSE_BRACKET) } else { TIGHT_BRACKET }
        {
            return self.give_up();
        }
        self.t = short.t * Float::sqrt(long / short.t);
        Judgement::Retry
    }

    fn give_up(&mut self) -> Judgement {
        match self.short {
            Some(short) if short.is_above_noise && !self.is_reverting => {
                (self.t, self.is_reverting) = (short.t, true);
                Judgement::Revert(short.serial)
            }
            _ => Judgement::Fail(self.failure()),
        }
    }
}
