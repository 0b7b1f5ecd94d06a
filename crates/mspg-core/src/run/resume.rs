//! Going on from a checkpoint's record alone, which knows the points and not the phase's details.

use super::{
    phase::{Next, Purpose},
    state::State,
};
use crate::basics::Real;

impl<F: Real> State<F> {
    /// Begins the stopping test afresh, and a search at the trial point if it is for one.
    pub(super) fn resume(&mut self) {
        let Some(origin) = self.progress.divergence.origin else { return };
        self.progress.steps.fall = (origin.value - self.space.current.value).max(0.0);
        if let Next::Evaluate(Purpose::Search) = self.progress.next {
            self.method.descent().search().adopt(&self.space);
        }
    }
}
