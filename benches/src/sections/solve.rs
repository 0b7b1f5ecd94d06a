//! Time to solution.

use crate::{
    chart::{self, Bars},
    report::{Report, count},
};
use anyhow::{Context, Result};
use mspg::Method;
use mspg_benches::{
    small,
    solvers::{
        Problem,
        contest::{Contest, Finish},
    },
};
use mspg_report::{
    figures::{duration, geometric_mean, rounded},
    table::Table,
};
use mspg_testset::applications::*;

struct Row {
    name: &'static str,
    n: String,
    contest: Contest,
}

impl Row {
    fn run(problem: &dyn Problem, method: Method) -> Result<Self> {
        let (name, n) = (problem.name(), count(problem.start().len()));
        Ok(Self { name, n, contest: Contest::run(problem, method)? })
    }
}

pub(super) fn small(max_n: usize, method: Method) -> Result<Report> {
    let problems = small::problems()?.into_iter().filter(|problem| problem.start().len() <= max_n);
    let rows = problems.map(|problem| Row::run(&*problem, method)).collect::<Result<Vec<_>>>()?;
    let mut report = Report::default();
    report.table(times(&rows.iter().collect::<Vec<_>>(), method));
    rows.iter().filter_map(other_minimum).for_each(|note| report.text(note));
    report.table(summary("Over all", &rows)?);
    Ok(report)
}

pub(super) fn run(max_n: usize, method: Method) -> Result<Report> {
    let mut problems = vec![wood()];
    for (family, sizes) in [
        (torsion as fn(_) -> _, [10, 200]),
        (obstacle, [10, 200]),
        (journal_bearing, [10, 200]),
        (least_squares, [20, 500]),
        (deblurring, [10, 200]),
        (chained_rosenbrock, [100, 100_000]),
    ] {
        problems.extend([family(sizes[0])?, family(sizes[1])?]);
    }
    let row = |problem: &Application| Row::run(problem, method);
    let rows = |problems: &[Application]| -> Result<Vec<_>> {
        problems.iter().filter(|problem| problem.start().len() <= max_n).map(row).collect()
    };
    let (judged, apart) =
        (rows(&problems)?, rows(&[exponential_sum(100)?, exponential_sum(10_000)?])?);
    let all: Vec<_> = judged.iter().chain(&apart).collect();

    let mut report = Report::default();
    report.table(times(&all, method));
    all.iter().filter_map(|row| other_minimum(row)).for_each(|note| report.text(note));
    report.table(summary("Without the exponential sum", &judged)?);
    if method == Method::Auto {
        report.text(
            "The best mode and memory of each peer, and Auto with its memory tuned likewise:",
        );
        report.table(settings(&all));
    }
    report.chart = Some(chart::draw(&judged.iter().map(bars).collect::<Vec<_>>()));
    Ok(report)
}

fn time(finish: &Option<Finish>) -> String {
    let cell = |finish: &Finish| format!("{} ({})", duration(finish.seconds), finish.evaluations);
    finish.as_ref().map_or("not solved".into(), cell)
}

fn times(rows: &[&Row], method: Method) -> Table {
    let mut table =
        Table::new(&["Problem", ">n", &format!(">{method:?}"), ">basin", ">PANOC", ">Speed-up"]);
    for Row { name, n, contest: contest @ Contest { auto, peers, .. } } in rows {
        let speed_up = contest.speed_up(auto).map(rounded).unwrap_or_default();
        table.row([*name, n, &time(auto), &time(&peers[0]), &time(&peers[1]), &speed_up]);
    }
    table
}

fn settings(rows: &[&Row]) -> Table {
    let mut table =
        Table::new(&["Problem", ">n", "basin", "PANOC", ">Auto", ">Auto's time", ">Speed-up"]);
    for Row { name, n, contest: contest @ Contest { tuned, peers, .. } } in rows {
        let [basin, panoc, auto] =
            [&peers[0], &peers[1], tuned].map(|finish| finish.as_ref().map_or("", |f| &f.settings));
        let speed_up = contest.speed_up(tuned).map(rounded).unwrap_or_default();
        table.row([*name, n, basin, panoc, auto, &time(tuned), &speed_up]);
    }
    table
}

fn summary(title: &str, rows: &[Row]) -> Result<Table> {
    let contests = || rows.iter().map(|row| &row.contest);
    let speed_ups = || contests().filter_map(|contest| contest.speed_up(&contest.auto));
    let tuned = contests().filter_map(|contest| contest.speed_up(&contest.tuned));
    let mut table = Table::new(&[title, ">Speed-up"]);
    for (name, figure) in [
        ("Geometric mean", geometric_mean(speed_ups())),
        ("Least", speed_ups().reduce(f64::min)),
        ("Geometric mean, with Auto's memory tuned too", geometric_mean(tuned)),
    ] {
        table.row([name.into(), rounded(figure.context("no problem was solved by a peer")?)]);
    }
    Ok(table)
}

/// Times mean less where the solvers end at different minima.
fn other_minimum(Row { name, n, contest }: &Row) -> Option<String> {
    let ours = contest.auto.as_ref()?.value;
    let mut values = contest.peers.iter().flatten().map(|peer| peer.value);
    let other = values.find(|value| (value - ours).abs() > 1e-3 * ours.abs().max(1.0))?;
    Some(format!(
        "On {name} with n = {n}, mspg ends at the value {ours:.6}, and a peer at {other:.6}."
    ))
}

fn bars(Row { name, n, contest }: &Row) -> Bars {
    let ratio =
        |peer: &Option<Finish>| Some(peer.as_ref()?.seconds / contest.auto.as_ref()?.seconds);
    Bars { label: format!("{name}, n = {n}"), ratios: contest.peers.each_ref().map(ratio) }
}
