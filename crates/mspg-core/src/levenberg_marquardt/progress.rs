//! What the run so far says of how it may end.

use super::{
    point::{NEGLIGIBLE, Point},
    termination::GaussNewton,
};
use crate::oracle::Derivatives;

/// Stagnation is tested once in so many trial points.
const PERIOD: usize = 100;
/// Each must gain this share of the cost, times the number so far. The demand grows, so that a
/// valley which leads to infinity cannot hold a run for ever.
const LEAST_GAIN: f64 = 2e-8;
/// With careful differences, each trial point counts as this many. It takes several probes a column.
const DIFFERENCED_WORK: f64 = 4.0;
/// The rank of a differenced Jacobian is believed once so many careful ones in a row have had it.
const STEADY_RANK: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Progress {
    pub first_cost: Option<f64>,
    /// The cost at the last restart.
    pub restart_cost: Option<f64>,
    pub trials: usize,
    /// The trials and the cost at the last test for stagnation.
    earlier: (usize, f64),
    /// The iterates in a row whose Jacobians have had the rank of the one before.
    steps_at_rank: usize,
    /// If rank was lost while the cost still decreased: the dependent columns before that, and the
    /// cost that one more such step would have reached.
    lost_rank: Option<(usize, f64)>,
    /// Whether the last iterate was within the tolerance too.
    pub was_within: bool,
    /// Whether the iterate is a minimum only in that no step helps.
    pub has_stalled: bool,
    /// The relative length of the last step that was tried.
    pub last_length: f64,
    /// The relative error to ask of a differenced Jacobian.
    pub jacobian_tolerance: Option<f64>,
}

impl Progress {
    pub(super) fn begin(&mut self, cost: f64) {
        if self.first_cost.is_none() {
            (self.first_cost, self.earlier) = (Some(cost), (0, cost));
        }
    }

    /// Tests the gain since the last test, if one is due.
    pub(super) fn has_stagnated(&mut self, point: &Point) -> bool {
        let (trials, earlier) = (self.trials.saturating_sub(self.earlier.0), self.earlier.1);
        if trials < PERIOD {
            return false;
        }
        self.earlier = (self.trials, point.cost());
        let work =
            if point.at.derivatives == Derivatives::Differenced { DIFFERENCED_WORK } else { 1.0 };
        let [recent, all] = [trials, self.trials].map(|count| work * count as f64);
        earlier - point.cost() < LEAST_GAIN * recent * all * earlier
    }

    /// Follows the Jacobian's rank to a new iterate, which has gained this much on the last.
    pub(super) fn note_rank(&mut self, point: &Point, [last, new]: [&GaussNewton; 2], gain: f64) {
        let is_believed =
            point.at.derivatives != Derivatives::Differenced || self.steps_at_rank >= STEADY_RANK;
        // A step that gains most of the Gauss-Newton step's prediction may have reached a minimum.
        let is_decreasing = gain > NEGLIGIBLE * point.cost() && gain < 0.5 * last.reduction;
        if new.dependent > last.dependent && is_believed && is_decreasing {
            self.lost_rank = Some((last.dependent, point.cost() - gain));
        }
        self.lost_rank.take_if(|(before, cost)| new.dependent <= *before || point.cost() < *cost);
        let is_steady = new.dependent == last.dependent && point.tolerance.is_some();
        self.steps_at_rank = if is_steady { self.steps_at_rank.saturating_add(1) } else { 0 };
    }

    /// Whether descent has stopped because rounding hides its direction, as it comes to do in a
    /// valley that leads to infinity.
    pub(super) fn has_lost_rank(&self) -> bool {
        self.lost_rank.is_some()
    }
}
