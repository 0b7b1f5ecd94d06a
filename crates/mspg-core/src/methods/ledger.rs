//! When Auto takes Newton steps. It counts work, in first-order evaluations, and never reads a clock.
//!
//! It turns once it has spent what Newton's method would cost, if it seems far from done, and
//! otherwise once that cost is a small share of what it has spent. It turns back if the Newton
//! steps overrun their price, and gain less for their work than the first-order ones did.
//! The last check takes Newton's model too, if that costs no more than the check that it replaces.

use crate::{oracle::Cost, quadratic::Model};
use num_traits::Float;

/// Newton's method is expected to take this many Hessians, and this many factorisations.
const HESSIANS: f64 = 8.0;
const FACTORISATIONS: f64 = 24.0;
/// A gamble that may gain nothing is worth this share of the work so far, or of the work to come.
const OF_PAST: f64 = 0.15;
const OF_FUTURE: f64 = 0.4;
/// The log of the factor by which the falls shrink before the default test holds.
const DECAY_TO_END: f64 = 30.0;
/// A run that has not ended has this much of that left, however high it began.
const LEAST_DECAY_LEFT: f64 = 3.0;
/// Falls that do not shrink are taken to do so by this much between reviews.
const LEAST_SLOWING: f64 = 0.2;
/// The ledger is first opened after this many evaluations, and then as they grow by this share.
const FIRST_REVIEW: usize = 32;
const REVIEW_ONE_IN: usize = 5;
/// The work of a first-order iteration beside its gradient, for each variable and in all, and of
/// collecting an entry of a Hessian. A unit of work is about a nanosecond.
const ITERATION_WORK: (f64, f64) = (6.0, 150.0);
const ENTRY_WORK: f64 = 15.0;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ledger {
    pub is_second_order: bool,
    /// Whether it was the last check that asked for the Hessian.
    is_checking: bool,
    /// The evaluations and the fall when it was last reviewed, or when the Newton steps began.
    mark: (usize, f64),
    /// The fall for each evaluation before that.
    rate: f64,
    /// The least that Newton's method is known to cost, and what may be spent on it.
    price: f64,
    stake: f64,
    /// The work of the Newton steps since they began, and of those that gained too little.
    spent: f64,
    wasted: f64,
}

/// Where a run stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standing {
    pub evaluations: usize,
    pub fall: f64,
    /// The projected gradient over its tolerance, if it has one.
    pub excess: Option<f64>,
}

/// The work of a Hessian and of a factorisation, in first-order evaluations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prices {
    hessian: f64,
    per_work: f64,
}

impl Prices {
    pub(crate) fn new(n: usize, cost: Cost) -> Self {
        let per_work = 1.0 / (ITERATION_WORK.0 * n as f64 + ITERATION_WORK.1 + cost.gradient_work);
        let entries = cost.entries.max(n as f64);
        Self { hessian: cost.gradients + ENTRY_WORK * entries * per_work, per_work }
    }

    fn of(self, hessians: f64, factorisations: f64, work: f64) -> f64 {
        hessians * (1.0 + self.hessian) + factorisations * work * self.per_work
    }
}

impl Ledger {
    /// A warm start goes on with Newton steps if the last run turned to them.
    pub(super) fn restart(&mut self, is_warm: bool) {
        let is_second_order = is_warm && self.is_second_order && !self.is_checking;
        *self = Self { is_second_order, ..Self::default() };
    }

    pub(crate) fn is_due(&self, evaluations: usize) -> bool {
        let last = self.mark.0;
        evaluations >= last.saturating_add(last / REVIEW_ONE_IN).max(FIRST_REVIEW)
    }

    /// Sets the stake by the first-order steps so far.
    pub(crate) fn review(&mut self, Standing { evaluations, fall, excess }: Standing) {
        let (then, fall_then) = core::mem::replace(&mut self.mark, (evaluations, fall));
        let (past, recent) = (evaluations as f64, fall - fall_then);
        let window = evaluations.saturating_sub(then) as f64;
        let slowing = Float::ln(core::mem::replace(&mut self.rate, recent / window) / self.rate);
        // The falls shrink at the pace of the whole run, or of its last stretch if that is slower.
        let decay = Float::ln(fall / recent).max(1.0);
        let pace = (decay / past).min(slowing.max(LEAST_SLOWING) / window);
        let by_falls = (DECAY_TO_END - decay).max(LEAST_DECAY_LEFT);
        let future = excess.map_or(by_falls, |excess| 2.0 * Float::ln(excess)) / pace;
        let stake = (OF_PAST * past).max((OF_FUTURE * future).min(past));
        self.stake = if self.wasted > 0.0 { OF_PAST * past - self.wasted } else { stake };
        self.is_checking = false;
    }

    /// Sets the stake by what the last check may cost. That is one of the Hessians in the price.
    pub(crate) fn stake_check(&mut self, evaluations: usize) {
        (self.stake, self.is_checking) = (HESSIANS * evaluations as f64, true);
    }

    /// If the stake may cover a Hessian, gives the gradients that it may cost.
    pub(crate) fn allowance(&self, n: usize) -> Option<f64> {
        let least =
            Prices::new(n, Cost::default()).of(HESSIANS, FACTORISATIONS, Model::least_work(n, n));
        (self.stake > self.price.max(least)).then_some((self.stake - least) / HESSIANS)
    }

    /// The most work that a factorisation may take.
    pub(crate) fn affordable(&self, prices: Prices) -> f64 {
        let left = self.stake - prices.of(HESSIANS, 0.0, 0.0);
        if self.is_second_order {
            f64::INFINITY
        } else {
            left / prices.of(0.0, FACTORISATIONS, 1.0)
        }
    }

    /// Notes the work of a factorisation, as far as it is known, and turns if that can be afforded.
    pub(crate) fn quote(&mut self, prices: Prices, work: f64, is_affordable: bool) {
        self.price = prices.of(HESSIANS, FACTORISATIONS, work);
        if is_affordable {
            (self.is_second_order, self.spent) = (true, 0.0);
        } else {
            self.price = self.price.max(self.stake);
        }
    }

    /// Notes that there is no Hessian to be had.
    pub(crate) fn close(&mut self, standing: Standing) {
        self.turn_back(standing);
        self.price = f64::MAX;
    }

    /// Counts a Newton step.
    pub(crate) fn charge(&mut self, prices: Prices, factorisations: usize, work: f64) {
        self.spent += prices.of(1.0, factorisations as f64, work);
    }

    /// Whether the Newton steps have overrun their price, and gain less than the others did. Those
    /// that a check began have no others to be compared with.
    pub(crate) fn is_losing(&self, fall: f64) -> bool {
        self.spent > self.price && (self.is_checking || fall - self.mark.1 < self.rate * self.spent)
    }

    pub(crate) fn turn_back(&mut self, standing: Standing) {
        let spent = core::mem::take(&mut self.spent);
        self.wasted += if self.is_checking { 0.0 } else { spent };
        (self.is_second_order, self.mark) = (false, (standing.evaluations, standing.fall));
    }
}
