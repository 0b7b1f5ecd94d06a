//! The cost of automatic gradients.

use crate::report::{Report, count};
use anyhow::Result;
use mspg_benches::{gradients::Subject, timing::race};
use mspg_report::{
    figures::{duration, rounded},
    table::Table,
};

pub(super) fn run(max_n: usize) -> Result<Report> {
    let mut report = Report::default();
    let mut times =
        Table::new(&["Problem", ">n", ">Hand-coded", ">Sum of terms", ">Tape", ">echidna"]);
    let mut ratios = Table::new(&[
        "Problem",
        ">n",
        ">Sum of terms / hand-coded",
        ">Tape / hand-coded",
        ">echidna / tape",
    ]);
    for subject in [Subject::Rosenbrock, Subject::Torsion] {
        for side in [100, 1000].into_iter().filter(|side| side * side <= max_n) {
            let problem = subject.problem(side)?;
            let seconds = race(&mut subject.jobs(&problem)?, 10, 0.5)?;
            let [hand, terms, tape, echidna] = [0, 1, 2, 3].map(|form| seconds[form]);
            let label = [problem.name().into(), count(side * side)];
            times.row(label.iter().cloned().chain(seconds.into_iter().map(duration)));
            ratios.row(
                label.into_iter().chain([terms / hand, tape / hand, echidna / tape].map(rounded)),
            );
        }
    }
    report.table(times);
    report.table(ratios);
    Ok(report)
}
