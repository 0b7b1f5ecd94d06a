//! The cost of a value and gradient by `rows!`.

use crate::report::Report;
use anyhow::Result;
use mspg_benches::{
    rows::{ROWS, Sum, sums},
    timing::{Job, race},
};
use mspg_report::{figures::rounded, table::Table};
use std::hint::black_box;

pub(super) fn run() -> Result<Report> {
    let mut table = Table::new(&["Sum", ">n", ">`rows!`, ns a row", ">By hand", ">Ratio"]);
    for Sum { name, x, forms } in sums() {
        let mut jobs = forms.map(|mut form| -> Job<'_> {
            let (x, mut gradient) = (&x, x.clone());
            Box::new(move || {
                black_box(form.evaluate(black_box(x), &mut gradient)?);
                Ok(())
            })
        });
        let each: Vec<_> =
            race(&mut jobs, 10, 1.0)?.iter().map(|t| t * 1e9 / ROWS as f64).collect();
        let figures = [each[0], each[1], each[0] / each[1]].map(rounded);
        table.row([name.into(), x.len().to_string()].into_iter().chain(figures));
    }
    let mut report = Report::default();
    report.table(table);
    Ok(report)
}
