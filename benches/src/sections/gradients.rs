//! The cost of automatic gradients.

use crate::report::{Report, Target, count};
use anyhow::Result;
use mspg_benches::{gradients::Subject, timing::race};
use xtask::{figures::duration, table::Table};

pub(super) fn run(max_n: usize) -> Result<Report> {
    let mut report = Report::default();
    let mut times =
        Table::new(&["Problem", ">n", ">Hand-coded", ">Sum of terms", ">Tape", ">echidna"]);
    let mut ratios = Table::new(&["Problem", ">n", "Ratio", ">Figure", "Target", "Verdict"]);
    for subject in [Subject::Rosenbrock, Subject::Torsion] {
        for side in [100, 1000].into_iter().filter(|side| side * side <= max_n) {
            let problem = subject.problem(side)?;
            let seconds = race(&mut subject.jobs(&problem)?, 10, 0.5)?;
            let [hand, terms, tape, echidna] = [0, 1, 2, 3].map(|form| seconds[form]);
            let label = [problem.name().into(), count(side * side)];
            times.row(label.iter().cloned().chain(seconds.into_iter().map(duration)));

            let tape_has_target = (subject, side) == (Subject::Rosenbrock, 100);
            for (name, ratio, target) in [
                ("sum of terms / hand-coded", terms / hand, Some(Target::AtMost(1.5))),
                ("tape / hand-coded", tape / hand, tape_has_target.then_some(Target::AtMost(8.0))),
                ("echidna / tape", echidna / tape, Some(Target::AtLeast(5.0))),
            ] {
                if let Some(target) = target {
                    let row = label.iter().cloned().chain([name.into()]);
                    ratios.row(row.chain(report.judge(ratio, target)));
                }
            }
        }
    }
    report.table(times);
    report.table(ratios);
    Ok(report)
}
