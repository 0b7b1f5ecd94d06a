//! basin and PANOC, stopped from outside at their first point within the accuracy.

use super::{ACCURACY, error, problems::Stiff};
use crate::solvers::{
    Sides,
    basin::{Basin, Mode},
    panoc::Panoc,
};
use mspg::Oracle;
use std::time::{Duration, Instant};

const MEMORIES: [usize; 3] = [5, 10, 20];

/// A peer with its settings.
#[derive(Clone, Copy, Debug)]
pub enum Peer {
    /// basin.
    Basin(Basin),
    /// PANOC.
    Panoc(Panoc),
}

/// How far a run got.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// Its time, without that of watching it.
    pub seconds: f64,
    /// Its calls of the objective.
    pub evaluations: usize,
    /// The least error of any point that it tried.
    pub error: f64,
}

impl Peer {
    /// Every setting of basin, and every one of PANOC.
    pub fn settings() -> [Vec<Self>; 2] {
        let modes = || Mode::PROJECTED.into_iter().chain(Mode::LBFGSB);
        let basin = |memory| modes().map(move |mode| Self::Basin(Basin { mode, memory }));
        let panoc = |memory| [false, true].map(|cautious| Self::Panoc(Panoc { cautious, memory }));
        [
            MEMORIES.into_iter().flat_map(basin).collect(),
            MEMORIES.into_iter().flat_map(panoc).collect(),
        ]
    }

    /// The one of `settings` that is soonest within the accuracy, or else nearest at the limit.
    pub fn best(settings: &[Self], problem: &mut Stiff, minimiser: &[f64], limit: f64) -> Self {
        let (mut best, mut score) = (settings[0], (f64::INFINITY, limit));
        for &peer in settings {
            let limit = if score.0 <= ACCURACY { score.1 } else { limit };
            let reach = peer.run(problem, minimiser, limit);
            if (reach.error.max(ACCURACY), reach.seconds) < score {
                (best, score) = (peer, (reach.error.max(ACCURACY), reach.seconds));
            }
        }
        best
    }

    /// Runs until it is within the accuracy, gives up, or has had `limit` seconds.
    pub fn run(self, problem: &mut Stiff, minimiser: &[f64], limit: f64) -> Reach {
        let Stiff { f, start, bounds, .. } = problem;
        let (sides, clock) = (Sides::new(bounds, start.len()), Instant::now());
        let (mut evaluations, mut least, mut watching) = (0, f64::INFINITY, Duration::ZERO);
        let watched = |x: &[f64], gradient: &mut [f64]| {
            let (value, spent) = (f.evaluate(x, gradient).ok(), clock.elapsed());
            (evaluations, least) = (evaluations + 1, least.min(error(x, minimiser)));
            let goes_on = least > ACCURACY && (spent - watching).as_secs_f64() < limit;
            watching += clock.elapsed() - spent;
            value.filter(|_| goes_on)
        };
        match self {
            Self::Basin(basin) => basin.run_until_stopped(start, &sides, watched),
            Self::Panoc(panoc) => panoc.run(start, &sides, watched),
        }
        Reach { seconds: (clock.elapsed() - watching).as_secs_f64(), evaluations, error: least }
    }
}
