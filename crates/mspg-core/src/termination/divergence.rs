//! Tells when the objective is unbounded below.

use crate::{kernels::Step, problem::Real};

/// A start that is huge itself has to grow by these factors, in a variable and in the value.
const VARIABLE_GROWTH: f64 = 1e6;
const VALUE_GROWTH: f64 = 1e3;
/// A step must gain this share of the decrease so far, or the value may be nearing a limit.
const STILL_DECREASING: f64 = 1e-6;
/// A value of minus infinity within this relative length is a pole beside the iterate, and not an
/// overflow far away.
const CLOSE: f64 = 0.01;
/// A run that ends within this many iterations of meeting a pole has ended on it.
const RECENT: usize = 10;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Divergence {
    /// Set by the first iterate.
    pub origin: Option<Origin>,
    /// The last iteration that met a pole.
    pub last_pole: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Origin {
    pub value: f64,
    /// The size at which a variable has left for infinity.
    pub variable_limit: f64,
}

impl Divergence {
    pub(crate) fn note_start<F: Real>(&mut self, value: f64, step: &Step) {
        let variable_limit = F::HUGE_VARIABLE.max(VARIABLE_GROWTH * step.relative.extent);
        self.origin.get_or_insert(Origin { value, variable_limit });
    }

    pub(crate) fn note_trial(&mut self, value: f64, step: &Step, iterations: usize) {
        if value == f64::NEG_INFINITY && step.relative.length < CLOSE {
            self.last_pole = Some(iterations);
        }
    }

    /// Whether a trial's value, or a variable along which it still decreases, has left for infinity.
    pub(crate) fn has_diverged<F: Real>(&self, value: f64, step: &Step) -> bool {
        let Origin { value: first, variable_limit } = self.origin.unwrap_or_default();
        let is_decreasing =
            step.is_usable() && step.change < STILL_DECREASING * (value - first).min(0.0);
        let is_huge = value < -F::HUGE_VALUE && value < VALUE_GROWTH * first;
        is_decreasing && (step.relative.extent > variable_limit || is_huge)
    }

    /// Whether a variable has left for infinity, whatever the value does.
    pub(crate) fn has_escaped(&self, step: &Step) -> bool {
        self.origin.is_some_and(|origin| step.relative.extent > origin.variable_limit)
    }

    pub(crate) fn is_beside_pole(&self, iterations: usize) -> bool {
        self.last_pole.is_some_and(|then| iterations.saturating_sub(then) <= RECENT)
    }
}
