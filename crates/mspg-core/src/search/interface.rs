//! What the loop asks of a search, once its method has placed the first trial point.

use super::{failure::Failure, noise::Noise};
use crate::{
    basics::Real,
    finite_differences::Scheme,
    kernels::{Step, Workspace},
};

pub(crate) trait Search<F: Real> {
    /// Judges the trial point, which `step` leads to.
    fn judge(&mut self, space: &Workspace<F>, step: &Step, trust: Trust) -> Verdict;

    /// The value above which it will reject the trial point, whatever the gradient there.
    fn ceiling(&self, space: &Workspace<F>, noise: Noise) -> f64;

    /// Places the next trial point, after [`Verdict::Retry`].
    fn retry(&mut self, space: &mut Workspace<F>) -> Result<(), Failure>;

    /// Begins a search whose first trial is a point that something else has placed.
    #[cfg(feature = "serde")]
    fn adopt(&mut self, space: &Workspace<F>);
}

/// How far the values and the slopes can be trusted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trust {
    pub noise: Noise,
    /// A rise that may be put down to noise without more ado.
    pub faint: f64,
    /// How the gradient is estimated, if it is.
    pub scheme: Option<Scheme>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Accept,
    Retry,
    /// Accept the earlier trial with this serial number if it was kept, or else retry.
    Revert(usize),
    Fail(Failure),
}
