//! A solver's own time per iteration, without the objective's.

use crate::solvers::basin::{self, Basin};
use anyhow::{Result, ensure};
use mspg::{Error, Iteration, Oracle, Solver};
use mspg_testset::applications::Application;
use std::{
    cell::Cell,
    ops::ControlFlow,
    time::{Duration, Instant},
};

/// The pairs that the quasi-Newton solvers keep.
pub const MEMORY: usize = 10;
/// The iterations that are not timed, in which the memory fills and its pages are first touched.
pub const WARM_UP: usize = MEMORY + 2;
/// The iterations that are timed.
pub const TIMED: usize = 20;

/// Seconds per iteration of one of our methods, on one thread.
pub fn ours(solver: &Solver, problem: &Application) -> Result<f64> {
    let solver = solver.clone().threads(1).gradient_tolerance(0.0).max_iterations(WARM_UP + TIMED);
    let clock = OwnClock::new();
    let mut laps = Vec::new();
    let mut observer = |_: &Iteration<'_, f64>| {
        laps.push(clock.read());
        ControlFlow::Continue(())
    };
    let mut run = solver.start(problem.start(), problem.bounds())?;
    run.solve_observed(clock.exclude(problem.hand_coded()), &mut observer)?;
    mean(&laps, problem)
}

/// Seconds per iteration of basin.
pub fn basin(mode: basin::Mode, problem: &Application) -> Result<f64> {
    let clock = OwnClock::new();
    let mut laps = Vec::new();
    let oracle = clock.exclude(problem.hand_coded());
    Basin { mode, memory: MEMORY }
        .step(problem, oracle, WARM_UP + TIMED, &mut || laps.push(clock.read()))?;
    mean(&laps, problem)
}

/// `laps[k]` is the clock after `k` iterations.
fn mean(laps: &[Duration], problem: &Application) -> Result<f64> {
    ensure!(laps.len() > WARM_UP + TIMED, "a run on {} ended too soon to time", problem.name());
    Ok((laps[WARM_UP + TIMED] - laps[WARM_UP]).as_secs_f64() / TIMED as f64)
}

/// A clock that stands still while the objective runs.
struct OwnClock {
    started: Instant,
    excluded: Cell<Duration>,
}

impl OwnClock {
    fn new() -> Self {
        Self { started: Instant::now(), excluded: Cell::default() }
    }

    fn read(&self) -> Duration {
        self.started.elapsed() - self.excluded.get()
    }

    fn exclude<O>(&self, oracle: O) -> Excluded<'_, O> {
        Excluded { clock: self, oracle }
    }
}

struct Excluded<'a, O> {
    clock: &'a OwnClock,
    oracle: O,
}

impl<O: Oracle> Oracle for Excluded<'_, O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<O::Error>> {
        let called = Instant::now();
        let value = self.oracle.evaluate(x, gradient);
        self.clock.excluded.update(|excluded| excluded + called.elapsed());
        value
    }
}
