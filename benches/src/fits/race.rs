//! Times our fit and the peers' in turns.

use super::{
    fit::{DIGITS, Fit},
    peers::Peer,
};
use crate::timing::{Job, race};
use anyhow::{Context, Result};
use mspg::Solution;
use std::{hint::black_box, slice};

impl Fit {
    fn job(&self, peer: Peer, tolerance: f64) -> Job<'_> {
        Box::new(move || {
            black_box(peer.solve(self, tolerance));
            Ok(())
        })
    }
}

/// The times of one fit. A peer's are to [`DIGITS`], and to as many digits as ours.
#[derive(Clone, Debug)]
pub struct Race {
    /// Our result.
    pub solution: Solution,
    /// Its digits.
    pub digits: f64,
    /// Our time.
    pub ours: f64,
    /// The same with the standard errors, unless they are refused.
    pub with_errors: Option<f64>,
    /// The levenberg-marquardt crate's and basin's, unless no setting reaches the digits.
    pub peers: [Option<[f64; 2]>; 2],
}

impl Race {
    /// Finds each peer's fastest settings for this very fit, and then times all in turns.
    pub fn run(fit: &Fit, budget: f64) -> Result<Self> {
        let solution = fit.ours()?;
        let digits = fit.digits(&solution.x);
        let mut jobs: Vec<Job<'_>> =
            vec![Box::new(|| fit.ours().map(|best| drop(black_box(best))))];
        let has_errors = fit.ours_with_errors().is_ok();
        if has_errors {
            jobs.push(Box::new(|| fit.ours_with_errors().map(|best| drop(black_box(best)))));
        }
        let mut entered = [false; 2];
        for (settings, entered) in Peer::SETTINGS.into_iter().zip(&mut entered) {
            let tune = |&peer: &Peer| {
                Some((
                    peer,
                    fit.tolerances(digits.max(DIGITS), |tolerance| peer.solve(fit, tolerance))?,
                ))
            };
            let tuned: Vec<_> = settings.iter().filter_map(tune).collect();
            for accuracy in 0..2 {
                let mut best: Option<(f64, Job<'_>)> = None;
                for &(peer, tolerances) in &tuned {
                    let mut job = fit.job(peer, tolerances[accuracy]);
                    let time = race(slice::from_mut(&mut job), 1, 0.02)?[0];
                    best = best.filter(|best| best.0 <= time).or(Some((time, job)));
                }
                jobs.extend(best.map(|best| best.1));
            }
            *entered = !tuned.is_empty();
        }
        let mut times = race(&mut jobs, 3, budget)?.into_iter();
        let ours = times.next().context("no time was taken")?;
        let with_errors = has_errors.then(|| times.next()).flatten();
        let peers = entered.map(|has| has.then(|| Some([times.next()?, times.next()?]))?);
        Ok(Self { solution, digits, ours, with_errors, peers })
    }
}
