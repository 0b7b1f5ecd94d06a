//! Confirms a minimum by moving the variables downhill, each by the tolerance times its size.
//!
//! That must change each variable's slope by at least half of itself. A variable that the method
//! has neglected, because its scale is unlike the others', fails this whatever its units.

use crate::{
    basics::Real,
    kernels::{Step, Workspace},
    search::{Failure, Noise},
};
use num_traits::Float;

/// Other variables' moves can cancel a variable's own by chance, so it is probed this many times.
const MOST_ROUNDS: u8 = 8;
/// A method blind to coupling can rest in a narrow valley, so its probe is shorter by this factor;
/// or by the second, if it has just failed to find any step.
const BLIND_SHARE: f64 = 1e-6;
const BLIND_SHARE_AFTER_FAILURE: f64 = 1e-3;
/// A probe is at least this many roundings long, so that floats resolve it.
const SHORTEST: f64 = 100.0;
/// The value may differ from what the slopes imply by this many times their terms, as at a kink.
const EXPLAINED: f64 = 2.0;
/// A difference is real only if it is this many times the rounding of the value.
const SIGNIFICANT: f64 = 100.0;
/// A real one is measured again over this share of the probe. An error in the gradient shrinks in
/// proportion, to within the second number, and noise in the values does not.
const RECHECK: f64 = 0.25;
const PROPORTION: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Probe {
    /// Negative once the objective has proved undefined downhill.
    distance: f64,
    round: u8,
    values: Values,
    /// Why the last search failed, if that is what led to the probe.
    pub after: Option<Failure>,
}

/// The check of the values against the slopes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Values {
    Unchecked,
    /// They differed by this much, and a part of the probe is being tried.
    Suspect(f64),
    Cleared,
    /// The slopes come from the values.
    Differenced,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome {
    /// Call [`Probe::place`] again.
    Again,
    Confirmed,
    /// The slopes are small, but grow steeper along the probe.
    Saddle,
    /// Some variable's slope hardly changed.
    Refuted,
    Failed(Failure),
}

impl Probe {
    pub(crate) fn new<F: Real>(
        tolerance: f64,
        sees_coupling: bool,
        has_gradient: bool,
        after: Option<Failure>,
    ) -> Self {
        let share = match after {
            _ if sees_coupling => 1.0,
            Some(_) => BLIND_SHARE_AFTER_FAILURE,
            None => BLIND_SHARE,
        };
        let distance = (share * tolerance).max(SHORTEST * F::ROUNDING);
        let values = if has_gradient { Values::Unchecked } else { Values::Differenced };
        Self { distance, round: 0, values, after }
    }

    /// Places the next point, and returns whether any variable was free to move.
    pub(crate) fn place<F: Real>(&self, space: &mut Workspace<F>) -> bool {
        match self.values {
            Values::Suspect(_) => space.scale_step(RECHECK).has_moved,
            _ => space.place_probe(self.distance, self.round.into()),
        }
    }

    pub(crate) fn judge<F: Real>(
        &mut self,
        space: &Workspace<F>,
        step: &Step,
        noise: &Noise,
    ) -> Outcome {
        let is_reversed = self.distance < 0.0;
        if !step.is_usable() {
            if step.slope == 0.0 {
                return Outcome::Confirmed;
            }
            if is_reversed {
                return Outcome::Failed(Failure::Undefined);
            }
            (self.distance, self.round) = (-self.distance, 0);
            return Outcome::Again;
        }
        let value = space.current.value;
        let (rounding, last_bits) = (noise.rounding::<F>(value), Noise::last_bits::<F>(value));
        let error = step.change - step.implied_change();
        let explained = EXPLAINED * (Float::abs(step.slope) + Float::abs(step.curvature));
        match self.values {
            Values::Unchecked if Float::abs(error) > explained.max(SIGNIFICANT * rounding) => {
                self.values = Values::Suspect(error);
                return Outcome::Again;
            }
            Values::Suspect(first) if Float::abs(error / RECHECK / first - 1.0) < PROPORTION => {
                return Outcome::Failed(Failure::Mismatch);
            }
            Values::Suspect(_) => {
                self.values = Values::Cleared;
                return Outcome::Again;
            }
            Values::Unchecked => self.values = Values::Cleared,
            // Slopes made of noise would pass any probe, so the noise must be below the value's
            // quadratic term, `s'y / 2`.
            Values::Differenced
                if Float::abs(error).max(rounding)
                    > (0.5 * step.curvature).max(SIGNIFICANT * last_bits) =>
            {
                return Outcome::Failed(Failure::Rounding);
            }
            Values::Cleared | Values::Differenced => {}
        }
        let (moved, unconfirmed) = space.count_unconfirmed();
        self.round = self.round.saturating_add(1);
        if unconfirmed == 0.0 {
            let is_saddle =
                step.curvature < 0.0 && self.values != Values::Differenced && !is_reversed;
            if is_saddle { Outcome::Saddle } else { Outcome::Confirmed }
        } else if unconfirmed == moved || self.round >= MOST_ROUNDS {
            if is_reversed { Outcome::Failed(Failure::Undefined) } else { Outcome::Refuted }
        } else {
            Outcome::Again
        }
    }
}
