//! Watching a solve.

use std::io::Write;
use std::ops::ControlFlow;

use mspg_core::internal::constrained::{print, record};
use mspg_core::{History, ProgressTable};

/// A solve under constraints, as it stands at its start or after an accepted step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ConstrainedIteration<'a> {
    /// The steps accepted, over all the subproblems; 0 at the start.
    pub number: usize,
    /// The points evaluated.
    pub evaluations: usize,
    /// The iterate, which is within the bounds but may violate the constraints.
    pub x: &'a [f64],
    /// The objective at `x`.
    pub value: f64,
    /// The most that any row is beyond a limit, in that row's own units.
    pub violation: f64,
    /// The estimates of the Lagrange multipliers.
    pub multipliers: &'a [f64],
    /// The size of `P(x - g) - x`, where `g` is the gradient of the Lagrangian.
    pub projected_gradient_norm: f64,
}

/// Sees each iteration of [`minimize_observed`](crate::ConstrainedSolver::minimize_observed), and can
/// stop the solve. Watching changes no bit of the result.
///
/// [`History`], [`ProgressTable`] and a closure `|iteration: &ConstrainedIteration| -> ControlFlow<()>` are observers.
pub trait ConstrainedObserver {
    /// Returns `Break` to stop with [`Status::Stopped`](mspg_core::Status::Stopped).
    fn observe(&mut self, iteration: &ConstrainedIteration<'_>) -> ControlFlow<()>;
}

impl<C: FnMut(&ConstrainedIteration<'_>) -> ControlFlow<()>> ConstrainedObserver for C {
    fn observe(&mut self, iteration: &ConstrainedIteration<'_>) -> ControlFlow<()> {
        self(iteration)
    }
}

impl ConstrainedObserver for History {
    fn observe(&mut self, at: &ConstrainedIteration<'_>) -> ControlFlow<()> {
        record(self, [at.number, at.evaluations], [at.value, at.projected_gradient_norm]);
        ControlFlow::Continue(())
    }
}

impl<W: Write> ConstrainedObserver for ProgressTable<W> {
    fn observe(&mut self, at: &ConstrainedIteration<'_>) -> ControlFlow<()> {
        let figures = [at.value, at.projected_gradient_norm, at.violation];
        print(self, [at.number, at.evaluations], figures);
        ControlFlow::Continue(())
    }
}
