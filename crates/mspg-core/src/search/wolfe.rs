//! Auto's search along the bent path `P(x + t d)`, for a step that lowers the value and flattens
//! the slope. Where rounding hides the change in value, the slopes stand in for it.

use super::{Audit, Cause, Verdict, audit::Finding, back_away, interpolate};
use crate::{
    Real,
    kernels::{Placed, Space, Step, Vector},
};
use num_traits::Float;

const MOST_TRIALS: u32 = 60;
/// Once the objective has proved undefined on a bound, variables keep this share of their distance
/// to the bounds, for this many searches. Shortening the whole step would hold back the others.
const MARGIN: f64 = 0.01;
const WARY_SEARCHES: u32 = 5;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Wolfe {
    t: f64,
    /// The longest step that fell but was still steep.
    short: Option<Short>,
    /// The shortest step that was rejected.
    long: Option<f64>,
    long_is_undefined: bool,
    /// Whether the last trial put a variable on a bound.
    has_landed: bool,
    /// Whether the last trial is to become the direction.
    takes_chord: bool,
    /// Whether the next trial repeats one that was good.
    is_reverting: bool,
    trials: u32,
    undefined_trials: u32,
    wary_searches: u32,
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

impl Wolfe {
    /// Begins a search at `t = 1`.
    pub(crate) fn reset(&mut self) {
        *self =
            Self { t: 1.0, wary_searches: self.wary_searches.saturating_sub(1), ..Self::default() };
    }

    /// Begins a search whose direction came with the trial point at `t = 1`.
    pub(crate) fn begin<F: Real>(
        &mut self,
        space: &mut Space<F>,
        direction: &mut Vector<F>,
        placed: Placed,
    ) -> Result<(), Cause> {
        self.reset();
        if self.wary_searches == 0 && self.admits(placed) {
            Ok(())
        } else {
            self.place(space, direction)
        }
    }

    pub(crate) fn place<F: Real>(
        &mut self,
        space: &mut Space<F>,
        direction: &mut Vector<F>,
    ) -> Result<(), Cause> {
        if core::mem::take(&mut self.takes_chord) {
            space.copy_step(direction);
        }
        let margin = if self.wary_searches > 0 { MARGIN } else { 0.0 };
        for _ in 0..MOST_TRIALS {
            let placed = space.place_along(direction, self.t, margin);
            if self.admits(placed) {
                return Ok(());
            } else if !placed.has_moved {
                break;
            }
            // The bounds have bent the path uphill, or the step overflows.
            let from = self.short.map_or(0.0, |short| short.t);
            self.t = from + (self.t - from) * if placed.slope.is_finite() { 0.5 } else { 1e-3 };
        }
        Err(self.cause())
    }

    fn admits(&mut self, placed: Placed) -> bool {
        self.has_landed = placed.has_landed;
        placed.has_moved && placed.slope <= 0.0 && placed.slope.is_finite()
    }

    fn cause(&self) -> Cause {
        match (self.trials, self.undefined_trials) {
            (0, _) => Cause::NoMove,
            (_, 0) => Cause::Rounding,
            _ => Cause::Undefined,
        }
    }

    pub(crate) fn judge<F: Real>(
        &mut self,
        space: &Space<F>,
        step: &Step,
        audit: &mut Audit,
    ) -> Verdict {
        self.trials += 1;
        if !step.is_usable() {
            return self.avoid();
        }
        if self.is_reverting {
            return Verdict::Accept;
        }
        let is_seen = Float::abs(step.change) > audit.rounding::<F>(space.current.value);
        let (change, share) =
            if is_seen { (step.change, 1e-4) } else { (step.implied_change(), 0.1) };
        if change <= share * step.slope && self.short.is_none_or(|short| change < short.change) {
            return self
                .lengthen(step, Short { t: self.t, change, is_seen, serial: space.trial.serial });
        }
        match if is_seen { audit.review::<F>(step) } else { Finding::Nothing } {
            Finding::Failure(cause) => Verdict::Fail(cause),
            Finding::Noise if self.trials < MOST_TRIALS => {
                (self.t, self.short, self.long) = (1.0, None, None);
                Verdict::Retry
            }
            // A variable near zero could go on shrinking for hundreds of decades.
            _ if step.relative_length < F::ROUNDING * F::ROUNDING => self.give_up(),
            _ => self.reject(interpolate::shortening(step, change)),
        }
    }

    /// After a trial with no usable value or slope.
    fn avoid(&mut self) -> Verdict {
        self.undefined_trials += 1;
        if self.has_landed && self.wary_searches == 0 {
            self.wary_searches = WARY_SEARCHES;
            return Verdict::Retry;
        }
        self.long_is_undefined = true;
        self.shorten(back_away(self.undefined_trials - 1))
    }

    /// After a trial that fell.
    fn lengthen(&mut self, step: &Step, trial: Short) -> Verdict {
        let flat = if self.short.is_none() { 0.9 } else { 0.5 };
        let is_steep = step.open_slope + step.open_curvature < flat * step.open_slope
            && step.open_slope <= 0.1 * step.slope;
        let is_spent = self.trials >= MOST_TRIALS;
        let is_hemmed_in = self.long.is_some_and(|long| long <= self.bracket(1e3) * self.t);
        if !is_steep || (trial.is_seen && (is_hemmed_in || is_spent)) {
            return Verdict::Accept;
        } else if is_spent {
            return Verdict::Fail(self.cause());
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

    /// The ratio of a rejected step to a good one that ends the search. The minimum is often just
    /// short of where the objective is undefined, so there the search closes in.
    fn bracket(&self, usual: f64) -> f64 {
        if self.long_is_undefined { 1.5 } else { usual }
    }

    fn bisect(&mut self, short: Short, long: f64) -> Verdict {
        if long <= short.t * if short.is_seen { self.bracket(5.0) } else { 1.5 } {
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
            _ => Verdict::Fail(self.cause()),
        }
    }
}
