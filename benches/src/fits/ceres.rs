//! Ceres on the fits of one curve.

use super::Fit;
use crate::ceres::Ceres;
use anyhow::Result;

/// Its linear solvers: the normal equations, and QR.
const SOLVERS: [&str; 2] = ["DENSE_NORMAL_CHOLESKY", "DENSE_QR"];

/// Its times on the decay or the peaks, as [`Race`](super::Race) has those of the others.
pub fn times(ceres: &Ceres, fit: &Fit, aim: f64, budget: f64) -> Result<Option<[f64; 2]>> {
    let [y, x, _] = &fit.columns;
    ceres.load(&[&[fit.start.len() as f64], &fit.start, x, y])?;
    let mut best: Option<[f64; 2]> = None;
    for solver in SOLVERS {
        let answer = |tolerance| ceres.run(solver, &[tolerance, 0.0]).map_or(vec![], |run| run.1);
        if let Some([loose, tight]) = fit.tolerances(aim, answer) {
            let own =
                [ceres.run(solver, &[loose, budget])?.0, ceres.run(solver, &[tight, budget])?.0];
            best = Some(best.map_or(own, |best| [0, 1].map(|k| best[k].min(own[k]))));
        }
    }
    Ok(best)
}
