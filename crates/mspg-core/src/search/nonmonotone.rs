//! Step 4 of the paper's Algorithm 2.1: backtracking until the value falls below the highest of
//! the last few.

use super::{Audit, Cause, Verdict, audit::Finding, back_away, interpolate::parabola};
use crate::{
    Real,
    kernels::{Placed, Space, Step},
    methods::Parameters,
};
use alloc::collections::VecDeque;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Nonmonotone {
    values: VecDeque<f64>,
    history: usize,
    is_searched: bool,
    factor: f64,
    undefined_trials: u32,
    cause: Cause,
}

impl Nonmonotone {
    pub(crate) fn new(history: usize) -> Self {
        let values = VecDeque::with_capacity(history);
        Self {
            values,
            history,
            is_searched: true,
            factor: 1.0,
            undefined_trials: 0,
            cause: Cause::NoMove,
        }
    }

    pub(crate) fn clear(&mut self) {
        self.values.clear();
    }

    pub(crate) fn begin<F: Real>(
        &mut self,
        space: &Space<F>,
        placed: Placed,
        is_searched: bool,
    ) -> Result<(), Cause> {
        if self.values.len() == self.history {
            self.values.pop_front();
        }
        self.values.push_back(space.current.value);
        (self.is_searched, self.undefined_trials, self.cause) = (is_searched, 0, Cause::NoMove);
        self.admit(placed)
    }

    pub(crate) fn judge<F: Real>(
        &mut self,
        parameters: &Parameters,
        space: &Space<F>,
        step: &Step,
        audit: &mut Audit,
    ) -> Verdict {
        if !step.is_usable() {
            self.factor = back_away(self.undefined_trials);
            self.undefined_trials += 1;
            self.cause = Cause::Undefined;
            return Verdict::Retry;
        }
        let highest = self.values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let slack = if parameters.forgives_rounding { audit.rounding::<F>(highest) } else { 0.0 };
        let limit = highest + parameters.sufficient_decrease * step.slope + slack;
        if space.trial.value <= limit || !self.is_searched {
            return Verdict::Accept;
        }
        if let Finding::Failure(cause) = audit.review::<F>(step) {
            return Verdict::Fail(cause);
        }
        let (least, most) = parameters.backtracking;
        self.factor = parabola(step).max(least).min(most);
        self.cause = Cause::Rounding;
        Verdict::Retry
    }

    pub(crate) fn place<F: Real>(&mut self, space: &mut Space<F>) -> Result<(), Cause> {
        self.admit(space.scale_step(self.factor))
    }

    fn admit(&self, placed: Placed) -> Result<(), Cause> {
        if placed.has_moved && placed.slope.is_finite() { Ok(()) } else { Err(self.cause) }
    }
}
