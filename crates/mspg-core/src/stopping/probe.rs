//! Confirms a minimum by moving the variables downhill, each by the tolerance times its size.
//!
//! That must change each variable's slope by at least half of itself. A variable that the method
//! has neglected, because its scale is unlike the others', fails this whatever its units.

use crate::{
    Real,
    kernels::{Space, Step},
    search::{Audit, Cause},
};
use num_traits::Float;

/// Other variables' moves can cancel a variable's own by chance, so a doubt is probed again.
const MOST_ROUNDS: usize = 8;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Probe {
    /// Negative once the objective has proved undefined downhill.
    distance: f64,
    round: usize,
    values: Values,
}

/// The check of the values against the slopes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Values {
    Unchecked,
    /// They differed by this much, and a quarter of the probe is being tried.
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
    Failed(Cause),
}

impl Probe {
    pub(crate) fn new(distance: f64, has_gradient: bool) -> Self {
        Self {
            distance,
            round: 0,
            values: if has_gradient { Values::Unchecked } else { Values::Differenced },
        }
    }

    /// Places the next point, and returns whether any variable was free to move.
    pub(crate) fn place<F: Real>(&self, space: &mut Space<F>) -> bool {
        match self.values {
            Values::Suspect(_) => space.scale_step(0.25).has_moved,
            _ => space.place_probe(self.distance, self.round),
        }
    }

    pub(crate) fn judge<F: Real>(
        &mut self,
        space: &Space<F>,
        step: &Step,
        audit: &Audit,
    ) -> Outcome {
        let is_reversed = self.distance < 0.0;
        if !step.is_usable() {
            if step.slope == 0.0 {
                return Outcome::Confirmed;
            }
            if is_reversed {
                return Outcome::Failed(Cause::Undefined);
            }
            (self.distance, self.round) = (-self.distance, 0);
            return Outcome::Again;
        }
        let value = space.current.value;
        let (rounding, last_bits) = (audit.rounding::<F>(value), Audit::last_bits::<F>(value));
        let error = step.change - step.implied_change();
        let explained = 2.0 * (Float::abs(step.slope) + Float::abs(step.curvature));
        match self.values {
            Values::Unchecked if Float::abs(error) > explained.max(100.0 * rounding) => {
                self.values = Values::Suspect(error);
                return Outcome::Again;
            }
            // An error in the gradient shrinks with the step, and noise in the values does not.
            Values::Suspect(first) if Float::abs(4.0 * error / first - 1.0) < 0.02 => {
                return Outcome::Failed(Cause::Mismatch);
            }
            Values::Suspect(_) => {
                self.values = Values::Cleared;
                return Outcome::Again;
            }
            Values::Unchecked => self.values = Values::Cleared,
            // Slopes made of noise would pass any probe.
            Values::Differenced
                if Float::abs(error).max(rounding)
                    > (0.5 * step.curvature).max(100.0 * last_bits) =>
            {
                return Outcome::Failed(Cause::Rounding);
            }
            Values::Cleared | Values::Differenced => {}
        }
        let (moved, in_doubt) = space.count_doubts();
        self.round += 1;
        if in_doubt == 0.0 {
            let is_saddle =
                step.curvature < 0.0 && self.values != Values::Differenced && !is_reversed;
            if is_saddle { Outcome::Saddle } else { Outcome::Confirmed }
        } else if in_doubt == moved || self.round == MOST_ROUNDS {
            if is_reversed { Outcome::Failed(Cause::Undefined) } else { Outcome::Refuted }
        } else {
            Outcome::Again
        }
    }
}
