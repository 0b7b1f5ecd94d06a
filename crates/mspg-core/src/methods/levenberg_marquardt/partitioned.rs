//! The curvature that a sparse `J'J` lacks, where residuals are large.
//!
//! As in Griewank and Toint's partitioned methods, each element learns from its own change in
//! gradient. It takes Dennis and Wolkowicz's weak secant update, which only scales its curvature along
//! the last step. So the model keeps its sparsity, its rank and its gradient.

use super::{
    model::Model,
    point::{FitPoint, NEGLIGIBLE},
};
use crate::{linalg::ElementChange, oracle::Linearisation, problem::Error};
use alloc::vec::Vec;
use num_traits::Float;

/// Updates cost a second factorisation. They begin once a step near the minimum has left this share of
/// the Gauss-Newton step's predicted reduction.
const SLOW: f64 = 0.01;
/// An element whose cost changes by this share is not yet near its minimum, and is left as it is.
const FAST_REDUCTION: f64 = 0.02;
/// So is one whose curvature is right to within this factor.
const CLOSE: f64 = 1.1;
/// The limits of an update, which keep the model convex and well conditioned.
const LEAST_RATIO: f64 = 0.1;
const MOST_RATIO: f64 = 100.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Partitioned {
    is_needed: bool,
    /// Whether any element has been updated.
    pub is_used: bool,
    updated: Linearisation,
    step: Vec<f64>,
    /// What each element's curvature along that step is multiplied by.
    ratios: Vec<f64>,
}

fn ratio(ElementChange { costs: [old, new], predicted, measured }: ElementChange) -> f64 {
    let is_fast = Float::abs(old - new) > FAST_REDUCTION * old;
    // The change in gradient over so short a step is noise.
    let is_measured = predicted > NEGLIGIBLE * NEGLIGIBLE * new && measured.is_finite();
    let ratio = (measured / predicted).clamp(LEAST_RATIO, MOST_RATIO);
    if is_measured && !is_fast && ratio.max(ratio.recip()) > CLOSE { ratio } else { 1.0 }
}

impl Partitioned {
    pub(super) fn forget(&mut self) {
        (self.is_needed, self.is_used) = (false, false);
    }

    /// Updates the model of the iterate `to`, which a step has reached. That step has left this `share`
    /// of the predicted reduction.
    pub(super) fn update(&mut self, [from, to]: [&FitPoint; 2], share: f64) -> Result<(), Error> {
        self.is_needed |= share > SLOW && from.cost() - to.cost() < FAST_REDUCTION * from.cost();
        self.ratios.clear();
        if let (Some(before), Some(after)) = (&from.at.sparse, &to.at.sparse)
            && self.is_needed
            && after.has_pattern_of(before)
        {
            self.step.clear();
            self.step.extend(to.x.iter().zip(&from.x).map(|(to, from)| to - from));
            after
                .elements
                .each_change(&before.elements, &self.step, |own| self.ratios.push(ratio(own)));
        }
        self.is_used = self.ratios.iter().any(|&ratio| ratio != 1.0);
        if self.is_used {
            self.updated.copy_with_curvatures(&to.at, &self.step, &self.ratios)?;
        }
        Ok(())
    }

    /// The iterate's model, if it has been updated.
    pub(super) fn model<'a>(&'a self, point: &'a FitPoint) -> Option<Model<'a>> {
        self.is_used.then(|| Model { at: &self.updated, ..point.model() })
    }
}
