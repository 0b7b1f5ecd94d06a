//! One run with 64 million variables.

use crate::{
    heap::peak_vectors,
    report::{Report, count},
};
use anyhow::Result;
use mspg::Solver;
use mspg_benches::solvers::TOLERANCE;
use mspg_report::{figures::duration, machine::memory, table::Table};
use mspg_testset::applications::exponential_sum;
use std::time::Instant;

const N: usize = 64_000_000;
const MEMORY: usize = 5;
/// The solver's vectors at most, with the start and the known solution.
const BYTES: f64 = (2 * MEMORY + 12 + 2) as f64 * (N * size_of::<f64>()) as f64;
const GIB: f64 = (1 << 30) as f64;

pub(super) fn run(max_n: usize) -> Result<Report> {
    let mut report = Report::default();
    if N > max_n || memory("MemAvailable").is_some_and(|free| free < BYTES / GIB) {
        report.text(format!(
            "Not run: it has {} variables and needs {:.0} GiB.",
            count(N),
            BYTES / GIB
        ));
        return Ok(report);
    }
    let problem = exponential_sum(N)?;
    let solver =
        Solver::new().memory(MEMORY).threads(1).gradient_tolerance(TOLERANCE).max_evaluations(100);
    let clock = Instant::now();
    let (best, vectors) = peak_vectors(N, || {
        solver.minimize(problem.hand_coded(), problem.start(), problem.bounds())
    });
    let (best, seconds) = (best?, clock.elapsed().as_secs_f64());

    let mut table =
        Table::new(&[">n", "Method", ">Evaluations", ">Time", ">Heap", ">Largest error", "Status"]);
    let errors =
        best.x.iter().zip(problem.solution().unwrap_or_default()).map(|(x, e)| (x - e).abs());
    table.row([
        count(N),
        format!("Auto, memory {MEMORY}"),
        best.evaluations.to_string(),
        duration(seconds),
        format!("{:.1} GiB", vectors * size_of_val(&*best.x) as f64 / GIB),
        format!("{:.0e}", errors.fold(0.0, f64::max)),
        best.status.name().into(),
    ]);
    report.table(table);
    Ok(report)
}
