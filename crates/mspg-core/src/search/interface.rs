//! What the loop asks of a search, once its method has placed the first trial point.

use super::{failure::Failure, noise::Noise};
use crate::{
    basics::Real,
    kernels::{Step, Workspace},
};

pub(crate) trait Search<F: Real> {
    /// Judges the trial point, which `step` leads to.
    fn judge(&mut self, space: &Workspace<F>, step: &Step, noise: &mut Noise) -> Verdict;

    /// Places the next trial point, after [`Verdict::Retry`].
    fn retry(&mut self, space: &mut Workspace<F>) -> Result<(), Failure>;

    /// Begins a search whose first trial is a point that something else has placed.
    fn adopt(&mut self, space: &Workspace<F>);

    /// Whether it can go beyond its first trial point.
    fn extrapolates(&self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Accept,
    Retry,
    /// Accept the earlier trial with this serial number if it was kept, or else retry.
    Revert(usize),
    Fail(Failure),
}
