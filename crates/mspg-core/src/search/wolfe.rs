//! Auto's search along the bent path `P(x + t d)`, for a step that lowers the value and flattens
//! the slope. Where rounding hides the change in value, the slopes stand in for it.

use super::{Audit, Cause, Verdict, audit::Finding, back_away};
use crate::{
    Real,
    kernels::{Space, Step, Vector},
    knob,
};
use num_traits::Float;

const MOST_TRIALS: u32 = 60;
/// The share of its distance to a bound that a variable keeps, once the objective has proved
/// undefined on a bound; and for how many searches.
const MARGIN: (f64, u32) = (0.01, 5);

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Wolfe {
    t: f64,
    /// The longest step that fell but was still steep.
    short: Option<Short>,
    /// The shortest step that was rejected.
    long: Option<f64>,
    /// `g's` of the last trial.
    slope: f64,
    has_landed: bool,
    takes_next: bool,
    trials: u32,
    undefined_trials: u32,
    wary_searches: u32,
    cause: Cause,
    chord: bool,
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
    fn reset(&mut self) {
        *self =
            Self { t: 1.0, wary_searches: self.wary_searches.saturating_sub(1), ..Self::default() };
    }

    pub(crate) fn begin<F: Real>(
        &mut self,
        space: &mut Space<F>,
        direction: &Vector<F>,
    ) -> Result<(), Cause> {
        self.reset();
        self.place_inner(space, direction)
    }

    /// Begins with a first trial that has been evaluated already.
    pub(crate) fn adopt(&mut self, step: &Step) {
        self.reset();
        self.slope = step.slope;
    }

    pub(crate) fn place<F: Real>(
        &mut self,
        space: &mut Space<F>,
        direction: &mut Vector<F>,
    ) -> Result<(), Cause> {
        if core::mem::take(&mut self.chord) {
            space.copy_step(direction);
        }
        self.place_inner(space, direction)
    }

    fn place_inner<F: Real>(
        &mut self,
        space: &mut Space<F>,
        direction: &Vector<F>,
    ) -> Result<(), Cause> {
        let margin = if self.wary_searches > 0 { MARGIN.0 } else { 0.0 };
        for _ in 0..MOST_TRIALS {
            let placed = space.place_along(direction, self.t, margin);
            if !placed.has_moved {
                break;
            }
            // The bounds can bend the path uphill, or hold most of a shorter step where it was.
            let is_stuck = self.long.is_some()
                && self.short.is_none()
                && placed.has_landed
                && Float::abs(placed.slope / self.slope - 1.0) < 0.1;
            if placed.slope <= 0.0 && placed.slope.is_finite() && !(is_stuck && knob(43, 0.0) > 0.0)
            {
                (self.slope, self.has_landed) = (placed.slope, placed.has_landed);
                return Ok(());
            }
            let floor = self.short.map_or(0.0, |short| short.t);
            self.t = floor + knob(13, 0.5) * (self.t - floor);
            if !placed.slope.is_finite() {
                self.t = floor + 1e-3 * (self.t - floor);
            }
        }
        Err(self.cause)
    }

    pub(crate) fn judge<F: Real>(
        &mut self,
        space: &Space<F>,
        step: &Step,
        audit: &mut Audit,
    ) -> Verdict {
        self.trials += 1;
        if !step.is_usable() {
            self.cause = Cause::Undefined;
            if self.has_landed && self.wary_searches == 0 {
                self.wary_searches = MARGIN.1;
                return Verdict::Retry;
            }
            self.undefined_trials += 1;
            return self.shorten(back_away(self.undefined_trials - 1));
        }
        if self.takes_next {
            return Verdict::Accept;
        }
        let is_seen = Float::abs(step.change) > audit.rounding::<F>(space.current.value);
        let (change, share) =
            if is_seen { (step.change, 1e-4) } else { (step.implied_change(), 0.1) };
        let is_lower = self.short.is_none_or(|short| change < short.change);
        if change <= share * step.slope && is_lower {
            return self
                .lengthen(step, Short { t: self.t, change, is_seen, serial: space.trial.serial });
        }
        if self.cause != Cause::Undefined {
            self.cause = Cause::Rounding;
        }
        match if is_seen { audit.review::<F>(step) } else { Finding::Nothing } {
            Finding::Failure(cause) => Verdict::Fail(cause),
            Finding::Noise if self.trials < MOST_TRIALS => {
                (self.t, self.short, self.long) = (1.0, None, None);
                Verdict::Retry
            }
            _ => {
                if knob(14, 1.0) > 0.0 && self.has_landed && self.short.is_none() {
                    self.chord = true;
                    self.t = 1.0;
                }
                self.shorten(interpolate(step.slope, step.curvature, change))
            }
        }
    }

    /// After a trial that fell.
    fn lengthen(&mut self, step: &Step, trial: Short) -> Verdict {
        let flat = if self.short.is_none() { knob(15, 0.9) } else { knob(22, 0.5) };
        let is_steep = step.open_slope + step.open_curvature < flat * step.open_slope
            && step.open_slope <= knob(16, 0.1) * step.slope;
        if !is_steep
            || (trial.is_seen
                && (self.long.is_some_and(|long| long <= knob(49, 100.0) * self.t)
                    || self.trials >= MOST_TRIALS))
        {
            return Verdict::Accept;
        }
        if self.trials >= MOST_TRIALS {
            return Verdict::Fail(self.cause);
        }
        self.short = Some(trial);
        let Some(long) = self.long else {
            let most = Float::powi(knob(17, 4.0), 1 << ((self.trials - 1) / 2).min(3));
            let most = most.max((knob(33, 0.1) / step.bend()).min(knob(34, 1e6)));
            let secant = if step.open_curvature > 0.0 {
                -step.open_slope / step.open_curvature
            } else {
                most
            };
            self.t *= secant.max(knob(18, 2.0)).min(most);
            return Verdict::Retry;
        };
        self.bisect(trial, long)
    }

    /// After a trial that did not.
    fn shorten(&mut self, factor: f64) -> Verdict {
        self.long = Some(self.t);
        match self.short {
            Some(short) if self.trials < MOST_TRIALS => self.bisect(short, self.t),
            None if self.trials < MOST_TRIALS => {
                self.t *= factor;
                Verdict::Retry
            }
            _ => self.give_up(),
        }
    }

    fn bisect(&mut self, short: Short, long: f64) -> Verdict {
        if long <= short.t * if short.is_seen { knob(19, 5.0) } else { 1.5 } {
            return self.give_up();
        }
        self.t = short.t * Float::sqrt(long / short.t);
        Verdict::Retry
    }

    fn give_up(&mut self) -> Verdict {
        match self.short {
            Some(short) if short.is_seen && !self.takes_next => {
                (self.t, self.takes_next) = (short.t, true);
                Verdict::Revert(short.serial)
            }
            _ => Verdict::Fail(self.cause),
        }
    }
}

/// Where the cubic through both ends of a rejected step has its minimum, as a share of the step.
fn interpolate(slope: f64, curvature: f64, change: f64) -> f64 {
    // Only ratios enter, so the objective's scale does not.
    let (curvature, excess) = (curvature / -slope, change / -slope + 1.0);
    let (square, cube) = (3.0 * excess - curvature, curvature - 2.0 * excess);
    let cubic = 1.0 / (square + Float::sqrt(square * square + 3.0 * cube));
    let parabola = 0.5 / excess;
    let mut share = if cubic > 0.0 { cubic } else { parabola };
    if knob(23, 0.0) > 0.0 && share > parabola {
        share = 0.5 * (share + parabola);
    }
    if knob(24, 0.0) > 0.0 && cube > 0.0 && square < 0.0 {
        // power law: -t + e t^p
        let p = curvature / excess;
        share = Float::powf(1.0 / curvature, 1.0 / (p - 1.0)).min(share);
    }
    share
        .max(knob(20, 0.02).min((knob(35, 1.0) * Float::abs(cube / curvature)).max(1e-8)))
        .min(knob(21, 0.6))
}
