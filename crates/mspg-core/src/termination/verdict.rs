//! Steps 3 and 4 of the second-order test: the verdict on a model, and on the search that follows.
//!
//! A point is acceptable if the model's minimum is within the tolerance, or if the reduction is
//! below the noise. In a curved valley a model says that too, so it is seldom believed at once. Its
//! step is tried, and the point has converged when such steps have nothing more to give. That is
//! found in one of three places, which all end in `converge`:
//!
//! - `decide`: the next step is too short to try, or the predicted reductions have stopped shrinking.
//! - `after_step`: the step that was just taken was the last that the model could resolve.
//! - `after_failed_search`: the step gave no decrease, and noise explains that.

use super::{
    candidate::Candidate,
    dense,
    prediction::Prediction,
    second_order::{Fallbacks, Need, SecondOrderTest, Source, Verdict},
};
use crate::{
    finite_differences::RESOLVED,
    kernels::Step,
    line_search::Failure,
    problem::{MOST_NAMED, Real},
};
use alloc::vec::Vec;
use num_traits::Float;

/// An acceptable point is improved for as long as each Newton step cuts the predicted reduction to
/// this share. One that only the noise makes acceptable has to cut it to the second.
const FAST_CONTRACTION: f64 = 0.01;
const SLOW_CONTRACTION: f64 = 0.25;
/// A step is not worth trying if it is this share of the tolerance. Conjugate gradients cannot add
/// many digits, so theirs need not be as short.
const SHORT_STEP: f64 = 1e-3;
const SHORT_INEXACT_STEP: f64 = 0.1;
/// A step is long if it is this share of its variable's size.
const LONG_STEP: f64 = 1e-3;
/// A search has made progress if it has gained this share of the predicted reduction. The test
/// gives up after so many verdicts in a row without any.
const LEAST_GAIN_RATIO: f64 = 1e-3;
const MOST_WITHOUT_PROGRESS: u8 = 4;

impl SecondOrderTest {
    pub(super) fn decide<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        prediction: Prediction,
    ) -> Need {
        let (is_within_tolerance, is_below_noise) =
            (prediction.is_within_tolerance(at), prediction.is_below_noise());
        let is_acceptable = is_within_tolerance || is_below_noise;
        let last = self.state.prediction.replace(prediction);

        let contraction = if is_within_tolerance { FAST_CONTRACTION } else { SLOW_CONTRACTION };
        let has_stalled = (self.state.acceptable_reduction)
            .is_some_and(|last| prediction.reduction >= contraction * last);
        self.state.acceptable_reduction = is_acceptable.then_some(prediction.reduction);
        let is_short = match self.state.source {
            Source::ConjugateGradients(_) => {
                prediction.length <= SHORT_INEXACT_STEP * at.scales.tolerance
            }
            _ => is_below_noise && prediction.length <= SHORT_STEP * at.scales.tolerance,
        };
        let is_final = is_short || has_stalled && (is_below_noise || self.stall_is_convergence(at));
        if is_acceptable && is_final {
            return self.converge(at);
        }

        self.note_progress(at, prediction, last);
        if self.state.verdicts_without_progress < MOST_WITHOUT_PROGRESS
            && at.place_downhill(&self.vectors.step)
        {
            Need::Verdict(Verdict::Search { is_acceptable })
        } else {
            self.after_failed_search(at, self.state.failure.unwrap_or_default())
        }
    }

    /// Whether steps within the tolerance may stall above the noise. From a dense model, that is the
    /// mark of a curved valley, unless the value is on its way to zero and the noise with it.
    fn stall_is_convergence<F: Real>(&self, at: &Candidate<'_, F>) -> bool {
        !self.state.is_dense() || self.state.prediction.is_some_and(|last| last.is_vanishing(at))
    }

    fn note_progress<F: Real>(
        &mut self,
        at: &Candidate<'_, F>,
        prediction: Prediction,
        last: Option<Prediction>,
    ) {
        let state = &mut self.state;
        let is_lowest = state
            .least_reduction
            .is_none_or(|least| prediction.reduction < SLOW_CONTRACTION * least);
        let expected = last.map_or(0.0, |last| last.reduction.min(at.scales.total_decrease));
        let least_gain = (LEAST_GAIN_RATIO * expected).max(prediction.resolution);
        if is_lowest || at.scales.recent_decrease > least_gain {
            (state.least_reduction, state.verdicts_without_progress) =
                (Some(prediction.reduction), 0);
        } else {
            state.verdicts_without_progress = state.verdicts_without_progress.saturating_add(1);
        }
    }

    /// The verdict for a point that meets the criteria, unless what they rest on is unsound.
    fn converge<F: Real>(&mut self, at: &Candidate<'_, F>) -> Need {
        if matches!(self.state.source, Source::Dense(model) if model.is_contradicted) {
            return self.fall_back_to_shortest_steps(Failure::Rounding);
        }
        // Noise as large as the objective's own changes would let any point pass.
        let over_sizes = self.vectors.cost_of_rounding(at) / F::ROUNDING / F::ROUNDING;
        let size = Float::abs(at.space.current.value)
            .max(at.scales.total_decrease)
            .max(F::STEP_TOLERANCE * over_sizes);
        if at.scales.noise.beyond_rounding(at.space) > Float::sqrt(F::STEP_TOLERANCE) * size {
            return Need::Verdict(Verdict::Inconclusive(Failure::Rounding));
        }
        Need::Verdict(Verdict::Converged)
    }

    /// Measures a dense model again with shorter steps, or gives up if that has been done.
    fn fall_back_to_shortest_steps(&mut self, failure: Failure) -> Need {
        match core::mem::replace(&mut self.state.fallbacks.to_shortest_steps, true) {
            false => Need::Restart(None),
            true => Need::Verdict(Verdict::Inconclusive(failure)),
        }
    }

    /// After a search along its direction has taken `step`. It gives nothing if the method had
    /// better go on.
    pub(crate) fn after_step<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        step: &Step,
    ) -> Option<Need> {
        let last = self.state.prediction?;
        let (was_within_tolerance, was_below_noise) =
            (last.is_within_tolerance(at), last.is_below_noise());
        let was_final = match self.state.source {
            Source::ConjugateGradients(_) => was_within_tolerance,
            _ => was_below_noise && (was_within_tolerance || !at.has_clean_gradient()),
        };
        if was_final {
            return Some(self.converge(at));
        }
        // The same Hessian serves again, if the step has done what it predicted.
        if let Source::Dense(model) = &mut self.state.source
            && !self.state.fallbacks.to_values
            && model.move_to(at, step.relative.length)
        {
            let prediction = self.predict(at);
            let is_resolved = prediction.is_below_noise()
                && (prediction.is_within_tolerance(at) || !at.has_clean_gradient());
            if is_resolved || prediction.reduction < FAST_CONTRACTION * last.reduction {
                return Some(self.decide(at, prediction));
            }
        }
        if was_within_tolerance || was_below_noise {
            return Some(Need::Restart(None));
        }
        self.state.failure = None;
        let Fallbacks { to_shortest_steps, .. } = self.state.fallbacks;
        self.state.fallbacks = Fallbacks { to_shortest_steps, ..Fallbacks::default() };
        None
    }

    /// After a search along its direction has found no decrease. Either the noise explains that,
    /// or the model is wrong.
    pub(crate) fn after_failed_search<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        failure: Failure,
    ) -> Need {
        let prediction = self.state.prediction.unwrap_or_default();
        let (is_noise_known, is_defined) =
            (at.scales.noise.is_measured(), failure != Failure::Undefined);
        self.state.failure = Some(failure);

        // A search that has a gradient is not stopped by the rounding of a large constant.
        let noise = match at.trusts_gradient {
            true => {
                at.scales.noise.beyond_rounding(at.space).max(at.noise().min(at.scales.tolerable()))
            }
            false => at.noise(),
        };
        // Two models have found the reduction negligible, even beside the value itself.
        let is_confirmed = at.trusts_gradient
            && self.state.fallbacks.to_shortest_steps
            && prediction.reduction
                <= at.scales.negligible_share() * Float::abs(at.space.current.value);
        let is_explained = prediction.has_minimum && prediction.may_be_missed(at, noise)
            || prediction.is_within_tolerance(at)
                && (self.stall_is_convergence(at) || is_confirmed);
        let was_acceptable = self.state.acceptable_reduction.is_some();
        if prediction.is_below_noise() || is_explained && (is_noise_known || was_acceptable) {
            self.converge(at)
        } else if !is_noise_known && is_defined && at.place_probe(&self.vectors.step) {
            Need::NoiseEstimate
        } else if self.has_other_model(at) {
            self.fall_back_to_dense()
        } else if self.state.is_dense() && is_defined {
            self.fall_back_to_shortest_steps(failure)
        } else {
            Need::Verdict(Verdict::Inconclusive(failure))
        }
    }

    /// The reduction that the last verdict predicted.
    pub(crate) fn predicted_reduction(&self) -> f64 {
        self.state.prediction.map_or(0.0, |last| last.reduction)
    }

    /// How much lower some other point may be, without refuting the model.
    pub(crate) fn unexplained(&self) -> f64 {
        self.state.prediction.map_or(0.0, |last| RESOLVED * last.reduction + last.resolution)
    }

    /// The largest relative error that is left in a determined variable, or infinity if there is
    /// none. It adds the first few of the others to `named`.
    pub(crate) fn accuracy<F: Real>(&self, at: &Candidate<'_, F>, named: &mut Vec<usize>) -> f64 {
        let mut undetermined = |i: usize| named.extend((named.len() < MOST_NAMED).then_some(i));
        let is_dense = self.state.is_dense();
        if !is_dense && !at.space.is_small() {
            self.without_effect(at).for_each(undetermined);
            return self.state.prediction.map_or(0.0, |last| last.length).max(F::ROUNDING);
        }
        let mut accuracy = None;
        for (i, step) in self.vectors.step.iter().enumerate() {
            let (variable, step) = (at.space.variable(i), Float::abs(*step));
            let error = step + if is_dense { dense::uncertainty(at, i) } else { 0.0 };
            // A step that is long, and yet gains nothing, leads towards a minimum at infinity.
            let long = (LONG_STEP * variable.typical).max(at.lengths.each[i]);
            if error.is_infinite() || step > long && Float::abs(variable.x) >= variable.typical {
                undetermined(i);
            } else {
                accuracy = Some((error / variable.typical).max(accuracy.unwrap_or(F::ROUNDING)));
            }
        }
        accuracy.unwrap_or(f64::INFINITY)
    }
}
