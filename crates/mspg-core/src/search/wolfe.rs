//! Auto's search along the bent path `P(x + t d)`, for a step that lowers the value and flattens
//! the slope. Where rounding hides the change in value, the slopes stand in for it.

use super::{
    contradictions::Contradictions,
    failure::Failure,
    interface::{Search, Trust, Verdict},
    interpolate,
    noise::Noise,
};
use crate::{
    basics::{Error, Real},
    finite_differences::Scheme,
    kernels::{Placed, Step, Vector, Workspace},
};
use num_traits::Float;

/// Armijo's condition: the share of the predicted fall that the value must gain.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// The same where the slopes stand in for the value, and are weaker evidence; and for a Newton step,
/// which should gain half. On `|x|^1.5` it would go from `x` to `-x` and back.
const STRICT_DECREASE: f64 = 0.1;
/// A Newton step that has been rejected more often may be too long by any number of decades.
const CUBIC_TRIALS: u32 = 2;
/// Wolfe's condition: the share of the slope that may be left. It is loose, so that a quasi-Newton
/// step usually passes, and tighter once a step has had to be lengthened.
const CURVATURE: f64 = 0.9;
const CURVATURE_IF_LENGTHENED: f64 = 0.5;
/// A longer step helps only if the variables that no bound has stopped have this share of the slope.
const OPEN_SHARE: f64 = 0.1;
/// A step that fell is taken, though steep, if one this many times as long was rejected.
const STEEP_BRACKET: f64 = 1e3;
/// Bisection ends at a bracket of this ratio.
const LOOSE_BRACKET: f64 = 5.0;
/// It closes in to this one where only the slopes show the fall, or the far end is undefined: the
/// minimum is often just short of that.
const TIGHT_BRACKET: f64 = 1.5;
/// Enough trials to cross the whole range of floats, and then to bisect.
const MOST_TRIALS: u32 = 60;
/// Differences that have led to this many rejections in a row are likelier at fault than the step.
const MOST_DIFFERENCED_TRIALS: u32 = 8;
/// The factors that shorten a step before it is evaluated: if the bounds have bent the path uphill,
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

#[derive(Clone, Debug)]
pub(crate) struct Wolfe<F> {
    pub direction: Vector<F>,
    pub bracket: Bracket,
}

/// The search under way, as steps `t` along the direction.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Bracket {
    t: f64,
    /// Whether the direction is a Newton step.
    pub is_newtons: bool,
    /// The longest step that fell but was still steep.
    short: Option<Short>,
    /// The shortest step that was rejected.
    long: Option<f64>,
    long_is_undefined: bool,
    /// Whether the last trial put a variable on a bound.
    pub has_landed: bool,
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
    change: f64,
    /// Whether the values, and not only the slopes, show the fall.
    is_seen: bool,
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

impl<F: Real> Search<F> for Wolfe<F> {
    fn judge(&mut self, space: &Workspace<F>, step: &Step, trust: Trust) -> Verdict {
        self.bracket.judge(space, step, trust)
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
            let factor = if placed.slope.is_finite() { IF_UPHILL } else { IF_OVERFLOWING };
            bracket.t = from + (bracket.t - from) * factor;
        }
        Err(bracket.failure())
    }

    #[cfg(feature = "serde")]
    fn adopt(&mut self, space: &Workspace<F>) {
        space.copy_step(&mut self.direction);
        self.bracket.reset();
    }
}

impl Bracket {
    fn reset(&mut self) {
        let interior_searches = self.interior_searches.saturating_sub(1);
        *self = Self { t: 1.0, interior_searches, ..Self::default() };
    }

    fn admits(&mut self, placed: Placed) -> bool {
        self.has_landed = placed.has_landed;
        placed.has_moved && placed.slope <= 0.0 && placed.slope.is_finite()
    }

    fn failure(&self) -> Failure {
        if self.undefined_trials > 0 { Failure::Undefined } else { Failure::Rounding }
    }

    fn judge<F: Real>(&mut self, space: &Workspace<F>, step: &Step, trust: Trust) -> Verdict {
        self.trials = self.trials.saturating_add(1);
        if !step.is_usable() {
            return self.avoid();
        }
        if self.is_reverting {
            return Verdict::Accept;
        }
        // Slopes stand in only for a change that, by their own account, the values cannot show.
        let noise = trust.noise.level::<F>(space.current.value, space.total);
        let is_seen = Float::abs(step.change).max(Float::abs(step.implied_change())) > noise;
        if !is_seen && trust.scheme == Some(Scheme::Forward) {
            return self.give_up();
        }
        let change = if is_seen { step.change } else { step.implied_change() };
        let share = if is_seen && !self.is_newtons { SUFFICIENT_DECREASE } else { STRICT_DECREASE };
        if change <= share * step.slope && self.short.is_none_or(|short| change < short.change) {
            return self
                .lengthen(step, Short { t: self.t, change, is_seen, serial: space.trial.serial });
        }
        if is_seen
            && trust.scheme.is_none()
            && let Some(failure) = self.contradictions.review::<F>(step, trust)
        {
            return Verdict::Fail(failure);
        }
        let is_spent = trust.scheme.is_some() && self.trials >= MOST_DIFFERENCED_TRIALS;
        if is_spent || step.relative_length < shortest_step::<F>() {
            return self.give_up();
        }
        self.reject(if step.is_value_only {
            interpolate::shortening_by_value(step, self.trials)
        } else if self.is_newtons && self.trials > CUBIC_TRIALS {
            let by_power = interpolate::shortening_by_power(step, change, self.trials);
            interpolate::shortening(step, change).min(by_power)
        } else {
            interpolate::shortening(step, change)
        })
    }

    /// After a trial with no usable value or slope.
    fn avoid(&mut self) -> Verdict {
        self.undefined_trials = self.undefined_trials.saturating_add(1);
        if self.has_landed && self.interior_searches == 0 {
            self.interior_searches = INTERIOR_SEARCHES;
            return Verdict::Retry;
        }
        self.long_is_undefined = true;
        self.shorten(interpolate::retreat(self.undefined_trials - 1))
    }

    /// After a trial that fell.
    fn lengthen(&mut self, step: &Step, trial: Short) -> Verdict {
        let flat = if self.short.is_none() { CURVATURE } else { CURVATURE_IF_LENGTHENED };
        let is_steep = step.open_slope + step.open_curvature < flat * step.open_slope
            && step.open_slope <= OPEN_SHARE * step.slope;
        let is_spent = self.trials >= MOST_TRIALS;
        let is_bracketed =
            self.long.is_some_and(|long| long <= self.final_ratio(STEEP_BRACKET) * self.t);
        if !is_steep || (trial.is_seen && (is_bracketed || is_spent)) {
            return Verdict::Accept;
        } else if is_spent {
            return Verdict::Fail(self.failure());
        }
        self.short = Some(trial);
        match self.long {
            Some(long) => self.bisect(trial, long),
            None => {
                self.t *= interpolate::lengthening(step, self.trials);
                Verdict::Retry
            }
        }
    }

    /// After a trial that rose. The interpolation is along the chord, so the search goes on there.
    fn reject(&mut self, factor: f64) -> Verdict {
        if self.has_landed && self.short.is_none() {
            (self.takes_chord, self.t) = (true, 1.0);
        }
        self.long_is_undefined = false;
        self.shorten(factor)
    }

    fn shorten(&mut self, factor: f64) -> Verdict {
        self.long = Some(self.t);
        match self.short {
            _ if self.trials >= MOST_TRIALS => self.give_up(),
            Some(short) => self.bisect(short, self.t),
            None => {
                self.t *= factor;
                Verdict::Retry
            }
        }
    }

    /// The ratio of a rejected step to a good one that ends the search.
    fn final_ratio(&self, usual: f64) -> f64 {
        if self.long_is_undefined { TIGHT_BRACKET } else { usual }
    }

    fn bisect(&mut self, short: Short, long: f64) -> Verdict {
        if long
            <= short.t * if short.is_seen { self.final_ratio(LOOSE_BRACKET) } else { TIGHT_BRACKET }
        {
            return self.give_up();
        }
        self.t = short.t * Float::sqrt(long / short.t);
        Verdict::Retry
    }

    fn give_up(&mut self) -> Verdict {
        match self.short {
            Some(short) if short.is_seen && !self.is_reverting => {
                (self.t, self.is_reverting) = (short.t, true);
                Verdict::Revert(short.serial)
            }
            _ => Verdict::Fail(self.failure()),
        }
    }
}
