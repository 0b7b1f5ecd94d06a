//! What the method keeps between evaluations. It is plain data, so that a checkpoint can hold it.

use super::{
    backtracking::Backtracking,
    kink::Kink,
    partitioned::Partitioned,
    perturbation::Perturbation,
    point::FitPoint,
    progress::FitProgress,
    rejections::Rejections,
    secants::Secants,
    subproblem::Subproblem,
    termination::GaussNewton,
    trust_region::{TrialStep, TrustRegion},
};
use crate::{
    oracle::{Derivatives, SquaresRequest},
    problem::Status,
};
use alloc::vec::Vec;
use num_traits::Float;

/// What the trial point is for.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Trial {
    /// It becomes the iterate, at the start or in a restart.
    Begin {
        is_nudged: bool,
    },
    Step(TrialStep),
    /// It is a perturbation of the iterate, or so many steps on from one.
    Escape {
        kind: Perturbation,
        steps: u8,
    },
    /// It is half way to a perturbation at which the gradient left this much unexplained.
    Halfway {
        discrepancy: f64,
    },
}

impl Default for Trial {
    fn default() -> Self {
        Self::Begin { is_nudged: false }
    }
}

/// What the method wants next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Request {
    /// The trial point, as a step towards the minimum.
    Step,
    /// The trial point, for any other reason.
    Evaluation,
    End(Status),
}

/// Whether the point that was evaluated has become the iterate.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Accepted {
    #[default]
    No,
    AsStart,
    AsStep,
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct LevenbergMarquardt {
    pub current: FitPoint,
    pub trial: FitPoint,
    pub(super) start: Vec<f64>,
    pub(super) task: Trial,
    pub(super) region: TrustRegion,
    pub(super) secants: Secants,
    pub(super) kink: Kink,
    pub(super) rejections: Rejections,
    /// That of the iterate.
    pub(super) gauss_newton: GaussNewton,
    pub(super) progress: FitProgress,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) subproblem: Subproblem,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) accepted: Accepted,
    /// The step tolerance, as the caller last gave it.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) tolerance: f64,
    /// The variables that [`accuracy`](Self::accuracy) has last named.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub undetermined: Vec<usize>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) room: Room,
}

/// Vectors that are kept so that an iteration allocates nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Room {
    /// The step to the trial point.
    pub step: Vec<f64>,
    /// Where a second-order correction leads, and the scales of its trust region.
    pub corrected: Vec<f64>,
    pub scales: Vec<f64>,
    pub backtracking: Backtracking,
    pub partitioned: Partitioned,
}

impl LevenbergMarquardt {
    /// Makes `start` the trial point. Differences begin with this tolerance.
    pub(crate) fn restart(
        &mut self,
        start: impl Iterator<Item = f64>,
        jacobian_tolerance: Option<f64>,
    ) {
        self.start.clear();
        self.start.extend(start);
        for point in [&mut self.current, &mut self.trial] {
            point.x.clone_from(&self.start);
            point.norms.clear();
        }
        (self.task, self.rejections, self.progress) = Default::default();
        self.region.scales.clear();
        self.progress.jacobian_tolerance = jacobian_tolerance;
    }

    /// Whether it has an iterate.
    pub(crate) fn has_begun(&self) -> bool {
        self.progress.first_cost.is_some()
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_sparse(&self) -> bool {
        if self.has_begun() { &self.current } else { &self.trial }.at.is_sparse()
    }

    /// Whether a state that has been loaded can be relied on not to panic.
    #[cfg(feature = "serde")]
    pub(crate) fn has_length(&self, n: usize) -> bool {
        let FitPoint { x, at, norms, .. } = &self.current;
        let of_iterate = [x, &at.gradient, &at.errors, norms, &self.region.scales];
        let is_beginning =
            matches!(self.task, Trial::Begin { .. }) && self.region.scales.is_empty();
        [&self.start, &self.trial.x, x].iter().all(|vector| vector.len() == n)
            && self.secants.has_length(n)
            && [0, n].contains(&self.kink.jump.len())
            && if self.has_begun() {
                of_iterate.iter().all(|own| own.len() == n)
            } else {
                is_beginning
            }
    }

    /// Says how the trial point is to be linearised.
    pub(crate) fn prepare(&mut self, request: &mut SquaresRequest) {
        request.needs_qr = self.has_begun() && !self.current.at.is_well_conditioned();
        let (steps, current) = (&mut request.steps, &self.current);
        steps.tolerance = self.progress.jacobian_tolerance;
        if steps.sizes.is_empty() {
            steps.sizes.extend(self.start.iter().map(|x| Float::abs(*x)));
        }
        steps.lengths.clear();
        steps.terms = 0.0;

        if self.has_begun() && current.at.derivatives == Derivatives::Differenced {
            steps.scales.clone_from(&self.region.scales);
            steps.set_lengths(&current.x, &current.norms, Float::sqrt(current.cost()));
        }
    }

    /// The cost above which the trial point's Jacobian is not worth a call of its own. Once a
    /// step has been rejected it always is, for the sake of corrections and the noise estimate.
    pub(crate) fn ceiling(&self) -> f64 {
        match self.task {
            Trial::Step(_) if !self.rejections.has_any => self.current.cost() + self.noise(),
            _ => f64::INFINITY,
        }
    }

    pub(super) fn noise(&self) -> f64 {
        self.rejections.noise(&self.current)
    }

    pub(super) fn ask(&mut self, task: Trial) -> Request {
        self.task = task;
        if matches!(task, Trial::Step(_)) { Request::Step } else { Request::Evaluation }
    }

    /// Forgets what earlier steps have shown, before the trial point becomes the iterate.
    pub(super) fn reset_model(&mut self) {
        self.region.reset(&self.trial);
        self.secants.forget();
        self.room.partitioned.forget();
        self.kink.jump.clear();
    }
}
