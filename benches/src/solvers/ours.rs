//! Our solver, on one thread.

use super::contender::{Contender, Solved, TOLERANCE, judge};
use super::problem::Problem;
use anyhow::Result;
use mspg::{Error, Method, Solver};
use std::{fmt, hint::black_box, time::Duration};

/// Its settings.
#[derive(Clone, Copy, Debug)]
pub struct Ours {
    /// The method.
    pub method: Method,
    /// The pairs that Auto keeps, unless that is left to it.
    pub memory: Option<usize>,
}

impl fmt::Display for Ours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.memory {
            Some(memory) => write!(f, "{memory}"),
            None => f.write_str("default"),
        }
    }
}

impl Contender for Ours {
    fn attempt(self, problem: &dyn Problem, limit: f64) -> Result<Option<Solved<'_>>> {
        let mut solver = Solver::new().method(self.method).gradient_tolerance(TOLERANCE).threads(1);
        if let Some(memory) = self.memory {
            solver = solver.memory(memory);
        }
        let limited = solver.clone().time_limit(Duration::from_secs_f64(limit));
        let mut oracle = problem.hand_coded();
        let best = match limited.minimize(&mut oracle, problem.start(), problem.bounds()) {
            // A differenced Hessian is dense.
            Err(Error::OutOfMemory { .. }) if self.method == Method::Newton => return Ok(None),
            outcome => outcome?,
        };
        let again = move || {
            black_box(solver.minimize(&mut oracle, problem.start(), problem.bounds())?);
            Ok(())
        };
        judge(self, problem, &best.x, best.evaluations, Box::new(again))
    }
}
