//! Going on from a checkpoint's record alone, which knows the points and not the phase's details.

use super::{
    phase::{Next, Purpose},
    state::State,
};
use crate::basics::Real;

impl<F: Real> State<F> {
    /// Begins the stopping test afresh, and a search at the trial point if it is for one.
    pub(super) fn resume(&mut self) {
        if !self.has_iterate() {
            return;
        }
        // Only a trial point can be measured, so the two change places for a moment.
        self.space.accept();
        let step = self.measure();
        self.space.accept();
        self.progress.steps.reset(&step);
        if let Next::Evaluate(Purpose::Search) = self.progress.next {
            self.method.descent().search().adopt(&self.space);
        }
    }
}
