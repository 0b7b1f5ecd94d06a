//! Time to solution.

use crate::{
    chart::{self, Bars},
    report::{Report, Target, count},
};
use anyhow::{Context, Result};
use mspg_benches::{
    solvers::{
        Auto, Contender, Solved,
        basin::{Basin, Mode},
        panoc::Panoc,
        search::Search,
    },
    timing::race,
};
use mspg_testset::applications::*;
use xtask::{
    figures::{duration, geometric_mean, rounded},
    table::Table,
};

/// The seconds that one run may take.
const LIMIT: f64 = 5.0;

/// One solver's result on one problem.
struct Finish {
    seconds: f64,
    evaluations: usize,
    value: f64,
    settings: String,
}

/// Auto, then basin and PANOC at their best settings.
fn compete(problem: &Application) -> Result<(Finish, [Option<Finish>; 2])> {
    let ours = Auto.attempt(problem, LIMIT)?;
    let ours = ours.with_context(|| format!("Auto did not solve {}", problem.name()))?;
    let mut search = Search::new(problem, LIMIT);
    let modes = [Mode::PROJECTED.as_slice(), &Mode::LBFGSB].concat();
    let basin = search.best(&modes, |mode, memory| Basin { mode, memory })?;
    let panoc = search.best(&[false, true], |cautious, memory| Panoc { cautious, memory })?;

    let mut jobs = Vec::new();
    let mut enter = |Solved { settings, value, evaluations, again }| {
        jobs.push(again);
        Finish { seconds: 0.0, evaluations, value, settings }
    };
    let (mut ours, mut peers) = (enter(ours), [basin, panoc].map(|peer| peer.map(&mut enter)));
    let finishes = [&mut ours].into_iter().chain(peers.iter_mut().flatten());
    finishes.zip(race(&mut jobs, 3, 0.4)?).for_each(|(finish, seconds)| finish.seconds = seconds);
    Ok((ours, peers))
}

pub(super) fn run(max_n: usize) -> Result<Report> {
    let mut problems = vec![(wood(), false)];
    for (family, sizes, apart) in [
        (torsion as fn(_) -> _, [10, 200], false),
        (obstacle, [10, 200], false),
        (journal_bearing, [10, 200], false),
        (least_squares, [20, 500], false),
        (deblurring, [10, 200], false),
        (chained_rosenbrock, [100, 100_000], false),
        (exponential_sum, [100, 10_000], true),
    ] {
        for size in sizes {
            problems.push((family(size)?, apart));
        }
    }
    problems.retain(|(problem, _)| problem.start().len() <= max_n);

    let mut table = Table::new(&[
        "Problem",
        ">n",
        ">Auto",
        ">basin",
        ">PANOC",
        ">Speed-up",
        "basin's best",
        "PANOC's best",
    ]);
    let (mut speed_ups, mut bars, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for (problem, apart) in &problems {
        let (name, n) = (problem.name(), count(problem.start().len()));
        let (ours, peers) = compete(problem)?;
        let ratios = peers.each_ref().map(|peer| Some(peer.as_ref()?.seconds / ours.seconds));
        let speed_up = ratios.into_iter().flatten().reduce(f64::min);
        speed_ups.extend(speed_up.filter(|_| !apart));

        let cell =
            |finish: &Finish| format!("{} ({})", duration(finish.seconds), finish.evaluations);
        let times = peers.iter().map(|peer| peer.as_ref().map_or("not solved".into(), cell));
        let settings = peers.iter().map(|peer| peer.as_ref().map_or("", |p| &p.settings).into());
        let row = [name.into(), n.clone(), cell(&ours)].into_iter().chain(times);
        table.row(row.chain([speed_up.map_or(String::new(), rounded)]).chain(settings));

        let elsewhere =
            |peer: &Finish| (peer.value - ours.value).abs() > 1e-3 * ours.value.abs().max(1.0);
        if peers.iter().flatten().any(elsewhere) {
            let values = peers.iter().flatten().map(|peer| format!("{:.6}", peer.value));
            let values = values.collect::<Vec<_>>().join(" and ");
            notes.push(format!(
                "On {name}, n = {n}, Auto ends at {:.6}, the peers at {values}.",
                ours.value
            ));
        }
        if !apart {
            bars.push(Bars { label: format!("{name}, n = {n}"), ratios });
        }
    }

    let mut report = Report::default();
    let mut verdicts = Table::new(&["Without the exponential sum", ">Figure", "Target", "Verdict"]);
    let slowest = speed_ups.iter().map(|speed_up| speed_up.recip()).reduce(f64::max);
    for (name, figure, target) in [
        ("Speed-up, geometric mean", geometric_mean(speed_ups), Target::AtLeast(3.0)),
        ("Auto's time over the better peer's, at worst", slowest, Target::AtMost(1.2)),
    ] {
        let figure = figure.context("no problem was solved by a peer")?;
        verdicts.row([name.into()].into_iter().chain(report.judge(figure, target)));
    }
    report.table(table);
    report.table(verdicts);
    notes.into_iter().for_each(|note| report.text(note));
    report.chart = Some(chart::draw(&bars));
    Ok(report)
}
