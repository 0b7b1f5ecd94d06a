//! A global fit with its standard errors, beside Ceres and a hand-written Schur solver.

use crate::{
    heap::peak_vectors,
    report::{Report, count},
};
use anyhow::{Context, Result};
use mspg::Solver;
use mspg_benches::{
    ceres::Ceres,
    fits::TOLERANCES,
    global::{GlobalFit, ROWS, schur},
    timing::{Job, race},
};
use mspg_report::{
    figures::{duration, rounded},
    table::Table,
};
use mspg_testset::nist::digits;

const DATASETS: [usize; 3] = [200, 2000, 20_000];
/// Ceres's covariance takes time with the square of the datasets.
const MOST_FOR_COVARIANCE: usize = 2000;
/// The peers' first dampings. Ceres's first radius is the reciprocal.
const DAMPINGS: [f64; 3] = [1e-4, 1e-8, 1e-12];
const SOLVERS: [&str; 3] = ["DENSE_SCHUR", "ITERATIVE_SCHUR", "SPARSE_NORMAL_CHOLESKY"];
/// The seconds for which each contender is repeated.
const BUDGET: f64 = 1.0;

/// The minimiser, and the digits of it that our fit has.
type Aim<'a> = (&'a [f64], f64);

/// The loosest tolerance at which a peer has those digits.
fn tolerance((minimiser, aim): Aim<'_>, solve: impl Fn(f64) -> Option<Vec<f64>>) -> Option<f64> {
    TOLERANCES.into_iter().find(|&own| solve(own).is_some_and(|x| digits(&x, minimiser) >= aim))
}

/// Its best time over the settings, and the time of those settings with the covariance.
fn of_ceres(ceres: &Ceres, fit: &GlobalFit, aim: Aim<'_>) -> Result<[Option<f64>; 2]> {
    let datasets = fit.t.len() / ROWS;
    ceres.load(&[&[datasets as f64], &fit.start, &fit.t, &fit.y])?;
    let mut runs = Vec::new();
    for (solver, radius) in
        SOLVERS.into_iter().flat_map(|own| DAMPINGS.map(|damping| (own, 1.0 / damping)))
    {
        let answer = |own| ceres.run(solver, &[radius, own, 0.0, 0.0]).ok().map(|run| run.1);
        if let Some(own) = tolerance(aim, answer) {
            runs.push((ceres.run(solver, &[radius, own, BUDGET, 0.0])?.0, solver, radius, own));
        }
    }
    let Some((time, solver, radius, own)) = runs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
    else {
        return Ok([None; 2]);
    };
    let with_errors =
        (datasets <= MOST_FOR_COVARIANCE).then(|| ceres.run(solver, &[radius, own, BUDGET, 1.0]));
    Ok([Some(time), with_errors.transpose()?.map(|run| run.0)])
}

pub(super) fn run(max_rows: usize) -> Result<Report> {
    let (ceres, mut report) = (Ceres::build("global")?, Report::default());
    let mut peers = Table::new(&[
        ">Datasets",
        ">mspg",
        ">Schur solver",
        ">Speed-up",
        ">Ceres, no errors",
        ">Speed-up",
        ">Ceres",
    ]);
    let mut ours = Table::new(&[
        ">Datasets",
        ">Shuffled rows",
        ">Two threads",
        ">Memory",
        ">Growth in time",
        ">In memory",
    ]);
    let [one, two] = [1, 2].map(|threads| Solver::new().threads(threads));
    for datasets in DATASETS.into_iter().filter(|datasets| datasets * ROWS <= max_rows) {
        let fit = GlobalFit::simulated(datasets);
        let (shuffled, minimiser) =
            (fit.shuffled(), fit.ours(&one.clone().step_tolerance(1e-11))?.x);
        let (answer, numbers) = peak_vectors(1, || fit.ours(&one));
        let (answer, tenth) = (answer?, GlobalFit::simulated(datasets / 10));
        let (_, fewer) = peak_vectors(1, || tenth.ours(&one));
        // A fraction of a digit is not to cost a peer a further step.
        let aim = (&minimiser[..], digits(&answer.x, &minimiser).floor());
        let settings = DAMPINGS.into_iter().filter_map(|damping| {
            let own = tolerance(aim, |own| Some(schur::solve(&fit, damping, own)?.x))?;
            Some((schur::solve(&fit, damping, own)?.evaluations, damping, own))
        });
        let (evaluations, damping, own) =
            settings.min_by_key(|own| own.0).context("the Schur solver has failed")?;
        let mut jobs: [Job<'_>; 5] = [
            Box::new(|| fit.ours(&one).map(drop)),
            Box::new(|| {
                schur::solve(&fit, damping, own).map(drop).context("the Schur solver has failed")
            }),
            Box::new(|| shuffled.ours(&one).map(drop)),
            Box::new(|| fit.ours(&two).map(drop)),
            // A shorter sample would more often fall in a quiet moment.
            Box::new(|| (0..10).try_for_each(|_| tenth.ours(&one).map(drop))),
        ];
        let times = race(&mut jobs, 5, 4.0 * BUDGET)?;
        let [alone, with_errors] =
            ceres.as_ref().map(|own| of_ceres(own, &fit, aim)).transpose()?.unwrap_or_default();
        peers.row([
            count(datasets),
            format!("{} ({})", duration(times[0]), answer.evaluations),
            format!("{} ({evaluations})", duration(times[1])),
            rounded(times[1] / times[0]),
            alone.map(duration).unwrap_or_default(),
            alone.map(|time| rounded(time / times[0])).unwrap_or_default(),
            with_errors.map(duration).unwrap_or_default(),
        ]);
        let memory = format!("{} MB", rounded(numbers * size_of::<f64>() as f64 / 1e6));
        let [in_time, in_memory] = [10.0 * times[0] / times[4], numbers / fewer].map(rounded);
        ours.row([
            count(datasets),
            duration(times[2]),
            duration(times[3]),
            memory,
            in_time,
            in_memory,
        ]);
    }
    report.table(peers);
    report.table(ours);
    if ceres.is_none() {
        report.text("Ceres was left out, since libceres-dev is not installed.");
    }
    Ok(report)
}
