//! A solver's own time per iteration.

use crate::report::{Report, count};
use anyhow::Result;
use mspg::{Method, Solver};
use mspg_benches::{
    iteration::{self, MEMORY},
    solvers::basin::Mode,
    timing::{Job, race},
};
use mspg_report::{figures::rounded, table::Table};
use mspg_testset::applications::{Application, deblurring, journal_bearing};
use std::{hint::black_box, time::Instant};

/// Nanoseconds per variable and iteration: of each method, and of the fastest of each kind of
/// basin's modes, which moves to the front of its list. They take turns for five seconds, and
/// at least three times, to outlast a busy spell of a shared machine.
fn measure(
    problem: &Application,
    methods: &[Method],
    kinds: &mut [Vec<Mode>; 2],
) -> Result<(Vec<f64>, [f64; 2])> {
    let scale = 1e9 / problem.start().len() as f64;
    let (mut ours, mut basin) = (vec![f64::INFINITY; methods.len()], [f64::INFINITY; 2]);
    let clock = Instant::now();
    for _ in (0..).take_while(|&round| round < 3 || clock.elapsed().as_secs_f64() < 5.0) {
        for (best, modes) in basin.iter_mut().zip(&mut *kinds) {
            for k in 0..modes.len() {
                let time = scale * iteration::basin(modes[k], problem)?;
                if time < *best {
                    *best = time;
                    modes.swap(0, k);
                }
            }
        }
        for (best, &method) in ours.iter_mut().zip(methods) {
            let solver = Solver::new().method(method).memory(MEMORY);
            *best = best.min(scale * iteration::ours(&solver, problem)?);
        }
    }
    Ok((ours, basin))
}

pub(super) fn run(max_n: usize) -> Result<Report> {
    let mut report = Report::default();
    let mut table = Table::new(&[
        "Problem",
        ">n",
        "Method",
        ">Ours",
        ">basin, projected",
        ">basin, L-BFGS-B",
        ">L-BFGS-B / ours",
    ]);
    let mut largest = Vec::new();
    for family in [journal_bearing, deblurring] {
        let mut kinds = [Mode::LBFGSB.to_vec(), Mode::PROJECTED.to_vec()];
        for side in [32, 100, 1000].into_iter().filter(|side| side * side <= max_n) {
            let problem = family(side)?;
            let all = [Method::Auto, Method::Mspg, Method::Spg2];
            let methods = if side == 100 { &all } else { &all[..1] };
            if side == 1000 {
                // Trying every mode at this size would take minutes.
                kinds.iter_mut().for_each(|modes| modes.truncate(1));
            }
            let (ours, [lbfgsb, projected]) = measure(&problem, methods, &mut kinds)?;
            for (&method, &time) in methods.iter().zip(&ours) {
                let row = [problem.name().into(), count(side * side), method.to_string()];
                let times = [time, projected, lbfgsb, lbfgsb / time].map(rounded);
                table.row(row.into_iter().chain(times));
            }
            largest.extend((side == 1000).then_some(ours[0]));
        }
    }
    report.table(table);

    if let Some(time) = largest.into_iter().reduce(f64::max) {
        let bandwidth = bandwidth()?;
        let vectors = time * bandwidth / size_of::<f64>() as f64;
        report.text(format!(
            "One thread streams {bandwidth:.1} GB/s from memory. At a million variables, the slower of \
             Auto's two figures\nis the time to stream {vectors:.0} vectors. Two passes over its {} \
             stored vectors alone would take {:.0}% of that.",
            2 * MEMORY,
            100.0 * (4 * MEMORY) as f64 / vectors,
        ));
    }
    Ok(report)
}

/// Gigabytes a second, reading a buffer as large as Auto's state in one, two or four streams.
fn bandwidth() -> Result<f64> {
    fn stream<const STREAMS: usize>(buffer: &[u64]) -> Job<'_> {
        Box::new(move || {
            let blocks = black_box(buffer).as_chunks::<16>().0;
            let length = blocks.len() / STREAMS;
            let mut lanes = [0; 16];
            for block in (0..length).flat_map(|i| (0..STREAMS).map(move |k| k * length + i)) {
                lanes = std::array::from_fn(|lane| lanes[lane] ^ blocks[block][lane]);
            }
            black_box(lanes);
            Ok(())
        })
    }
    let buffer: Vec<u64> = (0..32_000_000).collect();
    let times =
        race(&mut [stream::<1>(&buffer), stream::<2>(&buffer), stream::<4>(&buffer)], 5, 0.5)?;
    Ok(size_of_val(&*buffer) as f64 / times.into_iter().fold(f64::INFINITY, f64::min) / 1e9)
}
