//! The search along the model's step. Values decide it, since the gradient may be at fault.

use super::scene::{Forecast, Scene};
use crate::{kernels::Step, search::Failure};
use num_traits::Float;

/// A fall of this many times the forecast shows a minimum further on, or none.
const EXCESS: f64 = 1.1;
/// The step then grows by this factor, which is squared at every second trial, so many times.
const GROWTH: f64 = 4.0;
const SQUARINGS: u8 = 4;
/// A step that did not fall shrinks by a growing power of this factor, at most so many times.
const SHRINKAGE: f64 = 0.2;
const MOST_RETREATS: u8 = 12;
const MOST_TRIALS: u8 = 60;
/// The values need not show a fall that is within this many times the noise.
const HIDDEN: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Follow {
    pub forecast: Forecast,
    /// Whether the iterate has passed already, and this step only adds digits.
    pub is_last: bool,
    /// The multiple of the step that is being tried.
    pub t: f64,
    /// The best so far, with its change in value.
    reached: Option<(f64, f64)>,
    trials: u8,
    has_met_undefined: bool,
}

pub(crate) enum Move {
    Accept,
    /// Try the new `t`.
    Retry,
    Fail(Failure),
}

impl Follow {
    pub(crate) fn new(forecast: Forecast, is_last: bool) -> Self {
        Self { forecast, is_last, t: 1.0, ..Self::default() }
    }

    /// Whether the trial repeats the best one, to accept it.
    pub(crate) fn is_returning(&self) -> bool {
        self.reached.is_some_and(|(t, _)| t == self.t)
    }

    /// The change in value that a trial has to beat.
    pub(crate) fn change(&self) -> f64 {
        self.reached.map_or(0.0, |(_, change)| change)
    }

    pub(crate) fn judge(&mut self, step: &Step, trusts_slopes: bool, scene: &Scene) -> Move {
        self.trials = self.trials.saturating_add(1);
        if self.is_returning() {
            return if step.is_usable() { Move::Accept } else { Move::Fail(Failure::Undefined) };
        }
        let Forecast { fall, is_minimum, resolution, .. } = self.forecast;
        let (gain, end_slope) =
            (self.change() - step.change, step.open_slope + step.open_curvature);
        let is_seen = Float::abs(gain) > scene.noise;
        let is_hidden = fall <= HIDDEN * scene.noise + resolution;
        let has_fallen = match self.reached {
            _ if is_seen => gain > 0.0,
            Some(_) => trusts_slopes && end_slope <= 0.0,
            None => is_hidden && (!trusts_slopes || step.implied_change() < 0.0),
        };
        if !(has_fallen && step.is_usable()) {
            return self.retreat(
                step.is_usable(),
                self.t * fall < scene.noise && !(trusts_slopes && is_hidden),
            );
        }
        let gain = if is_seen || !trusts_slopes { gain } else { -step.implied_change() };
        let is_promising = self.t > 1.0 || self.t == 1.0 && (!is_minimum || gain > EXCESS * fall);
        if self.is_last
            || !is_promising
            || trusts_slopes && end_slope >= 0.0
            || self.trials >= MOST_TRIALS
        {
            return Move::Accept;
        }
        self.reached = Some((self.t, step.change));
        self.t *= Float::powi(GROWTH, 1 << ((self.trials - 1) / 2).min(SQUARINGS));
        Move::Retry
    }

    /// After a trial that rounds to the iterate, or overflows.
    pub(crate) fn skip(&mut self) -> Move {
        self.trials = self.trials.saturating_add(1);
        self.retreat(true, false)
    }

    fn retreat(&mut self, is_defined: bool, is_lost: bool) -> Move {
        let is_spent = self.is_last || self.trials >= MOST_RETREATS || is_lost;
        self.has_met_undefined |= !is_defined;
        self.t = match self.reached {
            Some((t, _)) if t < self.t => t,
            None if !is_spent => self.t * Float::powi(SHRINKAGE, 1 + i32::from(self.trials / 3)),
            _ if self.has_met_undefined => return Move::Fail(Failure::Undefined),
            _ => return Move::Fail(Failure::Rounding),
        };
        Move::Retry
    }
}
