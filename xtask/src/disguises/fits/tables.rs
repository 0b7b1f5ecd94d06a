//! The reports on the fits.

use super::answer::Run;
use crate::disguises::seeds::size_name;
use mspg_disguises::{
    Verdict,
    fits::{Case, Disguise, ErrorVerdict, Family, Form},
};
use mspg_report::{
    figures::{geometric_mean, rounded},
    table::{Style, Table},
};
use std::{iter::once, ops::RangeInclusive};

const SIZES: [RangeInclusive<usize>; 4] = [2..=4, 5..=10, 11..=100, 101..=400];

/// A column's heading, and the runs that it counts.
type Count = (&'static str, fn(&Run) -> bool);

const FAULTS: [Count; 6] = [
    ("False success", |run| run.ended(true, Verdict::Wrong)),
    ("False failure", |run| run.ended(false, Verdict::Right)),
    ("Honest failure", |run| run.ended(false, Verdict::Wrong)),
    ("Wrong errors", |run| run.errors == ErrorVerdict::Wrong),
    ("Refused errors", |run| run.errors == ErrorVerdict::Refused),
    ("Hang", Run::hangs),
];
const OTHERS: [Count; 2] = [
    ("Close", |run| !run.hangs() && run.judgement.verdict == Verdict::Close),
    ("Elsewhere", |run| !run.hangs() && run.judgement.verdict == Verdict::Elsewhere),
];

fn faults(run: &Run) -> String {
    let faults: Vec<_> = FAULTS.iter().filter(|fault| fault.1(run)).map(|fault| fault.0).collect();
    faults.join(", ").to_lowercase()
}

pub(super) fn list(runs: &[Run]) -> Table {
    let mut table = Table::new(&[">Seed", "Fault", "Status", ">Evaluations", ">Gap", "Case"]);
    for run in runs.iter().filter(|run| !faults(run).is_empty()) {
        table.row([
            run.case.seed.to_string(),
            faults(run),
            run.answer.status.clone(),
            run.answer.evaluations.to_string(),
            format!("{:.1e}", run.judgement.gap),
            run.case.to_string(),
        ]);
    }
    table
}

/// What it takes to debug one case.
pub(super) fn details(run: &Run) -> String {
    let Run { case, answer, judgement, .. } = run;
    let known = case.standard_errors(&answer.x);
    let mut table = Table::new(&[
        ">Start",
        ">Lower",
        ">Upper",
        ">Minimum",
        ">Solution",
        ">Error",
        ">Right error",
    ]);
    for i in 0..case.size() {
        let points = [&case.start, &case.lower, &case.upper, &case.minimum, &answer.x];
        let errors = [answer.errors.as_ref().ok(), known.as_ref().map(|known| &known.errors)];
        let errors = errors.map(|all| {
            all.and_then(|all| all[i]).map(|error| format!("{error:.4e}")).unwrap_or_default()
        });
        table.row(points.map(|x| format!("{:e}", x[i])).into_iter().chain(errors));
    }
    let lines = [
        Some(format!("{}: {case}", case.seed)),
        Some(format!("Residual: {}", case.residuals.formula)),
        case.pause.map(|pause| format!("Resumed after {pause} evaluations")),
        case.noise.map(|noise| format!("Known noise: {noise:e}")),
        Some(format!("Status: {}, after {} evaluations", answer.status, answer.evaluations)),
        Some(format!(
            "Verdict: {:?}, with a gap of {:.1e} and a resolution of {:.1e}",
            judgement.verdict, judgement.gap, judgement.resolution
        )),
        Some(faults(run))
            .filter(|faults| !faults.is_empty())
            .map(|faults| format!("Fault: {faults}")),
        known.map(|known| format!("Condition of the scaled Jacobian: {:.1e}", known.condition)),
        answer.errors.as_ref().err().map(|reason| format!("No standard errors: {reason}")),
        Some(format!("\n{}", table.render(Style::Text))),
    ];
    lines.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

pub(super) fn counts(runs: &[Run], is_detailed: bool) -> Table {
    let columns = || once::<Count>(("Runs", |_| true)).chain(FAULTS).chain(OTHERS);
    let headings: Vec<_> = columns().map(|column| format!(">{}", column.0)).collect();
    let headings: Vec<_> = once("Cases").chain(headings.iter().map(String::as_str)).collect();
    let mut table = Table::new(&headings);
    let mut row = |name: &str, belongs: &dyn Fn(&Case) -> bool| {
        let count = |(_, test): Count| runs.iter().filter(|r| belongs(&r.case) && test(r)).count();
        table.row(once(name.into()).chain(columns().map(|column| count(column).to_string())));
    };
    row("all", &|_| true);
    for form in Form::ALL {
        row(form.name(), &|case| case.form == form);
    }
    if !is_detailed {
        return table;
    }
    for sizes in SIZES {
        row(&size_name(&sizes), &|case| sizes.contains(&case.size()));
    }
    row("plain", &|case| case.disguises.is_empty());
    for disguise in Disguise::all() {
        row(disguise.name(), &|case| case.has(disguise));
    }
    for family in Family::ALL {
        row(family.name(), &|case| case.family == family);
    }
    table
}

pub(super) fn costs(runs: &[Run]) -> Table {
    let mut table = Table::new(&["Evaluations to converge, geometric mean", ">Plain", ">All"]);
    for form in Form::ALL {
        let mean = |is_plain: bool| {
            let chosen = runs.iter().filter(|Run { case, answer, .. }| {
                case.form == form && answer.is_converged && (!is_plain || case.disguises.is_empty())
            });
            let evaluations = chosen.map(|run| run.answer.evaluations as f64);
            geometric_mean(evaluations).map(rounded).unwrap_or_default()
        };
        table.row(once(form.name().into()).chain([true, false].map(mean)));
    }
    table
}
