//! One method on one case, and how it compares with the paper.

use crate::choices::Variant;
use anyhow::{Context, Result};
use mspg_ad::with_autodiff;
use mspg_core::Solution;
use mspg_testset::paper::{Case, Problem, Published};
use std::time::Instant;

pub(super) struct Outcome<'a> {
    pub(super) problem: &'a Problem,
    pub(super) case: &'a Case,
    pub(super) variant: Variant,
    pub(super) solution: Solution,
    pub(super) seconds: f64,
}

impl<'a> Outcome<'a> {
    /// Runs every method on every case of a problem.
    pub(super) fn all(problem: &'a Problem) -> Result<Vec<Self>> {
        let (function, bounds) = (problem.function(), problem.bounds());
        let mut outcomes = Vec::new();
        for case in problem.cases() {
            let start = problem.start(&case.start, case.n)?;
            for variant in Variant::ALL {
                let clock = Instant::now();
                let solution =
                    (variant.solver().minimize(with_autodiff(function), &start, &bounds))
                        .with_context(|| {
                            format!("{} on {function} {}", variant.name(), label(case))
                        })?;
                let seconds = clock.elapsed().as_secs_f64();
                outcomes.push(Self { problem, case, variant, solution, seconds });
            }
        }
        Ok(outcomes)
    }

    pub(super) fn converged(&self) -> bool {
        self.solution.status.is_converged()
    }

    /// The paper's figures for this very method.
    pub(super) fn published(&self) -> Option<Published> {
        self.variant.yardstick(self.case).filter(|_| self.variant != Variant::Auto)
    }

    /// Whether the final norm has the five printed digits, and the iterations are those printed.
    /// MSPG's may be one more, for the step 2(a) that the paper seems not to count.
    pub(super) fn reproduces(&self) -> bool {
        self.published().is_some_and(|paper| {
            let extra = self.solution.iterations.checked_sub(paper.iterations);
            let norm = self.solution.projected_gradient_norm;
            format!("{norm:.4e}") == format!("{:.4e}", paper.norm)
                && (extra == Some(0) || extra == Some(1) && self.variant != Variant::Spg2)
        })
    }

    /// Our evaluations over the paper's, where both converge.
    pub(super) fn evaluation_ratio(&self) -> Option<f64> {
        let paper = self.variant.yardstick(self.case).filter(|_| self.converged())?;
        Some(self.solution.evaluations as f64 / paper.evaluations as f64)
    }

    pub(super) fn at_known_minimum(&self) -> bool {
        let reached = |minimum: f64| self.solution.value - minimum <= 1e-6 * minimum.abs().max(1.0);
        self.problem.minimum(self.case.n).is_some_and(reached)
    }
}

/// The paper's name for a case, such as `100(b)`.
pub(super) fn label(case: &Case) -> String {
    format!("{}({})", case.n, case.start)
}
