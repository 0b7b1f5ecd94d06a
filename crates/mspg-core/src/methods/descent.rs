//! What the driver asks of a method.

use crate::{
    kernels::{Step, Workspace},
    line_search::{Failure, LineSearch},
    problem::Real,
};

/// A rule for directions, with a search along them.
pub(crate) trait Descent<F: Real> {
    /// Begins an iteration.
    ///
    /// With a `step`, the trial point holds that step's other end on entry, so the two points give
    /// the secant pair `s`, `y`. There is none at a start, or when an iteration begins again.
    fn propose(
        &mut self,
        space: &mut Workspace<F>,
        step: Option<&Step>,
        effort: Effort,
    ) -> Result<Proposal, Failure>;

    fn search(&mut self) -> &mut dyn LineSearch<F>;

    /// Readies the method for a new start. A warm one keeps the curvature that it has learnt.
    fn restart(&mut self, is_warm: bool);

    /// Writes its estimate of the Hessian's diagonal, if it has one, for the stopping test.
    fn estimate_diagonal(&self, _: &mut [f64]) {}

    /// Takes the diagonal that the test measured, which is zero where it found none. If the test
    /// was for a failed search, what the method has learnt may have misled it.
    fn rescale(&mut self, _: &Workspace<F>, _diagonal: &[f64], _has_failed: bool) {}
}

/// How an iteration has begun.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Proposal {
    /// The first trial point of its search is placed.
    Trial,
    /// It needs the Hessian at the iterate.
    Hessian,
    /// The trial point is placed, but a Newton step is to replace it if the Hessian is affordable.
    TrialOrHessian,
}

/// What a run has spent, and gained.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub evaluations: usize,
    pub decrease: f64,
    /// The projected gradient over its tolerance, if it has one.
    pub excess: Option<f64>,
}
