//! Time and memory as the number of variables grows.

use super::peak_vectors;
use crate::report::{Report, Target, count};
use anyhow::Result;
use mspg::{Method, Solver};
use mspg_benches::iteration::{self, MEMORY};
use mspg_testset::applications::journal_bearing;
use xtask::{figures::rounded, table::Table};

pub(super) fn run(max_n: usize) -> Result<Report> {
    let sides = [316, 1000, 3162].into_iter().filter(|side| side * side <= max_n);
    let problems: Vec<_> = sides.map(journal_bearing).collect::<Result<_, _>>()?;

    let mut report = Report::default();
    let mut table = Table::new(&[
        "Method",
        ">n",
        ">ns per variable and iteration",
        ">Vectors",
        "Target",
        "Verdict",
    ]);
    let mut growth = Table::new(&["Method", ">Time grows as n to the power", "Target", "Verdict"]);
    for (method, most) in [(Method::Auto, 2 * MEMORY + 12), (Method::Mspg, 7), (Method::Spg2, 7)] {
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
            // To a tenth of a vector, which leaves out the few bytes that do not grow with n.
            let memory = report.judge((10.0 * vectors).round() / 10.0, Target::AtMost(most as f64));
            let row = [method.to_string(), count(n), rounded(1e9 * time / n as f64)];
            table.row(row.into_iter().chain(memory));
        }
        if let [(small, quick), .., (large, slow)] = points[..] {
            let power = report.judge((slow / quick).log(large / small), Target::AtMost(1.2));
            growth.row([method.to_string()].into_iter().chain(power));
        }
    }
    report.table(table);
    report.table(growth);
    Ok(report)
}
