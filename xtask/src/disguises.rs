//! `cargo xtask disguises`: how often the status is true, on disguised problems with known answers.

mod fits;
mod options;
mod seeds;

use anyhow::{Context, Result};
use mspg_core::{Bounds, Method, Solution, Solver, with_gradient, without_gradient};
use mspg_disguises::{Case, Disguise, Family, Judgement, Verdict};
use mspg_report::{
    docs,
    figures::{geometric_mean, rounded},
    shell::say,
    table::{Style, Table},
};
use options::Choice;
pub(crate) use options::Options;
use seeds::{run_all, size_name};
use std::{iter::once, ops::RangeInclusive};

/// Only a guard against a run that never ends.
const MAX_EVALUATIONS: usize = 2_000_000;
const SIZES: [RangeInclusive<usize>; 3] = [1..=10, 11..=32, 33..=200];
const GRADIENTS: [(bool, &str); 2] = [(true, "with a gradient"), (false, "without a gradient")];

/// A method, and whether it is given Hessians.
type Entrant = (Method, bool);

/// The solution, and the lowest value that the solver was given.
fn solve(case: &Case, (method, has_hessian): Entrant) -> Result<(Solution, f64)> {
    let solver = Solver::new().method(method).max_evaluations(MAX_EVALUATIONS);
    let bounds = Bounds::new(case.lower.clone(), case.upper.clone());
    let mut run = solver.start(&case.start, &bounds)?;
    let mut lowest = f64::INFINITY;
    let mut note = |value: f64| {
        lowest = lowest.min(value);
        value
    };
    let solution = if case.has_gradient {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| note(case.value_and_gradient(x, g)));
        if has_hessian {
            run.solve(f.with_hessian(|x, to| case.hessian(x, |i, j, value| to.add(i, j, value))))?
        } else {
            run.solve(f)?
        }
    } else {
        run.solve(without_gradient(|x: &[f64]| note(case.value(x))))?
    };
    Ok((solution.clone(), lowest))
}

struct Run {
    case: Case,
    solution: Solution,
    judgement: Judgement,
    lowest: f64,
}

/// A column's heading, and the runs that it counts.
type Count = (&'static str, fn(&Run) -> bool);

const FAULTS: [Count; 5] = [
    ("Above start", |run| run.judgement.above_start),
    ("Above lowest", |run| run.judgement.is_above(run.lowest)),
    ("False success", |run| run.judgement.is_false_success(run.converged())),
    ("False failure", |run| run.judgement.is_false_failure(run.converged())),
    ("Honest failure", |run| !run.converged() && run.judgement.verdict == Verdict::Wrong),
];
const OTHERS: [Count; 2] = [
    ("Close", |run| run.judgement.verdict == Verdict::Close),
    ("Elsewhere", |run| run.judgement.verdict == Verdict::Elsewhere),
];

impl Run {
    fn new(seed: u64, entrant: Entrant) -> Result<Self> {
        let case = Case::new(seed);
        let (solution, lowest) =
            solve(&case, entrant).with_context(|| format!("{seed}: {case}"))?;
        Ok(Self { judgement: case.judge(&solution.x), case, solution, lowest })
    }

    fn converged(&self) -> bool {
        self.solution.status.is_converged()
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let end = options.first.checked_add(options.runs).context("the last seed is too large")?;
    if options.fits {
        return fits::run(options.first..end, options);
    }
    let method = match options.method {
        Choice::Auto => Method::Auto,
        Choice::Mspg => Method::Mspg,
        Choice::Spg2 => Method::Spg2,
        Choice::Newton => Method::Newton,
    };
    let runs = run_all(options.first..end, |seed| Run::new(seed, (method, options.hessians)))?;
    if options.docs {
        let tables =
            [counts(&runs, false), costs(&runs)].map(|table| table.render(Style::Markdown));
        let part = format!("{method}{}", if options.hessians { " with Hessians" } else { "" });
        docs::refresh_with_machine("disguises.md", &part, &tables.join("\n\n"))?;
    }
    let list = options.list.then(|| list(&runs));
    let tables = list.into_iter().chain([counts(&runs, true), costs(&runs)]);
    say(tables.map(|table| table.render(Style::Text)).collect::<Vec<_>>().join("\n\n"))
}

fn list(runs: &[Run]) -> Table {
    let mut table =
        Table::new(&[">Seed", "Fault", "Status", ">Evaluations", ">Gap / decrease", "Case"]);
    for run in runs {
        let faults: Vec<_> = FAULTS.iter().filter(|fault| fault.1(run)).map(|f| f.0).collect();
        if !faults.is_empty() {
            table.row([
                run.case.seed.to_string(),
                faults.join(", ").to_lowercase(),
                run.solution.status.name().into(),
                run.solution.evaluations.to_string(),
                format!("{:.1e}", run.judgement.gap),
                run.case.to_string(),
            ]);
        }
    }
    table
}

fn counts(runs: &[Run], is_detailed: bool) -> Table {
    let columns = || once::<Count>(("Runs", |_| true)).chain(FAULTS).chain(OTHERS);
    let headings: Vec<_> = columns().map(|column| format!(">{}", column.0)).collect();
    let headings: Vec<_> = once("Cases").chain(headings.iter().map(String::as_str)).collect();
    let mut table = Table::new(&headings);
    let mut row = |name: &str, belongs: &dyn Fn(&Case) -> bool| {
        let count = |(_, test): Count| runs.iter().filter(|r| belongs(&r.case) && test(r)).count();
        table.row(once(name.into()).chain(columns().map(|column| count(column).to_string())));
    };
    row("all", &|_| true);
    for (gradient, name) in GRADIENTS {
        row(name, &|case| case.has_gradient == gradient);
    }
    if !is_detailed {
        // These two have most of the faults.
        for family in [Family::Penalty, Family::Valley] {
            row(family.name(), &|case| case.family == family);
        }
        return table;
    }
    for sizes in SIZES {
        row(&size_name(&sizes), &|case| sizes.contains(&case.size()));
    }
    row("plain", &Case::is_plain);
    for disguise in Disguise::all() {
        row(disguise.name(), &|case| case.disguises.contains(&disguise));
    }
    for family in Family::ALL {
        row(family.name(), &|case| case.family == family);
    }
    table
}

fn costs(runs: &[Run]) -> Table {
    let mut table =
        Table::new(&["Evaluations on plain cases, geometric mean", ">Gradient", ">No gradient"]);
    for sizes in SIZES {
        let mean = |(gradient, _)| {
            let plain = runs.iter().filter(|Run { case, .. }| {
                case.is_plain() && case.has_gradient == gradient && sizes.contains(&case.size())
            });
            let evaluations = plain.map(|run| run.solution.evaluations as f64);
            geometric_mean(evaluations).map(rounded).unwrap_or_default()
        };
        table.row(once(size_name(&sizes)).chain(GRADIENTS.map(mean)));
    }
    table
}
