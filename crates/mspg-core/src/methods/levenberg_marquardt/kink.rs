//! A kink in the cost, such as a breakpoint or a clipped value gives, at which steps would stall.
//!
//! As in a bundle method with two cuts, the model gains the term `max(0, d's - gap)`, where `d` is
//! the jump in the gradient. A step is found by its dual, which adds a multiple of `d` to the gradient.

use super::{
    model::{Model, Variant, dot},
    point::{FitPoint, Segment},
    subproblem::{MOST_ROOT_ITERATIONS, Subproblem, scaled_norm},
};
use crate::problem::Error;
use alloc::vec::Vec;
use num_traits::Float;

/// A step has crossed a kink if its curvature is beyond the model's by this many times `|Ds|^2`.
const SHARP: f64 = 100.0;
/// That excess must be below this share of the cost, or else the step was simply too long.
const SLIGHT: f64 = 0.01;
/// A multiplier will do once the term is within this share of the predicted reduction.
const SLACK: f64 = 0.01;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Kink {
    /// It is empty if no kink is known.
    pub jump: Vec<f64>,
    gap: f64,
    /// The gap's error, which is of second order in the step that measured it. It is added, so that
    /// a later step crosses the kink by a little, and measures it better.
    error: f64,
    #[cfg_attr(feature = "serde", serde(skip))]
    room: Variant,
}

impl Kink {
    /// Learns from a step, along which `|Rs|^2` is `curvature`, and returns whether it has crossed one.
    pub(super) fn note(
        &mut self,
        [from, to]: [&FitPoint; 2],
        Segment { step, derivatives: [first, last], .. }: &Segment,
        curvature: f64,
        scales: &[f64],
    ) -> bool {
        let squared = Float::powi(scaled_norm(scales, step), 2);
        if self.jump.is_empty() && last - first - 2.0 * curvature <= SHARP * squared {
            return false;
        }
        let (model, jump) = (from.model(), &mut self.room.vector);
        jump.resize(step.len(), 0.0);
        model.half_gradient(Some(step), jump);
        for (jump, gradient) in jump.iter_mut().zip(&to.at.gradient) {
            *jump = Some(gradient - 2.0 * *jump).filter(|jump| jump.is_finite()).unwrap_or(0.0);
        }
        let with_known = |other: &[f64]| -> f64 {
            let entries =
                self.jump.iter().zip(other).zip(scales).filter(|(_, scale)| **scale > 0.0);
            entries.map(|((known, other), scale)| known / scale * (other / scale)).sum()
        };
        let along = dot(jump, step);
        // A shorter step may cross the known kink again, and then has much the same jump.
        let has_crossed = along < SLIGHT * from.cost()
            && (along > SHARP * squared || with_known(jump) > 0.5 * with_known(&self.jump));
        if has_crossed {
            let unexplained = to.cost() - from.cost() + model.reduction(step);
            self.jump.clone_from(jump);
            (self.gap, self.error) = ((along - unexplained).max(0.0), squared);
        }
        has_crossed
    }

    /// Follows the iterate. By going the other way, a gap that has gone out of date only grows.
    pub(super) fn accept(&mut self, step: &[f64], has_crossed: bool) {
        self.gap = Float::abs(self.gap - dot(&self.jump, step));
        if has_crossed {
            self.jump.iter_mut().for_each(|entry| *entry = -*entry);
        }
    }

    /// `d's - gap`, which is positive for a step that crosses the kink.
    pub(super) fn excess(&self, step: &[f64]) -> f64 {
        dot(&self.jump, step) - self.gap - self.error
    }

    /// Leaves in `subproblem` the step for the model with both cuts, where `solve` finds that for
    /// a smooth one. The multiplier whose step ends on the kink is found by the Illinois method.
    pub(super) fn minimise(
        &mut self,
        model: &Model<'_>,
        subproblem: &mut Subproblem,
        mut solve: impl FnMut(&Model<'_>, &mut Subproblem) -> Result<(), Error>,
    ) -> Result<(), Error> {
        solve(model, subproblem)?;
        let crosses = self.excess(&subproblem.step) > 0.0;
        if !crosses {
            return Ok(());
        } else if !model.at.is_sparse() {
            model.copy_regular(&mut self.room)?;
        }
        let mut beyond = |multiplier: f64| {
            let Variant { factor, vector: shifted } = &mut self.room;
            shifted.clear();
            shifted.resize(self.jump.len(), 0.0);
            if !model.at.is_sparse() {
                model.half_gradient(None, shifted);
            }
            shifted.iter_mut().zip(&self.jump).for_each(|(g, d)| *g += 0.5 * multiplier * d);
            if !model.at.is_sparse() {
                factor.set_half_gradient(shifted);
            }
            let model = Model { factor: &self.room.factor, shift: &self.room.vector, ..*model };
            solve(&model, subproblem)?;
            Ok::<_, Error>((self.excess(&subproblem.step), model.reduction(&subproblem.step)))
        };
        let (mut old, mut new) = ((0.0, beyond(0.0)?.0), (1.0, beyond(1.0)?.0));
        for _ in 0..MOST_ROOT_ITERATIONS {
            if (old.1 > 0.0) == (new.1 > 0.0) {
                break;
            }
            let multiplier = (old.0 * new.1 - new.0 * old.1) / (new.1 - old.1);
            let (excess, reduction) = beyond(multiplier)?;
            if Float::abs(excess) <= SLACK * reduction {
                break;
            }
            old = if (excess > 0.0) == (new.1 > 0.0) { (old.0, 0.5 * old.1) } else { new };
            new = (multiplier, excess);
        }
        Ok(())
    }
}
