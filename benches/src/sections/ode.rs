//! Fits through an ODE solve.

use crate::report::Report;
use anyhow::Result;
use mspg_benches::{
    fits::ode::{self, OdeFit},
    timing::{Job, race},
};
use mspg_report::{
    figures::{duration, rounded},
    table::Table,
};

pub(super) fn run() -> Result<Report> {
    let mut table =
        Table::new(&["Model", ">Parameters", ">Automatic", ">Differences", ">Speed-up"]);
    for OdeFit { name, truth, ways } in ode::fits() {
        let mut jobs = ways.each_ref().map(|way| -> Job<'_> { Box::new(|| way().map(drop)) });
        let times = race(&mut jobs, 3, 0.5)?;
        let mut cells = vec![name.to_string(), truth.len().to_string()];
        for (way, &time) in ways.iter().zip(&times) {
            cells.push(format!("{} ({})", duration(time), way()?.evaluations));
        }
        table.row(cells.into_iter().chain([rounded(times[1] / times[0])]));
    }
    let mut report = Report::default();
    report.table(table);
    Ok(report)
}
