//! What the loop asks of a search, once its method has placed the first trial point.

use super::failure::Failure;
use crate::{
    finite_differences::{Noise, Scheme},
    kernels::{Step, Workspace},
    problem::Real,
};

pub(crate) trait LineSearch<F: Real> {
    /// Judges the trial point, which `step` leads to.
    fn judge(&mut self, space: &Workspace<F>, step: &Step, accuracy: Accuracy) -> Judgement;

    /// The value above which it will reject the trial point, whatever the gradient there.
    fn ceiling(&self, space: &Workspace<F>, noise: Noise) -> f64;

    /// Places the next trial point, after [`Judgement::Retry`].
    fn retry(&mut self, space: &mut Workspace<F>) -> Result<(), Failure>;

    /// Begins a search whose first trial is a point that something else has placed.
    fn adopt(&mut self, space: &Workspace<F>, goal: Goal);
}

/// What a search is to find.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Goal {
    /// A step that meets its usual conditions.
    #[default]
    Usual,
    /// A step that gains a fair part of what a Newton step should.
    NewtonDecrease,
    /// Nearly the minimiser along the direction, which was costly and which the method has missed.
    Minimiser,
}

/// How far the values and the gradient can be trusted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy {
    pub noise: Noise,
    /// How the gradient is estimated, if it is.
    pub scheme: Option<Scheme>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Judgement {
    Accept,
    Retry,
    /// Accept the earlier trial with this serial number if it was kept, or else retry.
    Revert(usize),
    Fail(Failure),
}
