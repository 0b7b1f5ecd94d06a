//! What the loop asks of a method.

use crate::{
    basics::Real,
    kernels::{Step, Workspace},
    search::{Failure, Search},
};

/// A rule for directions, with a search along them.
pub(crate) trait Descent<F: Real> {
    /// Chooses a direction from the iterate, and begins a search by placing its first trial point.
    ///
    /// With a `step`, the trial point holds that step's other end on entry, so the two points give
    /// the secant pair `s`, `y`. It is the step just accepted, or a probe that found no
    /// minimum. There is none at a start, or after [`forget`](Self::forget).
    fn propose(&mut self, space: &mut Workspace<F>, step: Option<&Step>) -> Result<(), Failure>;

    fn search(&mut self) -> &mut dyn Search<F>;

    /// Readies the method for a new start. A warm one keeps the curvature that it has learnt.
    fn restart(&mut self, is_warm: bool);

    /// Drops what may have misled a failed search, and returns whether there was any.
    fn forget(&mut self, _: Estimate) -> bool {
        false
    }

    /// Whether its model has terms off the diagonal, so that it can follow a narrow valley.
    fn sees_coupling(&self) -> bool {
        false
    }
}

/// Something that a method may have learnt.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Estimate {
    /// How the variables are coupled.
    Coupling,
    /// Each variable's own scale, and all that was built on that.
    Scaling,
}
