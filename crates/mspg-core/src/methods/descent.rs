//! What the loop asks of a method.

use super::damped::SecondOrder;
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
    /// the secant pair `s`, `y`. There is none at a start, or when a search begins again.
    fn propose(&mut self, space: &mut Workspace<F>, step: Option<&Step>) -> Result<(), Failure>;

    fn search(&mut self) -> &mut dyn Search<F>;

    /// Readies the method for a new start. A warm one keeps the curvature that it has learnt.
    fn restart(&mut self, is_warm: bool);

    /// Present while it takes Newton steps. `propose` then only learns from the step, and the loop
    /// fetches the model that this places the trial point by.
    fn second_order(&mut self) -> Option<SecondOrder<'_, F>> {
        None
    }

    /// Writes its estimate of the Hessian's diagonal, if it has one, for the last check to test.
    fn guess_diagonal(&self, _: &mut [f64]) {}

    /// Takes the diagonal that the check measured, which is zero where it found none. If the check
    /// was for a failed search, what the method has learnt may have misled it.
    fn rescale(&mut self, _: &Workspace<F>, _diagonal: &[f64], _has_failed: bool) {}
}
