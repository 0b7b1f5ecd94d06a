//! What every solver provides, and the judge of its answer.

use super::problem::Problem;
use crate::timing::Job;
use anyhow::Result;
use mspg::{Bounds, Oracle};
use std::{fmt::Display, time::Instant};

/// A problem is solved when the max-norm of P(x - g) - x is at most this.
pub const TOLERANCE: f64 = 1e-5;

/// A run that passed the test.
pub struct Solved<'a> {
    /// The solver's settings.
    pub settings: String,
    /// The value that it reached.
    pub value: f64,
    /// Its calls of the objective.
    pub evaluations: usize,
    /// The same run again, with nothing watching it.
    pub again: Job<'a>,
}

/// A solver with its settings.
pub trait Contender: Copy + Display {
    /// Solves the problem, or gives `None` if that fails or takes more than `limit` seconds.
    fn attempt(self, problem: &dyn Problem, limit: f64) -> Result<Option<Solved<'_>>>;
}

/// Checks a solver's answer with a fresh evaluation.
pub(super) fn judge<'a>(
    contender: impl Contender,
    problem: &dyn Problem,
    x: &[f64],
    evaluations: usize,
    again: Job<'a>,
) -> Result<Option<Solved<'a>>> {
    let mut gradient = vec![0.0; x.len()];
    let value = problem.hand_coded().evaluate(x, &mut gradient)?;
    let solved = Solved { settings: contender.to_string(), value, evaluations, again };
    Ok(Sides::of(problem).is_stationary(x, &gradient).then_some(solved))
}

/// The bounds as the peers take them.
pub(crate) struct Sides {
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
}

impl Sides {
    pub(super) fn of(problem: &dyn Problem) -> Self {
        Self::new(problem.bounds(), problem.start().len())
    }

    pub(crate) fn new(bounds: &Bounds, n: usize) -> Self {
        let (lower, upper) = (0..n).map(|i| (bounds.lower(i), bounds.upper(i))).unzip();
        Self { lower, upper }
    }

    pub(super) fn is_stationary(&self, x: &[f64], gradient: &[f64]) -> bool {
        let step = |i: usize| (x[i] - gradient[i]).clamp(self.lower[i], self.upper[i]) - x[i];
        (0..x.len()).all(|i| step(i).abs() <= TOLERANCE)
    }
}

/// An objective as the peers call it: `None` stops the run.
pub(crate) trait Evaluate: FnMut(&[f64], &mut [f64]) -> Option<f64> {}
impl<E: FnMut(&[f64], &mut [f64]) -> Option<f64>> Evaluate for E {}

pub(super) fn unwatched(mut oracle: impl Oracle) -> impl Evaluate {
    move |x: &[f64], gradient: &mut [f64]| oracle.evaluate(x, gradient).ok()
}

/// Counts the calls, and refuses them after `limit` seconds.
pub(super) fn watched(mut oracle: impl Oracle, limit: f64, calls: &mut usize) -> impl Evaluate {
    let started = Instant::now();
    move |x: &[f64], gradient: &mut [f64]| {
        *calls += 1;
        oracle.evaluate(x, gradient).ok().filter(|_| started.elapsed().as_secs_f64() < limit)
    }
}
