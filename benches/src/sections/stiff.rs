//! Stiff problems at default options.

use crate::{
    heap::peak_vectors,
    report::{Report, count},
};
use anyhow::Result;
use mspg::{Method, Solver};
use mspg_benches::{
    stiff::{
        ACCURACY, error,
        peers::{Peer, Reach},
        problems::{Stiff, decay_fit, plate, spline, string},
        trb,
    },
    timing::race,
};
use mspg_report::{
    figures::{duration, rounded},
    table::Table,
};
use std::time::Duration;

/// The seconds that a run may take, and one that only tries some settings.
const LIMIT: f64 = 20.0;
const TRIAL_LIMIT: f64 = 1.0;

type Family = fn(usize) -> Stiff;

pub(super) fn run(max_n: usize, method: Method) -> Result<Report> {
    let ours = format!(">{method:?}");
    let mut times = Table::new(&[
        "Problem",
        ">n",
        &ours,
        ">Newton",
        ">First-order",
        ">basin",
        ">PANOC",
        ">Speed-up",
    ]);
    let mut counts = Table::new(&["Evaluations, Hessians", ">n", &ours, ">Newton", ">TRB"]);
    let families: [(Family, [usize; 2]); 4] = [
        (spline, [1000, 10_000]),
        (string, [1000, 10_000]),
        (plate, [900, 10_000]),
        (decay_fit, [30, 200]),
    ];
    for (family, sizes) in families {
        let mut peers = None;
        for n in sizes.into_iter().filter(|&n| n <= max_n) {
            let problem = &mut family(n);
            let (minimiser, labels) = (problem.minimiser()?, [problem.name.to_string(), count(n)]);
            let solvers = [
                Solver::new().method(method),
                Solver::new().method(Method::Newton),
                Solver::new().newton_memory(0),
            ];
            let runs = solvers.into_iter().map(|solver| measure(solver, problem, &minimiser));
            let runs = runs.collect::<Result<Vec<_>>>()?;
            // A peer keeps the settings that served it best on the smaller problem.
            let peers = peers.get_or_insert_with(|| {
                Peer::settings()
                    .map(|settings| Peer::best(&settings, problem, &minimiser, TRIAL_LIMIT))
            });
            let theirs = peers.map(|peer| peer.run(problem, &minimiser, LIMIT));
            let cells = runs.iter().map(|run| &run.0).chain(&theirs).map(cell);
            times.row(
                labels.clone().into_iter().chain(cells).chain([speed_up(&runs[0].0, &theirs)]),
            );

            let ours = runs[..2]
                .iter()
                .map(|(run, hessians)| [run.evaluations as f64, *hessians as f64, run.error]);
            let all = ours.map(Some).chain([trb::counts(problem, &minimiser, LIMIT)?]);
            counts.row(labels.into_iter().chain(all.map(counted)));
        }
    }
    let mut report = Report::default();
    report.table(times);
    report.table(counts);
    report.table(growth(max_n)?);
    Ok(report)
}

/// One of our runs, and its Hessians.
fn measure(solver: Solver, problem: &mut Stiff, minimiser: &[f64]) -> Result<(Reach, usize)> {
    let (solver, mut last) = (solver.threads(1).time_limit(Duration::from_secs_f64(LIMIT)), None);
    let job = || {
        last = Some(solver.minimize(&mut problem.f, &problem.start, &problem.bounds)?);
        Ok(())
    };
    let seconds = race(&mut [Box::new(job)], 1, 1.0)?[0];
    let best = last.expect("it has run");
    Ok((
        Reach { seconds, evaluations: best.evaluations, error: error(&best.x, minimiser) },
        best.hessians,
    ))
}

fn shortfall(error: f64) -> String {
    if error > ACCURACY { format!(", error {error:.0e}") } else { String::new() }
}

fn cell(run: &Reach) -> String {
    format!("{} ({}{})", duration(run.seconds), run.evaluations, shortfall(run.error))
}

fn counted(counts: Option<[f64; 3]>) -> String {
    let cell = |[evaluations, hessians, error]: [f64; 3]| {
        format!("{evaluations}, {hessians}{}", shortfall(error))
    };
    counts.map_or("not run".into(), cell)
}

/// Over the faster peer that got there. If neither did, it is more than their time shows.
fn speed_up(ours: &Reach, peers: &[Reach; 2]) -> String {
    let solved = peers.iter().filter(|peer| peer.error <= ACCURACY).map(|peer| peer.seconds);
    match solved.reduce(f64::min) {
        Some(seconds) => rounded(seconds / ours.seconds),
        None => format!("over {}", rounded(peers[0].seconds.max(peers[1].seconds) / ours.seconds)),
    }
}

fn growth(max_n: usize) -> Result<Table> {
    let mut table =
        Table::new(&["Newton's method", ">n", ">Time", ">For each variable", ">Vectors"]);
    for family in [spline, string] {
        for n in [10_000, 100_000, 1_000_000].into_iter().filter(|&n| n <= max_n) {
            let problem = &mut family(n);
            let (minimiser, solver) = (problem.minimiser()?, Solver::new().method(Method::Newton));
            let (run, vectors) = peak_vectors(n, || {
                solver.minimize(&mut problem.f, &problem.start, &problem.bounds)
            });
            run?;
            let (run, _) = measure(solver, problem, &minimiser)?;
            table.row([
                problem.name.into(),
                count(n),
                cell(&run),
                duration(run.seconds / n as f64),
                rounded(vectors),
            ]);
        }
    }
    Ok(table)
}
