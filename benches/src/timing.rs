//! Timing for ratios. Rivals take turns, so that they meet the same machine, and each keeps its
//! best sample, since noise only adds.

use anyhow::Result;
use std::time::Instant;

/// Something to time.
pub type Job<'a> = Box<dyn FnMut() -> Result<()> + 'a>;

/// A sample repeats a job until it is this long, in seconds, so that the clock does not count.
const SAMPLE: f64 = 5e-4;

/// The seconds that one call of each job takes. They take turns for `budget` seconds, and at least
/// `rounds` times.
pub fn race(jobs: &mut [Job<'_>], rounds: usize, budget: f64) -> Result<Vec<f64>> {
    let clock = Instant::now();
    let mut best = vec![f64::INFINITY; jobs.len()];
    for _ in (0..).take_while(|&round| round < rounds || clock.elapsed().as_secs_f64() < budget) {
        for (job, best) in jobs.iter_mut().zip(&mut best) {
            let calls = (SAMPLE / *best).clamp(1.0, 1e5).ceil();
            let sample = Instant::now();
            (0..calls as usize).try_for_each(|_| job())?;
            *best = best.min(sample.elapsed().as_secs_f64() / calls);
        }
    }
    Ok(best)
}
