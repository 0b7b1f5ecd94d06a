//! Our default method, on one thread.

use super::{Contender, Solved, TOLERANCE, judge};
use anyhow::Result;
use mspg::Solver;
use mspg_testset::applications::Application;
use std::{fmt, hint::black_box, time::Duration};

/// The settings of [`mspg::Method::Auto`].
#[derive(Clone, Copy, Debug)]
pub struct Auto {
    /// The pairs that it keeps, unless that is left to it.
    pub memory: Option<usize>,
}

impl fmt::Display for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.memory {
            Some(memory) => write!(f, "{memory}"),
            None => f.write_str("default"),
        }
    }
}

impl Contender for Auto {
    fn attempt(self, problem: &Application, limit: f64) -> Result<Option<Solved<'_>>> {
        let mut solver = Solver::new().gradient_tolerance(TOLERANCE).threads(1);
        if let Some(memory) = self.memory {
            solver = solver.memory(memory);
        }
        let limited = solver.clone().time_limit(Duration::from_secs_f64(limit));
        let mut oracle = problem.hand_coded();
        let best = limited.minimize(&mut oracle, problem.start(), problem.bounds())?;
        let again = move || {
            black_box(solver.minimize(&mut oracle, problem.start(), problem.bounds())?);
            Ok(())
        };
        judge(self, problem, &best.x, best.evaluations, Box::new(again))
    }
}
