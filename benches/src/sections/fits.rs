//! Least squares by `residuals!`, beside peers with hand-coded Jacobians.

use crate::report::{Report, count};
use anyhow::Result;
use mspg_benches::{
    ceres::Ceres,
    fits::{DIGITS, Fit, Race, ceres},
};
use mspg_report::{
    figures::{duration, geometric_mean, rounded},
    table::Table,
};
use mspg_testset::nist::{self, Dataset};
use std::path::Path;

const ROWS: [usize; 5] = [10, 100, 1000, 10_000, 1_000_000];
/// The peaks have too many parameters for fewer.
const LEAST_FOR_PEAKS: usize = 100;

/// The best peer's time over ours, to [`DIGITS`] and to our digits.
fn speed_ups(ours: f64, peers: &[Option<[f64; 2]>]) -> Option<[f64; 2]> {
    let best = |k: usize| peers.iter().flatten().map(|times| times[k]).reduce(f64::min);
    Some([best(0)? / ours, best(1)? / ours])
}

pub(super) fn by_rows(max_rows: usize) -> Result<Report> {
    let (ceres, mut report) = (Ceres::build("fits")?, Report::default());
    let mut table = Table::new(&[
        "Model",
        ">Rows",
        ">mspg",
        ">With errors",
        ">Digits",
        ">levenberg-marquardt",
        ">basin",
        ">Ceres",
        ">Speed-up",
        ">To 6 digits",
    ]);
    for (make, least) in [Fit::decay, Fit::peaks].into_iter().zip([0, LEAST_FOR_PEAKS]) {
        for rows in ROWS.into_iter().filter(|rows| (least..=max_rows).contains(rows)) {
            let fit = make(rows)?;
            let Race { solution, digits, ours, with_errors, peers: [minpack, basin] } =
                Race::run(&fit, 1.0)?;
            let of_ceres = ceres.as_ref().map(|own| ceres::times(own, &fit, digits, 0.5));
            let peers = [minpack, basin, of_ceres.transpose()?.flatten()];
            let ours_text = format!("{} ({})", duration(ours), solution.evaluations);
            let [loose, equal] = speed_ups(ours, &peers).unwrap_or([f64::NAN; 2]).map(rounded);
            let times = peers.map(|times| times.map_or(String::new(), |times| duration(times[1])));
            let with_errors = with_errors.map(duration).unwrap_or_default();
            let head =
                [fit.name.into(), count(rows), ours_text, with_errors, format!("{digits:.1}")];
            table.row(head.into_iter().chain(times).chain([equal, loose]));
        }
    }
    report.table(table);
    if ceres.is_none() {
        report.text("Ceres was left out, since libceres-dev is not installed.");
    }
    Ok(report)
}

pub(super) fn of_nist(folder: &Path) -> Result<Report> {
    let mut races = Vec::new();
    for name in nist::names() {
        let dataset = Dataset::read(folder.join(format!("{name}.dat")))?;
        for start in [0, 1] {
            races.push(Race::run(&Fit::of_nist(dataset.clone(), start)?, 0.3)?);
        }
    }
    let mut table =
        Table::new(&["Beside", ">Fits", ">Speed-up", ">Least", ">Most", ">To 6 digits"]);
    let names = ["levenberg-marquardt", "basin", "the better of them, fit by fit"];
    for (name, peers) in names.into_iter().zip([0..1, 1..2, 0..2]) {
        let accurate = races.iter().filter(|race| race.digits >= DIGITS);
        let ratios: Vec<_> =
            accurate.filter_map(|race| speed_ups(race.ours, &race.peers[peers.clone()])).collect();
        let each = |k: usize| ratios.iter().map(move |ratios| ratios[k]);
        let (least, most) = (each(1).reduce(f64::min), each(1).reduce(f64::max));
        let figures = [geometric_mean(each(1)), least, most, geometric_mean(each(0))];
        let figures = figures.map(|figure| figure.map_or(String::new(), rounded));
        table.row([name.into(), ratios.len().to_string()].into_iter().chain(figures));
    }
    let mut report = Report::default();
    report.table(table);
    let mean = geometric_mean(races.iter().map(|race| race.ours)).unwrap_or_default();
    let factors = races.iter().filter_map(|race| Some(race.with_errors? / race.ours));
    let added = 100.0 * (geometric_mean(factors).unwrap_or(f64::NAN) - 1.0);
    report.text(format!(
        "A fit by mspg takes {}, and its standard errors add {added:.0}% (geometric means).",
        duration(mean)
    ));
    Ok(report)
}
