//! All the solvers on one problem, each at its best settings.

use super::problem::Problem;
use super::{
    Contender, Solved,
    basin::{Basin, Mode},
    ours::Ours,
    panoc::Panoc,
};
use crate::timing::race;
use anyhow::Result;
use mspg::Method;
use std::{slice, time::Instant};

/// The seconds that one run may take.
const LIMIT: f64 = 5.0;
/// The memories that a solver tries. Its modes are compared at the first.
const MEMORIES: [usize; 4] = [10, 5, 3, 20];

/// One solver's result.
#[derive(Clone, Debug)]
pub struct Finish {
    /// Its time to solution.
    pub seconds: f64,
    /// Its calls of the objective.
    pub evaluations: usize,
    /// The value that it reached.
    pub value: f64,
    /// Its settings.
    pub settings: String,
}

/// The results on one problem. A solver that fails has none.
#[derive(Clone, Debug)]
pub struct Contest {
    /// Our method, with its default memory.
    pub auto: Option<Finish>,
    /// Auto with its memory tuned as the peers' is.
    pub tuned: Option<Finish>,
    /// basin and PANOC.
    pub peers: [Option<Finish>; 2],
}

impl Contest {
    /// Finds each solver's best settings, then times them in turns.
    pub fn run(problem: &dyn Problem, method: Method) -> Result<Self> {
        let mut search = Search { problem, record: f64::INFINITY };
        let modes = [Mode::PROJECTED.as_slice(), &Mode::LBFGSB].concat();
        let entries = [
            search.best(&modes, |mode, memory| Basin { mode, memory })?,
            search.best(&[false, true], |cautious, memory| Panoc { cautious, memory })?,
            search.best(&[()], |(), memory| Ours { method: Method::Auto, memory: Some(memory) })?,
            Ours { method, memory: None }.attempt(problem, LIMIT)?,
        ];

        let mut jobs = Vec::new();
        let mut enter = |Solved { settings, value, evaluations, again }| {
            jobs.push(again);
            Finish { seconds: f64::NAN, evaluations, value, settings }
        };
        let mut finishes = entries.map(|entry| entry.map(&mut enter));
        for (finish, seconds) in finishes.iter_mut().flatten().zip(race(&mut jobs, 3, 0.3)?) {
            finish.seconds = seconds;
        }
        let [basin, panoc, tuned, auto] = finishes;
        Ok(Self { auto, tuned, peers: [basin, panoc] })
    }

    /// The better peer's time over `ours`: zero if only we fail, and `None` if both peers do.
    pub fn speed_up(&self, ours: &Option<Finish>) -> Option<f64> {
        let peer = self.peers.iter().flatten().map(|peer| peer.seconds).reduce(f64::min)?;
        Some(ours.as_ref().map_or(0.0, |ours| peer / ours.seconds))
    }
}

/// The search on one problem, which remembers the best time of any solver.
struct Search<'a> {
    problem: &'a dyn Problem,
    record: f64,
}

impl<'a> Search<'a> {
    /// Tries each mode, then other memories in the best mode. Gives the fastest run that solves.
    fn best<M: Copy, C: Contender>(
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
            let limit = LIMIT.min((1.3 * best_time).min(10.0 * self.record) + 0.02);
            let clock = Instant::now();
            let Some(mut solved) = settings(mode, memory).attempt(self.problem, limit)? else {
                continue;
            };
            // A long attempt is a fair timing already.
            let mut time = clock.elapsed().as_secs_f64();
            if time < 0.1 {
                time = race(slice::from_mut(&mut solved.again), 1, 0.02)?[0];
            }
            if time < best_time {
                (best, best_mode, best_time) = (Some(solved), mode, time);
                self.record = self.record.min(time);
            }
        }
        Ok(best)
    }
}
