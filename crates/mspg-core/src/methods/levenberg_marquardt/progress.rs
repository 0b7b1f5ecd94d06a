//! What the run so far says of how it may end.

use super::{
    point::{FitPoint, NEGLIGIBLE},
    termination::GaussNewton,
};
use crate::oracle::Derivatives;

/// Stagnation is tested once in so many trial points.
const PERIOD: usize = 100;
/// Each must gain this share of the cost, times the number so far. The demand grows, so that a
/// valley which leads to infinity cannot hold a run for ever.
const LEAST_DECREASE: f64 = 2e-8;
/// The last datasets of a sparse fit to converge gain little of the whole cost. They are making
/// progress if the Gauss-Newton step's predicted reduction has shrunk by this factor.
const SHRUNK: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct FitProgress {
    pub first_cost: Option<f64>,
    /// The cost at the last restart after a stall.
    pub restart_cost: Option<f64>,
    pub trials: usize,
    /// The trials and the cost at the last test for stagnation.
    earlier: (usize, f64),
    /// The predicted reduction then. Only a sparse fit uses it.
    #[cfg_attr(feature = "serde", serde(skip))]
    earlier_reduction: f64,
    /// If rank was lost while the cost still decreased: the dependent columns before that, and the
    /// cost that one more such step would have reached.
    lost_rank: Option<(usize, f64)>,
    /// Whether the last iterate was within the tolerance too.
    pub was_within: bool,
    /// The relative error to ask of a differenced Jacobian.
    pub jacobian_tolerance: Option<f64>,
}

impl FitProgress {
    pub(super) fn begin(&mut self, cost: f64) {
        if self.first_cost.is_none() {
            (self.first_cost, self.earlier) = (Some(cost), (0, cost));
        }
    }

    /// Tests the decrease since the last test, if one is due.
    pub(super) fn has_stagnated(&mut self, point: &FitPoint, gauss_newton: &GaussNewton) -> bool {
        let (trials, earlier) = (self.trials.saturating_sub(self.earlier.0), self.earlier.1);
        if trials < PERIOD {
            return false;
        }
        self.earlier = (self.trials, point.cost());
        let last = core::mem::replace(&mut self.earlier_reduction, gauss_newton.reduction);
        let is_converging = point.at.is_sparse() && gauss_newton.reduction < SHRUNK * last;
        !is_converging
            && earlier - point.cost()
                < LEAST_DECREASE * trials as f64 * self.trials as f64 * earlier
    }

    /// Follows the Jacobian's rank to a new iterate, which is this much lower than the last.
    pub(super) fn note_rank(
        &mut self,
        point: &FitPoint,
        [last, new]: [&GaussNewton; 2],
        decrease: f64,
    ) {
        // The rank of a differenced Jacobian changes with its error too.
        let is_exact = point.at.derivatives != Derivatives::Differenced;
        // A step that gains most of the Gauss-Newton step's prediction may have reached a minimum.
        let is_decreasing = decrease > NEGLIGIBLE * point.cost() && decrease < 0.5 * last.reduction;
        if new.dependent > last.dependent && is_exact && is_decreasing {
            self.lost_rank = Some((last.dependent, point.cost() - decrease));
        }
        self.lost_rank.take_if(|(before, cost)| new.dependent <= *before || point.cost() < *cost);
    }

    /// Whether descent has stopped because rounding hides its direction, as it comes to do in a
    /// valley that leads to infinity.
    pub(super) fn has_lost_rank(&self) -> bool {
        self.lost_rank.is_some()
    }
}
