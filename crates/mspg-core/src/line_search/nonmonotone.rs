//! Step 4 of the paper's Algorithm 2.1: backtracking until the value is below the highest of
//! the last few.
//!
//! The direction `d` is never stored, which saves a vector. `tau d` is the step to the trial point, so `step.derivative` is
//! the paper's `tau <d, g>`.

use super::{
    contradictions::Contradictions,
    failure::Failure,
    interface::{Accuracy, Goal, Judgement, LineSearch},
    interpolate,
};
use crate::{
    finite_differences::Noise,
    kernels::{Placed, Step, Workspace},
    problem::{Error, Parameters, Real, reserve},
};
use alloc::{collections::VecDeque, vec::Vec};

#[derive(Clone, Debug)]
pub(crate) struct Nonmonotone {
    parameters: Parameters,
    /// The values at the last `M` iterates, oldest first.
    pub values: VecDeque<f64>,
    pub backtracking: Backtracking,
}

/// The search under way.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Backtracking {
    /// Whether any finite value will do, as in step 2(a).
    pub skips_test: bool,
    /// `tau_new / tau`.
    factor: f64,
    undefined_trials: u32,
    /// What to report if the step shrinks to nothing.
    failure: Failure,
    contradictions: Contradictions,
}

impl Nonmonotone {
    pub(crate) fn new<E>(parameters: &Parameters) -> Result<Self, Error<E>> {
        let mut values = Vec::new();
        reserve(&mut values, parameters.history, "the solver's storage")?;
        let (parameters, values) = (parameters.clone(), values.into());
        Ok(Self { parameters, values, backtracking: Backtracking::default() })
    }

    /// Step 4.1: the point that was `placed` is the trial at `tau = 1`.
    pub(crate) fn begin<F: Real>(
        &mut self,
        space: &Workspace<F>,
        placed: Placed,
        is_searched: bool,
    ) -> Result<(), Failure> {
        if self.values.len() == self.parameters.history {
            self.values.pop_front();
        }
        self.values.push_back(space.current.value);
        self.backtracking = Backtracking { skips_test: !is_searched, ..Backtracking::default() };
        self.admit(placed)
    }

    fn admit(&self, placed: Placed) -> Result<(), Failure> {
        let is_worth_trying = placed.has_moved && placed.derivative.is_finite();
        if is_worth_trying { Ok(()) } else { Err(self.backtracking.failure) }
    }
}

impl<F: Real> LineSearch<F> for Nonmonotone {
    /// Step 4.3.
    fn judge(&mut self, space: &Workspace<F>, step: &Step, accuracy: Accuracy) -> Judgement {
        let ceiling = self.ceiling(space, accuracy.noise);
        let Parameters { sufficient_decrease: gamma, backtracking: (sigma_1, sigma_2), .. } =
            self.parameters;
        let search = &mut self.backtracking;
        if !step.is_usable() {
            search.factor = interpolate::retreat(search.undefined_trials);
            search.undefined_trials = search.undefined_trials.saturating_add(1);
            search.failure = Failure::Undefined;
            return Judgement::Retry;
        }
        // The paper's condition (7).
        if space.trial.value <= ceiling + gamma * step.derivative {
            return Judgement::Accept;
        }
        if accuracy.scheme.is_none()
            && let Some(failure) = search.contradictions.review::<F>(step, accuracy)
            && (failure != Failure::Noise || self.parameters.forgives_rounding)
        {
            return Judgement::Fail(failure);
        }
        search.factor = interpolate::parabola(step).max(sigma_1).min(sigma_2);
        search.failure = Failure::Rounding;
        Judgement::Retry
    }

    /// The highest of the last `M` values.
    fn ceiling(&self, space: &Workspace<F>, noise: Noise) -> f64 {
        let highest = self.values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        match (self.backtracking.skips_test, self.parameters.forgives_rounding) {
            (true, _) => f64::INFINITY,
            (_, true) => highest + noise.level::<F>(highest, space.total),
            _ => highest,
        }
    }

    /// Step 4.2.
    fn retry(&mut self, space: &mut Workspace<F>) -> Result<(), Failure> {
        self.admit(space.scale_step(self.backtracking.factor))
    }

    fn adopt(&mut self, space: &Workspace<F>, goal: Goal) {
        if goal != Goal::Usual {
            self.values.clear();
            self.values.push_back(space.current.value);
        }
        self.backtracking = Backtracking::default();
    }
}
