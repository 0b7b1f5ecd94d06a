//! The shape of a sparse fit's trust region, after the structured trust regions of Conn, Gould,
//! Sartenaer and Toint.
//!
//! One gain ratio cannot speak for thousands of datasets. The least linear would set the pace for
//! all, and the decrease in most would hide a step that ruins a few. So each variable is also judged
//! by the rows that read it.

use super::{
    point::{COST_ROUNDING, FitPoint, SIGNIFICANT},
    trust_region::{GOOD, GROWTH, MOST_SHRINKING, POOR},
};
use crate::oracle::Linearisation;
use alloc::vec::Vec;

/// A variable is losing its effect if one step has shrunk its column by this factor.
const LOSS_OF_EFFECT: f64 = 5.0;

/// What a step has done to the rows of each variable. It is empty in a dense fit.
#[derive(Clone, Debug, Default)]
pub(super) struct LocalChanges {
    /// Their cost before the step, and after it.
    costs: [Vec<f64>; 2],
    /// The model's linear and quadratic terms over them.
    terms: Vec<[f64; 2]>,
    /// The part of the first cost whose rows read a variable that has lost its effect.
    on_plateau: Vec<f64>,
}

impl LocalChanges {
    pub(super) fn clear(&mut self) {
        self.terms.clear();
    }

    pub(super) fn measure(&mut self, [from, to]: [&Linearisation; 2], step: &[f64]) {
        if let (Some(before), Some(after)) = (&from.sparse, &to.sparse) {
            before.elements.local_costs(step.len(), |_| true, &mut self.costs[0]);
            after.elements.local_costs(step.len(), |_| true, &mut self.costs[1]);
            before.elements.local_terms(step, &mut self.terms);
        }
    }

    /// Raises the scales of the variables whose gain ratios are poor, and lowers those with good ones
    /// towards the `norms` of their columns.
    pub(super) fn rescale(&self, norms: &[f64], scales: &mut [f64]) {
        let [old, new] = &self.costs;
        for (j, &[linear, quadratic]) in self.terms.iter().enumerate() {
            let rounding = SIGNIFICANT * COST_ROUNDING * old[j];
            let error = new[j] - old[j] - linear - quadratic - rounding;
            // A shared variable's move may rightly raise the cost of some rows.
            let predicted = quadratic.max(-linear - quadratic);
            if error > (1.0 - POOR) * predicted {
                scales[j] *= GROWTH;
            } else if error < (1.0 - GOOD) * predicted {
                scales[j] = norms[j].max(scales[j] / GROWTH);
            }
        }
    }

    /// Shortens the moves of the variables whose rows the step has served badly, and returns whether
    /// there were any. Those rows have doubled their cost, beyond any increase that the model
    /// predicted. Or most of them read a variable that has lost its effect, as it does on a plateau.
    pub(super) fn backtrack(
        &mut self,
        from: &FitPoint,
        FitPoint { x, norms, .. }: &mut FitPoint,
    ) -> bool {
        let Some(sparse) = from.at.sparse.as_ref().filter(|_| !self.terms.is_empty()) else {
            return false;
        };
        let has_lost_effect =
            |&j: &usize| norms[j] > 0.0 && LOSS_OF_EFFECT * norms[j] < from.norms[j];
        self.on_plateau.clear();
        if (0..x.len()).any(|j| has_lost_effect(&j)) {
            sparse.elements.local_costs(
                x.len(),
                |own| own.iter().any(has_lost_effect),
                &mut self.on_plateau,
            );
        }
        // Rows that fit exactly would double their cost at every step.
        let ([old, new], mean) = (&self.costs, from.cost() / x.len() as f64);
        let mut has_moved = false;
        for (j, &[linear, quadratic]) in self.terms.iter().enumerate() {
            let excess = new[j] - old[j] - (linear + quadratic).max(0.0);
            let is_on_plateau = self.on_plateau.get(j).is_some_and(|&own| own > 0.5 * old[j]);
            if (excess > old[j].max(mean) || is_on_plateau) && x[j] != from.x[j] {
                x[j] = from.x[j] + MOST_SHRINKING * (x[j] - from.x[j]);
                has_moved = true;
            }
        }
        has_moved
    }
}
