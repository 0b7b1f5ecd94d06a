//! The second-order test.
//!
//! 1. Estimate the noise, if it is suspected, or if the values are all there is.
//! 2. Get the reduced Hessian on the free variables: the objective's own ([`ExactModel`]), by
//!    differences ([`DenseModel`]), or through its products ([`ConjugateGradients`]).
//! 3. If it has negative curvature, or its Newton step is significant, return that direction.
//! 4. Otherwise the point has converged. A model that could not be measured is inconclusive.
//!
//! This file has steps 1 and 2, and `verdict.rs` has the others.

use super::{
    candidate::{Candidate, Scales},
    conjugate_gradients::ConjugateGradients,
    dense::{self, DenseModel},
    equilibration::Equilibration,
    exact::ExactModel,
    prediction::{Prediction, Vectors},
};
use crate::{
    box_qp::{DenseQp, MOST_DENSE, ModelMinimum, NewtonModel},
    finite_differences::{Extent, Interruption, Noise, RESOLVED, Role},
    kernels::Step,
    line_search::Failure,
    problem::{Error, Real, reserve},
};
use num_traits::Float;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Converged,
    /// The trial point is at the end of a direction to search along. If the iterate
    /// `is_acceptable` already, that only adds digits, and is worth just the one trial.
    Search {
        is_acceptable: bool,
    },
    Inconclusive(Failure),
}

/// What the test needs next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Need {
    /// The trial point's evaluation, for [`advance`](SecondOrderTest::advance).
    Evaluation,
    /// An estimate of the noise along the step to the trial point, and then to begin again.
    NoiseEstimate,
    /// To begin again, with another model, or with this level for the noise.
    Restart(Option<f64>),
    /// Nothing more.
    Verdict(Verdict),
}

/// Where the model comes from, and how far it has got.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Source {
    #[default]
    None,
    Exact(ExactModel),
    Dense(DenseModel),
    /// The two ways to the preconditioner of so many conjugate gradients.
    DifferencedDiagonal(usize),
    Equilibration(Equilibration, usize),
    ConjugateGradients(ConjugateGradients),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SecondOrderTest {
    pub state: TestState,
    pub vectors: Vectors,
    qp: DenseQp,
}

/// All that a checkpoint needs, beside the vectors.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct TestState {
    pub(super) source: Source,
    pub(super) fallbacks: Fallbacks,
    /// The failure of the last search at this iterate.
    pub(super) failure: Option<Failure>,
    has_met_wrong_gradient: bool,
    /// Whether the noise has been estimated over long steps, which comes before blaming the gradient.
    pub has_sought_coarse_noise: bool,
    /// That of the last verdict, and its reduction if it found the point acceptable.
    pub(super) prediction: Option<Prediction>,
    pub(super) acceptable_reduction: Option<f64>,
    /// The reduction that was predicted when there was last progress.
    pub(super) least_reduction: Option<f64>,
    pub(super) verdicts_without_progress: u8,
}

/// The models that have replaced ones that failed. A restart without a step sets one more of these,
/// or measures or raises the noise, so restarts cannot cycle.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Fallbacks {
    /// Another model has failed, so the next is to be dense if it can be, and never exact.
    pub to_dense: bool,
    /// The values have contradicted the gradient, so the next model is from them alone.
    pub to_values: bool,
    /// A dense model has failed, so the next has the shortest steps that the noise allows.
    pub to_shortest_steps: bool,
}

impl TestState {
    #[cfg(feature = "serde")]
    pub(crate) fn has_model(&self) -> bool {
        !matches!(self.source, Source::None)
    }

    pub(crate) fn is_dense(&self) -> bool {
        matches!(self.source, Source::Dense(_))
    }

    /// Whether the model keeps its state in the differenced Hessian.
    pub(crate) fn is_differencing(&self) -> bool {
        matches!(self.source, Source::Dense(_) | Source::DifferencedDiagonal(_))
    }
}

impl SecondOrderTest {
    /// Finds its memory, which stays untouched until a test begins.
    pub(crate) fn reserve<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        let Vectors { step, diagonal, work } = &mut self.vectors;
        for vector in [step, diagonal, work] {
            reserve(vector, n, "the stopping test")?;
        }
        if n <= MOST_DENSE { self.qp.reserve(n) } else { Ok(()) }
    }

    /// Sets its vectors to zero.
    pub(crate) fn clear(&mut self, n: usize) {
        let Vectors { step, diagonal, work } = &mut self.vectors;
        for vector in [step, diagonal, work] {
            vector.clear();
            vector.resize(n, 0.0);
        }
    }

    /// Forgets the earlier verdicts, which a new start has made useless.
    pub(crate) fn forget(&mut self) {
        self.state = TestState::default();
    }

    /// Forgets the last prediction, which a new noise level may change.
    pub(crate) fn note_new_noise(&mut self) {
        self.state.prediction = None;
    }

    pub(crate) fn trusts_gradient(&self) -> bool {
        !self.state.fallbacks.to_values
    }

    /// Whether more noise than this could be tolerated, and has not been looked for.
    pub(crate) fn may_have_coarse_noise(&self, scales: &Scales, noise: f64) -> bool {
        !self.state.has_sought_coarse_noise && noise < scales.tolerable()
    }

    pub(crate) fn accepts_exact_hessian(&self) -> bool {
        !(self.state.fallbacks.to_dense || self.state.fallbacks.to_values)
    }

    /// Steps 1 and 2. A large problem may take `budget` gradients, or more after the `failure` of a
    /// search. The diagonal holds the method's estimate, if it has one.
    pub(crate) fn begin<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        budget: usize,
        failure: Option<Failure>,
    ) -> Need {
        let (n, by_values, noise) = (at.space.n, !at.trusts_gradient, at.scales.noise);
        self.state.failure = self.state.failure.or(failure);
        let needs_noise = noise == Noise::Outdated || by_values && !noise.is_measured();
        if needs_noise && at.lengths.place_probe(at.space) {
            return Need::NoiseEstimate;
        }

        let was_significant =
            self.state.prediction.is_some_and(|last| last.reduction > at.scales.negligible());
        let is_worth_dense =
            n <= budget || failure.is_some() || was_significant || !self.accepts_exact_hessian();
        let is_dense =
            at.space.is_small() || at.space.is_whole_within(MOST_DENSE) && is_worth_dense;
        if !is_dense && !by_values {
            let equilibration = Equilibration::default();
            self.state.source = Source::Equilibration(equilibration, budget);
            let is_pending = equilibration.place(at, &mut self.vectors);
            return self.go_on(at, Ok(is_pending));
        }

        let (source, extent) = match is_dense {
            true => (Source::Dense(DenseModel::default()), Extent::Reduced),
            false => (Source::DifferencedDiagonal(budget), Extent::Diagonal),
        };
        let mut hessian = core::mem::take(at.hessian);
        hessian.reset(n, (extent, by_values), |i| {
            // A differenced multiplier is no evidence until its step has been selected.
            let variable = at.space.variable(i);
            at.is_free(&variable) || by_values && !variable.is_fixed()
        });
        hessian.negligible_jump = at.scales.negligible_at(at.space.current.value);
        hessian.has_shortest_steps = self.state.fallbacks.to_shortest_steps;
        (self.state.source, *at.hessian) = (source, hessian);
        let is_pending = at.hessian.begin(at.space, at.lengths, noise);
        self.go_on(at, Ok(is_pending))
    }

    /// The same from the objective's own Hessian, whose `minimum` is without damping unless it
    /// needed some.
    pub(crate) fn begin_exactly<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        model: &mut NewtonModel,
        minimum: &ModelMinimum,
    ) -> Need {
        // Only differences can tell a weak direction from a flat one.
        let can_be_dense = at.space.is_whole_within(MOST_DENSE);
        let least_pivot = match at.space.is_small() {
            true => dense::least_pivot::<F>(),
            false => RESOLVED * Noise::rounding::<F>(1.0),
        };
        let has_minimum =
            minimum.damping == 0.0 && (minimum.least_pivot > least_pivot || !can_be_dense);
        if !has_minimum && (can_be_dense || !model.find_negative_curvature()) {
            return self.fall_back_to_dense();
        }
        let (exact, has_probe) =
            ExactModel::new(at, &mut self.vectors, model, has_minimum.then_some(minimum.reduction));
        self.state.source = Source::Exact(exact);
        let has_no_direction = !has_minimum && exact.reduction == 0.0;
        if has_no_direction || can_be_dense && self.without_effect(at).next().is_some() {
            return self.fall_back_to_dense();
        }
        // A step that is significant needs no confirming, since the search will judge it.
        let prediction = self.predict(at);
        let is_acceptable = prediction.is_within_tolerance(at) || prediction.is_below_noise();
        if is_acceptable && has_probe { Need::Evaluation } else { self.decide(at, prediction) }
    }

    /// Takes the probe that `step` leads to.
    pub(crate) fn advance<F: Real>(&mut self, at: &mut Candidate<'_, F>, step: &Step) -> Need {
        let is_pending = match &mut self.state.source {
            Source::None => return Need::Restart(None),
            Source::Exact(exact) => exact.advance(at, &self.vectors, step),
            Source::Dense(_) | Source::DifferencedDiagonal(_) => {
                at.hessian.advance(at.space, at.lengths, at.scales.noise, step)
            }
            Source::Equilibration(probes, _) => probes.advance(at, &mut self.vectors, step),
            Source::ConjugateGradients(solve) => solve.advance(at, &mut self.vectors, step),
        };
        self.go_on(at, is_pending)
    }

    /// Goes on to the next part of the model, if the last is complete.
    fn go_on<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        is_pending: Result<bool, Interruption>,
    ) -> Need {
        match is_pending {
            Ok(true) => return Need::Evaluation,
            Ok(false) => {}
            Err(interruption) => return self.interrupt(at, interruption),
        }
        if self.state.is_differencing() && at.hessian.is_first_pass() {
            self.take_diagonal(at);
        }
        match &mut self.state.source {
            Source::Dense(model) => {
                if model.factor(at, &self.vectors) {
                    let is_pending = at.hessian.begin(at.space, at.lengths, at.scales.noise);
                    return self.go_on(at, Ok(is_pending));
                }
            }
            &mut (Source::DifferencedDiagonal(budget) | Source::Equilibration(_, budget)) => {
                let mut solve = ConjugateGradients::new(budget);
                let is_pending = solve.begin(at, &mut self.vectors);
                self.state.source = Source::ConjugateGradients(solve);
                return self.go_on(at, Ok(is_pending));
            }
            // Variables that show nothing alone may still make a saddle together.
            Source::ConjugateGradients(_) => {
                if self.has_other_model(at) && self.without_effect(at).next().is_some() {
                    return self.fall_back_to_dense();
                }
            }
            Source::None | Source::Exact(_) => {}
        }
        let prediction = self.predict(at);
        if self.state.fallbacks.to_values && dense::refutes_gradient(at, prediction.resolution) {
            // A gradient may be wrong at just one point, where the code branches, so one step is
            // tried if there is one to take.
            let is_again = core::mem::replace(&mut self.state.has_met_wrong_gradient, true);
            if is_again
                || prediction.is_within_tolerance(at)
                || prediction.may_be_missed(at, at.noise())
            {
                return Need::Verdict(Verdict::Inconclusive(Failure::Mismatch));
            }
        }
        self.decide(at, prediction)
    }

    /// Takes the differences along the variables.
    fn take_diagonal<F: Real>(&mut self, at: &mut Candidate<'_, F>) {
        let is_dense = self.state.is_dense();
        for (entry, direction) in self.vectors.diagonal.iter_mut().zip(&at.hessian.directions) {
            let (sample, step) = (direction.sample, direction.first_step);
            // Conjugate gradients need a scale for a variable that leads downhill too.
            let change = match direction.role {
                Role::Measured if direction.is_curved => sample.curvature,
                Role::Measured if !is_dense => Float::abs(sample.derivative).max(-sample.curvature),
                _ => 0.0,
            };
            *entry = if change > 0.0 { change / step / step } else { 0.0 };
        }
        if at.is_differenced {
            at.hessian.replace_gradient(at.space, at.lengths, at.scales.noise.at(at.space));
        }
    }

    pub(super) fn predict<F: Real>(&mut self, at: &Candidate<'_, F>) -> Prediction {
        let (minimum, is_componentwise) = match self.state.source {
            Source::Exact(exact) => {
                ((exact.reduction, !exact.has_negative_curvature), at.space.is_small())
            }
            Source::ConjugateGradients(solve) => {
                ((solve.reduction, !solve.has_negative_curvature), false)
            }
            _ => (dense::minimise(at, &mut self.vectors, &mut self.qp), true),
        };
        Prediction::new(minimum, &self.vectors, at, is_componentwise)
    }

    /// The variables that have neither a gradient nor a curvature.
    pub(super) fn without_effect<F: Real>(
        &self,
        at: &Candidate<'_, F>,
    ) -> impl Iterator<Item = usize> {
        (0..at.space.n).filter(|&i| {
            self.vectors.diagonal[i] == 0.0 && at.space.variable(i).has_zero_gradient()
        })
    }

    /// Whether a model that has failed can be replaced by a better one.
    pub(super) fn has_other_model<F: Real>(&self, at: &Candidate<'_, F>) -> bool {
        match self.state.source {
            Source::Exact(_) => true,
            Source::Dense(_) => false,
            _ => at.space.is_whole_within(MOST_DENSE),
        }
    }

    pub(super) fn fall_back_to_dense(&mut self) -> Need {
        self.state.fallbacks.to_dense = true;
        Need::Restart(None)
    }

    /// After a probe that the model cannot use.
    fn interrupt<F: Real>(&mut self, at: &Candidate<'_, F>, interruption: Interruption) -> Need {
        let failure = match interruption {
            Interruption::SuspectedNoise => return Need::NoiseEstimate,
            Interruption::Jump { noise } => return Need::Restart(Some(noise)),
            // The driver looks for that noise, as it does after a search has met the same.
            Interruption::WrongGradient(sample)
                if sample.is_beyond_kink()
                    && self.may_have_coarse_noise(&at.scales, at.noise()) =>
            {
                Failure::Mismatch
            }
            Interruption::WrongGradient(_) if at.space.is_small() => {
                self.state.fallbacks.to_values = true;
                return Need::Restart(None);
            }
            // A larger problem cannot afford a model from values, so a tolerable error counts as noise.
            // A probe meets one part in `n` of the error's square, or by chance much less.
            Interruption::WrongGradient(sample) => {
                let cost = at.space.total as f64 * sample.cost_of_discrepancy();
                if cost <= at.scales.tolerable() && RESOLVED * cost > at.noise() {
                    return Need::Restart(Some(RESOLVED * cost));
                }
                Failure::Mismatch
            }
            _ if self.has_other_model(at) => return self.fall_back_to_dense(),
            Interruption::Undefined => Failure::Undefined,
            Interruption::NotSmooth => Failure::Rounding,
        };
        Need::Verdict(Verdict::Inconclusive(failure))
    }
}
