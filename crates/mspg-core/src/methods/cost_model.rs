//! When Auto takes Newton steps. It counts work, in first-order evaluations, and never reads a clock.
//!
//! It switches once Newton's method would cost less than the first-order steps that seem to be left,
//! and not much more than those that it has taken. It switches back if the Newton
//! steps overrun their cost, and gain less for their work than the first-order ones did.
//! The stopping test takes Newton's model too, if that costs no more than its own would.

use super::descent::Effort;
use crate::{box_qp::NewtonModel, kernels::SMALL, oracle::Cost};
use num_traits::Float;

/// Newton's method is expected to take this many Hessians, and this many factorisations.
const HESSIANS: f64 = 4.0;
const FACTORISATIONS: f64 = 20.0;
/// The work to come is taken to be within these multiples of the work so far. Its estimate is often
/// too low, since convergence slows on a stiff problem, and the upper limit bounds the loss if it is too high.
const FUTURE: (f64, f64) = (0.5, 2.0);
/// Once Newton steps have gained too little, all attempts together may take this share of the work.
const FOR_RETRIES: f64 = 0.15;
/// The log of the factor by which the decreases shrink before the default test holds.
const DECAY_TO_END: f64 = 30.0;
/// A run that has not ended has this much of that left, however high it began.
const LEAST_DECAY_LEFT: f64 = 3.0;
/// Decreases that do not shrink are taken to do so by this much between reviews.
const LEAST_SLOWING: f64 = 0.2;
/// The choice is first reviewed after this many evaluations, and then as they grow by this share.
const FIRST_REVIEW: usize = 16;
const REVIEW_ONE_IN: usize = 5;
/// The work of a first-order iteration beside its gradient, for each variable and in all, and of
/// collecting an entry of a Hessian. A unit of work is about a nanosecond.
const ITERATION_WORK: (f64, f64) = (13.0, 400.0);
/// A small problem keeps more pairs, and minimises a dense model. That takes this for each variable.
const SMALL_ITERATION_WORK: f64 = 100.0;
const ENTRY_WORK: f64 = 15.0;
/// An objective tells only the least work of its gradient, so that counts as at least this share of an iteration.
const LEAST_GRADIENT_SHARE: f64 = 0.2;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct CostModel {
    pub takes_newton_steps: bool,
    /// Whether it was the stopping test that asked for the Hessian.
    is_for_test: bool,
    /// The evaluations and the decrease when it was last reviewed, or when the Newton steps began.
    mark: (usize, f64),
    /// The decrease for each evaluation before that.
    rate: f64,
    /// The least that Newton's method is known to cost, and what may be spent on it.
    cost: f64,
    budget: f64,
    /// As in [`UnitCosts`], once the objective has told its costs.
    overhead: f64,
    /// The work of the Newton steps since they began, and of those that gained too little.
    spent: f64,
    wasted: f64,
}

/// The work of a Hessian and of a factorisation, in first-order evaluations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UnitCosts {
    hessian: f64,
    per_work: f64,
    /// The share of an evaluation that is the solver's own work, and not the gradient's.
    overhead: f64,
}

impl UnitCosts {
    pub(crate) fn new(n: usize, cost: Cost) -> Self {
        let per_variable = if n <= SMALL { SMALL_ITERATION_WORK } else { ITERATION_WORK.0 };
        let per_work = 1.0 / (per_variable * n as f64 + ITERATION_WORK.1 + cost.gradient_work);
        let entries = cost.entries.max(n as f64);
        let is_known = cost.gradient_work > 0.0;
        let share =
            if is_known { (cost.gradient_work * per_work).max(LEAST_GRADIENT_SHARE) } else { 1.0 };
        let hessian = share * cost.gradients + ENTRY_WORK * entries * per_work;
        Self { hessian, per_work, overhead: 1.0 - share }
    }

    fn of(self, hessians: f64, factorisations: f64, work: f64) -> f64 {
        hessians * (1.0 + self.hessian) + factorisations * work * self.per_work
    }
}

impl CostModel {
    /// A warm start goes on with Newton steps if the last run switched to them.
    pub(super) fn restart(&mut self, is_warm: bool) {
        let takes_newton_steps = is_warm && self.takes_newton_steps && !self.is_for_test;
        *self = Self { takes_newton_steps, ..Self::default() };
    }

    pub(crate) fn is_due(&self, evaluations: usize) -> bool {
        let last = self.mark.0;
        evaluations >= last.saturating_add(last / REVIEW_ONE_IN).max(FIRST_REVIEW)
    }

    /// Sets the budget by the first-order steps so far. They are taken to converge linearly, so the
    /// evaluations to come are the decay that is left, over its pace. A decay is the log of the
    /// factor by which the decreases shrink.
    pub(crate) fn review(&mut self, Effort { evaluations, decrease, excess }: Effort) {
        let (then, decrease_then) = core::mem::replace(&mut self.mark, (evaluations, decrease));
        let (past, recent) = (evaluations as f64, decrease - decrease_then);
        let window = evaluations.saturating_sub(then) as f64;
        let slowing = Float::ln(core::mem::replace(&mut self.rate, recent / window) / self.rate);
        // The decreases shrink at the pace of the whole run, or of its last stretch if that is slower.
        let decay = Float::ln(decrease / recent).max(1.0);
        let pace = (decay / past).min(slowing.max(LEAST_SLOWING) / window);
        let by_decreases = (DECAY_TO_END - decay).max(LEAST_DECAY_LEFT);
        let future = excess.map_or(by_decreases, |excess| 2.0 * Float::ln(excess)) / pace;
        let budget = future.max(FUTURE.0 * past).min(FUTURE.1 * past);
        self.budget = if self.wasted > 0.0 { FOR_RETRIES * past - self.wasted } else { budget };
        self.is_for_test = false;
    }

    /// Sets the budget by what the stopping test may cost. That is one of the Hessians in the cost.
    pub(crate) fn budget_for_test(&mut self, evaluations: usize) {
        (self.budget, self.is_for_test) = (HESSIANS * evaluations as f64, true);
    }

    /// If the budget may cover a Hessian, gives the gradients that it may cost.
    pub(crate) fn allowance(&self, n: usize) -> Option<f64> {
        let least = UnitCosts::new(n, Cost::default()).of(
            HESSIANS,
            FACTORISATIONS,
            NewtonModel::least_work(n, n),
        );
        let gradients = (self.budget - least) / (HESSIANS * (1.0 - self.overhead));
        (self.budget > self.cost.max(least)).then_some(gradients)
    }

    /// The most work that a factorisation may take.
    pub(crate) fn affordable(&self, costs: UnitCosts) -> f64 {
        let left = self.budget - costs.of(HESSIANS, 0.0, 0.0);
        if self.takes_newton_steps {
            f64::INFINITY
        } else {
            left / costs.of(0.0, FACTORISATIONS, 1.0)
        }
    }

    /// Notes the work of a factorisation, as far as it is known, and switches if that can be afforded.
    pub(crate) fn estimate(&mut self, costs: UnitCosts, work: f64, is_affordable: bool) {
        (self.cost, self.overhead) = (costs.of(HESSIANS, FACTORISATIONS, work), costs.overhead);
        if is_affordable {
            (self.takes_newton_steps, self.spent) = (true, 0.0);
        } else {
            self.cost = self.cost.max(self.budget);
        }
    }

    /// Notes that there is no Hessian to be had.
    pub(crate) fn close(&mut self, effort: Effort) {
        self.switch_back(effort);
        self.cost = f64::MAX;
    }

    /// Counts a Newton step.
    pub(crate) fn charge(&mut self, costs: UnitCosts, factorisations: usize, work: f64) {
        self.spent += costs.of(1.0, factorisations as f64, work);
    }

    /// Whether the Newton steps have overrun their cost, and gain less than the others did. Those
    /// that the test began have no others to be compared with.
    pub(crate) fn is_losing(&self, decrease: f64) -> bool {
        self.spent > self.cost
            && (self.is_for_test || decrease - self.mark.1 < self.rate * self.spent)
    }

    pub(crate) fn switch_back(&mut self, effort: Effort) {
        let spent = core::mem::take(&mut self.spent);
        self.wasted += if self.is_for_test { 0.0 } else { spent };
        (self.takes_newton_steps, self.mark) = (false, (effort.evaluations, effort.decrease));
    }
}
