//! Finds a peer's best settings for one problem.

use super::{Contender, Solved};
use crate::timing::race;
use anyhow::Result;
use mspg_testset::applications::Application;

/// The memories that a peer tries. Its modes are compared at the first.
const MEMORIES: [usize; 4] = [10, 5, 3, 20];

/// The search on one problem, which remembers the best time of any peer.
pub struct Search<'a> {
    problem: &'a Application,
    limit: f64,
    record: f64,
}

impl<'a> Search<'a> {
    /// No run may take more than `limit` seconds.
    pub fn new(problem: &'a Application, limit: f64) -> Self {
        Self { problem, limit, record: f64::INFINITY }
    }

    /// Tries each mode, then other memories in the best mode. Gives the fastest run that solves.
    pub fn best<M: Copy, C: Contender>(
        &mut self,
        modes: &[M],
        settings: impl Fn(M, usize) -> C,
    ) -> Result<Option<Solved<'a>>> {
        let (mut best, mut best_mode, mut best_time) = (None, modes[0], f64::INFINITY);
        let first_round = modes.iter().map(|&mode| (Some(mode), MEMORIES[0]));
        let second_round = MEMORIES[1..].iter().map(|&memory| (None, memory));
        for (mode, memory) in first_round.chain(second_round) {
            let mode = mode.unwrap_or(best_mode);
            // A run is cut off once it is clearly beaten, by its own solver or by far by another.
            let limit = self.limit.min((2.0 * best_time).min(10.0 * self.record) + 0.02);
            let Some(mut solved) = settings(mode, memory).attempt(self.problem, limit)? else {
                continue;
            };
            let time = race(std::slice::from_mut(&mut solved.again), 1, 0.02)?[0];
            if time < best_time {
                (best, best_mode, best_time) = (Some(solved), mode, time);
                self.record = self.record.min(time);
            }
        }
        Ok(best)
    }
}
