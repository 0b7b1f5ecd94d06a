//! Time and memory as the number of variables grows.

use crate::{
    heap::peak_vectors,
    report::{Report, count},
};
use anyhow::Result;
use mspg::{Method, Solver};
use mspg_benches::iteration::{self, MEMORY};
use mspg_report::{figures::rounded, table::Table};
use mspg_testset::applications::journal_bearing;

pub(super) fn run(max_n: usize) -> Result<Report> {
    let sides = [316, 1000, 3162].into_iter().filter(|side| side * side <= max_n);
    let problems: Vec<_> = sides.map(journal_bearing).collect::<Result<_, _>>()?;

    let mut report = Report::default();
    let mut table = Table::new(&["Method", ">n", ">ns per variable and iteration", ">Vectors"]);
    let mut growth = Table::new(&["Method", ">Time grows as n to the power"]);
    for method in [Method::Auto, Method::Mspg, Method::Spg2] {
        let solver = Solver::new().method(method).memory(MEMORY);
        let mut points = Vec::new();
        for problem in &problems {
            let n = problem.start().len();
            let (time, vectors) = peak_vectors(n, || iteration::ours(&solver, problem));
            let mut time = time?;
            for _ in 0..(4_000_000 / n).min(8) {
                time = time.min(iteration::ours(&solver, problem)?);
            }
            points.push((n as f64, time));
            let figures = [1e9 * time / n as f64, vectors].map(rounded);
            table.row([method.to_string(), count(n)].into_iter().chain(figures));
        }
        if let [(small, quick), .., (large, slow)] = points[..] {
            growth.row([method.to_string(), rounded((slow / quick).log(large / small))]);
        }
    }
    report.table(table);
    report.table(growth);
    Ok(report)
}
