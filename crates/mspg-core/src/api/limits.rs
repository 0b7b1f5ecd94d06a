//! Halting a run at a limit, and letting it go on.

use super::run::Run;
use crate::{
    driver::{Phase, State},
    problem::{Options, Real, Signature, Status},
};

impl<F: Real> Run<F> {
    /// Changes the limit on iterations, so that a run that has reached it can go on.
    pub fn set_max_iterations(&mut self, iterations: usize) {
        self.state.options.max_iterations = iterations;
        self.lift_halt();
    }

    /// Changes the limit on evaluations, so that a run that has reached it can go on.
    pub fn set_max_evaluations(&mut self, evaluations: usize) {
        self.state.options.max_evaluations = Some(evaluations);
        self.lift_halt();
    }

    pub(crate) fn ending(&self) -> Option<Status> {
        if let Phase::End(status) = self.state.progress.phase { Some(status) } else { None }
    }

    pub(super) fn reason_to_halt(&self) -> Option<Status> {
        let State { options, progress, best, .. } = &self.state;
        if self.ending().is_some() || !best.exists() {
            return self.ending();
        }
        if progress.phase.is_iterating() && progress.iterations >= options.max_iterations {
            return Some(Status::IterationLimit);
        }
        if options.max_evaluations.is_some_and(|most| progress.evaluations >= most) {
            return Some(Status::EvaluationLimit);
        }
        // A rank may not act on its own clock.
        (self.state.space.team.is_alone() && self.is_late()).then_some(Status::TimeLimit)
    }

    pub(super) fn is_late(&self) -> bool {
        #[cfg(feature = "std")]
        return self.deadline.is_some_and(|deadline| std::time::Instant::now() >= deadline);
        #[cfg(not(feature = "std"))]
        false
    }

    /// Halts at the word of a rank, if there is one and the run has not come to its end.
    pub(super) fn halt_for(&mut self, rank: Option<usize>, status: Status) {
        if rank.is_some() && self.ending().is_none() {
            self.halt(status);
            self.state.best.solution.halted_by = rank;
        }
    }

    /// What every rank of a run must have in common.
    pub(crate) fn signature(&self) -> Signature {
        let State { options, progress, .. } = &self.state;
        let shared = Options { threads: None, time_limit: None, ..options.clone() };
        Signature::of((shared, size_of::<F>(), progress.iterations, progress.evaluations))
    }

    /// Fills in the solution. The loop is left as it is, so a run that has not ended can go on.
    pub(super) fn halt(&mut self, status: Status) {
        (self.halt, self.is_asking) = (Some(status), false);
        let State { space, progress, best, .. } = &mut self.state;
        best.keep(&space.current, space.n);
        best.keep(&space.trial, space.n);
        let solution = &mut best.solution;
        (solution.iterations, solution.evaluations) = (progress.iterations, progress.evaluations);
        (solution.hessians, solution.halted_by) = (progress.hessians, None);
        solution.is_slice = space.team.count() > 1;
        (solution.status, solution.bounds) = (status, space.bounds.clone());
    }
}
