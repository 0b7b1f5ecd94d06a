//! Two threads beside one.

use crate::report::{Report, count};
use anyhow::{Result, ensure};
use mspg::{Bounds, Solver};
use mspg_benches::{
    pendulums,
    timing::{Job, race},
};
use mspg_report::{
    figures::{duration, rounded},
    table::Table,
};

const EVALUATIONS: usize = 10;

pub(super) fn run(max_n: usize) -> Result<Report> {
    let n = max_n.clamp(3, 1_000_000);
    let start: Vec<_> = (0..n).map(|i| (i as f64).sin()).collect();
    let f = pendulums();
    let solve = |threads| {
        let solver =
            Solver::new().threads(threads).gradient_tolerance(0.0).max_evaluations(EVALUATIONS);
        solver.minimize(f.clone(), &start, &Bounds::uniform(-2.0, 2.0))
    };
    let job = |threads| -> Job<'_> { Box::new(move || Ok(solve(threads).map(drop)?)) };
    ensure!(solve(1)?.x == solve(2)?.x, "the result depends on the number of threads");
    let seconds = race(&mut [job(1), job(2)], 3, 0.5)?;

    let mut report = Report::default();
    let mut table = Table::new(&[">n", ">One thread", ">Two threads", ">Speed-up"]);
    let (one, two) = (seconds[0], seconds[1]);
    table.row([count(n), duration(one), duration(two), rounded(one / two)]);
    report.table(table);
    Ok(report)
}
