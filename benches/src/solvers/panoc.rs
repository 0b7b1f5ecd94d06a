//! PANOC, from optimization_engine.

use super::contender::{Contender, Evaluate, Sides, Solved, judge, unwatched, watched};
use super::problem::Problem;
use anyhow::{Result, ensure};
use optimization_engine::{
    SolverError,
    constraints::Rectangle,
    panoc::{PANOCCache, PANOCOptimizer},
};
use std::{
    cell::{Cell, RefCell},
    fmt,
};

/// PANOC's settings.
#[derive(Clone, Copy, Debug)]
pub struct Panoc {
    /// Whether it keeps its default thresholds on curvature pairs. They are absolute, so they
    /// refuse good pairs where the steps are small.
    pub cautious: bool,
    /// The pairs that it keeps.
    pub memory: usize,
}

impl fmt::Display for Panoc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", if self.cautious { "default" } else { "all pairs" }, self.memory)
    }
}

/// PANOC has no test on the projected gradient. The first run applies one from outside, at every
/// evaluation. The timed runs stop at the same evaluation by count, and so pay for no test.
impl Contender for Panoc {
    fn attempt(self, problem: &dyn Problem, limit: f64) -> Result<Option<Solved<'_>>> {
        let (sides, mut oracle) = (Sides::of(problem), problem.hand_coded());
        let (mut calls, mut answer) = (0, None);
        let mut f = watched(&mut oracle, limit, &mut calls);
        self.run(problem.start(), &sides, |x: &[f64], gradient: &mut [f64]| {
            let value = f(x, gradient)?;
            answer = sides.is_stationary(x, gradient).then(|| x.to_vec());
            answer.is_none().then_some(value)
        });
        drop(f);

        let Some(x) = answer else { return Ok(None) };
        let again = move || {
            let (mut f, mut left) = (unwatched(&mut oracle), calls);
            self.run(problem.start(), &sides, |x: &[f64], gradient: &mut [f64]| {
                left -= 1;
                f(x, gradient).filter(|_| left > 0)
            });
            ensure!(left == 0, "PANOC did not repeat its run");
            Ok(())
        };
        judge(self, problem, &x, calls, Box::new(again))
    }
}

impl Panoc {
    /// Runs until `f` gives `None`, or PANOC gives up.
    pub(crate) fn run(self, start: &[f64], sides: &Sides, f: impl Evaluate) {
        const STOP: SolverError = SolverError::Cost("stopped");
        const TINY: f64 = f64::MIN_POSITIVE;
        // It asks for the value and then the gradient at one point; one evaluation serves both.
        let state = RefCell::new((f, vec![0.0; start.len()]));
        let kept_for = Cell::new(None);
        let cost = |x: &[f64], value: &mut f64| {
            let (f, kept) = &mut *state.borrow_mut();
            *value = f(x, kept).ok_or(STOP)?;
            kept_for.set(Some(x.as_ptr()));
            Ok(())
        };
        let gradient = |x: &[f64], gradient: &mut [f64]| {
            let (f, kept) = &mut *state.borrow_mut();
            if kept_for.take() == Some(x.as_ptr()) {
                gradient.copy_from_slice(kept);
                return Ok(());
            }
            f(x, gradient).map(drop).ok_or(STOP)
        };

        let mut cache = PANOCCache::new(start.len(), TINY, self.memory);
        if !self.cautious {
            cache = cache.with_cbfgs_parameters(1.0, TINY, 0.0);
        }
        let bounds = Rectangle::new(Some(&sides.lower), Some(&sides.upper));
        let optimizer = PANOCOptimizer::new(
            optimization_engine::Problem::new(&bounds, gradient, cost),
            &mut cache,
        );
        // The callers learn the outcome from the calls of `f`.
        let _ = optimizer.with_max_iter(usize::MAX).solve(&mut start.to_vec());
    }
}
