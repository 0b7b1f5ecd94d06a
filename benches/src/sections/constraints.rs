//! General constraints, beside the augmented Lagrangian of optimization_engine.

use crate::report::{Report, count};
use anyhow::{Result, ensure};
use mspg_benches::{
    constrained::{
        ours::{self, Derivatives, Posed},
        peer::Alm,
        problems::{Problem, control, isotonic, poisson, portfolio},
    },
    timing::race,
};
use mspg_report::{
    figures::{duration, geometric_mean, rounded},
    table::Table,
};

/// The seconds that one run may take.
const LIMIT: f64 = 5.0;
/// Each size, and the seconds that the search for the peer's settings may take.
const SIZES: [(usize, f64); 4] = [(10, 1.0), (100, 2.0), (1000, 8.0), (10_000, 20.0)];

pub(super) fn run(max_n: usize) -> Result<Report> {
    let mut table = Table::new(&[
        "Problem",
        ">n",
        ">Constraints",
        ">Hand-coded",
        ">Automatic",
        ">ALM",
        "Its settings",
        ">Speed-up",
        ">Automatic",
    ]);
    let speed_ups = [
        family(portfolio, max_n, &mut table)?,
        family(isotonic, max_n, &mut table)?,
        family(control, max_n, &mut table)?,
        family(poisson, max_n, &mut table)?,
    ]
    .concat();
    let [by_hand, automatic] = [0, 1].map(|k| {
        let solved = || speed_ups.iter().filter_map(|pair| pair[k]);
        let mean = geometric_mean(solved()).map_or("none".into(), rounded);
        format!("{mean} on {} problems", solved().count())
    });
    let mut report = Report::default();
    report.table(table);
    report.text(format!(
        "Where both solvers pass, the geometric mean of the speed-ups is {by_hand} with hand-coded \
         derivatives, and {automatic} with automatic ones."
    ));
    Ok(report)
}

/// Adds a row for each size, and gives its two speed-ups.
fn family<M: Posed>(
    make: fn(usize) -> Problem<M>,
    max_n: usize,
    table: &mut Table,
) -> Result<Vec<[Option<f64>; 2]>> {
    let (mut alm, mut speed_ups) = (Alm::default(), Vec::new());
    for (n, budget) in SIZES.into_iter().filter(|size| size.0 <= max_n) {
        let problem = &make(n);
        // The search starts from the settings that served best at the size before.
        let tuned = alm.tune(problem, LIMIT, budget)?;
        alm = tuned.map_or(alm, |tuned| tuned.0);
        let entries = [
            ours::attempt(problem, Derivatives::HandCoded, LIMIT)?,
            ours::attempt(problem, Derivatives::Automatic, LIMIT)?,
            tuned.map(|(alm, answer)| (answer, alm.again(problem, answer))),
        ];
        let answers = entries.each_ref().map(|entry| entry.as_ref().map(|entry| entry.0));
        let passed = || answers.iter().flatten();
        ensure!(
            passed().all(|a| passed().all(|b| a.agrees_with(b))),
            "the minima differ on {} with n = {n}: {answers:?}",
            problem.name
        );

        let mut jobs: Vec<_> = entries.into_iter().flatten().map(|entry| entry.1).collect();
        let mut times = race(&mut jobs, 3, 0.3)?.into_iter();
        let runs = answers.map(|answer| Some((answer?.gradients, times.next()?)));
        let cell = |k: usize, otherwise: String| {
            runs[k].map_or(otherwise, |(gradients, seconds)| {
                format!("{} ({gradients})", duration(seconds))
            })
        };
        let speed_up = |k: usize| match (runs[k], runs[2]) {
            (Some(ours), Some(peer)) => rounded(peer.1 / ours.1),
            (Some(ours), None) => format!("over {}", rounded(LIMIT / ours.1)),
            (None, _) => String::new(),
        };
        table.row([
            problem.name.into(),
            count(n),
            count(problem.limits[0].len()),
            cell(0, "not solved".into()),
            cell(1, "not solved".into()),
            cell(2, format!("over {LIMIT} s")),
            tuned.map(|_| alm.to_string()).unwrap_or_default(),
            speed_up(0),
            speed_up(1),
        ]);
        speed_ups.push([0, 1].map(|k| Some(runs[2]?.1 / runs[k]?.1)));
    }
    Ok(speed_ups)
}
