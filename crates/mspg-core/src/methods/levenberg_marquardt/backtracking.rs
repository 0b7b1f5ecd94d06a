//! Backtracking in some of the variables of a sparse fit.
//!
//! One gain ratio cannot speak for thousands of datasets: the decrease in most would hide a step that
//! ruins a few. So each variable is also judged by the rows that read it.

use super::{point::FitPoint, trust_region::MOST_SHRINKING};
use alloc::vec::Vec;

/// A variable is losing its effect, as on the way to a plateau, if one step shrinks its column by this factor.
const LOSS_OF_EFFECT: f64 = 5.0;

/// What a step has done to the rows of each variable.
#[derive(Clone, Debug, Default)]
pub(super) struct Backtracking {
    /// Their cost before the step, and after it.
    old: Vec<f64>,
    new: Vec<f64>,
    /// The part of the old cost whose rows read a variable that is losing its effect.
    on_plateau: Vec<f64>,
    /// The model's linear and quadratic terms over them.
    terms: Vec<[f64; 2]>,
}

impl Backtracking {
    /// Shortens the moves of the variables whose rows have doubled their cost, beyond any increase
    /// that the model predicted, or are mostly on a plateau. Returns whether there were any.
    pub(super) fn shorten(&mut self, from: &FitPoint, step: &[f64], to: &mut FitPoint) -> bool {
        let (Some(before), Some(after)) = (&from.at.sparse, &to.at.sparse) else { return false };
        let (n, Self { old, new, on_plateau, terms }) = (step.len(), self);
        // A column is rightly zero when, say, the height of its peak has reached a bound of zero.
        let is_losing =
            |&j: &usize| to.norms[j] > 0.0 && LOSS_OF_EFFECT * to.norms[j] < from.norms[j];
        before.elements.local_costs(n, |_| true, old);
        after.elements.local_costs(n, |_| true, new);
        before.elements.local_costs(n, |variables| variables.iter().any(is_losing), on_plateau);
        before.elements.local_terms(step, terms);
        // Rows that fit exactly would double their cost at every step.
        let (mean, mut has_moved) = (from.cost() / n as f64, false);
        for (j, &[linear, quadratic]) in terms.iter().enumerate() {
            let excess = new[j] - old[j] - (linear + quadratic).max(0.0);
            if (excess > old[j].max(mean) || on_plateau[j] > 0.5 * old[j]) && step[j] != 0.0 {
                to.x[j] = from.x[j] + MOST_SHRINKING * step[j];
                has_moved = true;
            }
        }
        has_moved
    }
}
