//! `cargo xtask disguises --fits`: how often the status and the standard errors of a fit are true.

mod answer;
mod python;
mod rust;
mod tables;

use super::{options::Options, seeds::run_all};
use answer::Run;
use anyhow::{Context, Result};
use mspg_disguises::fits::Case;
use mspg_report::{docs, shell::say, table::Style};
use python::Python;
use std::ops::Range;

pub(super) fn run(seeds: Range<u64>, options: &Options) -> Result<()> {
    let python =
        (!options.no_python).then(|| Python::start(options.python.as_deref())).transpose()?;
    let runs = run_all(seeds, |seed| {
        let case = Case::new(seed);
        let answer = match &python {
            _ if !case.form.is_python() => rust::solve(&case),
            Some(python) => python.solve(&case).with_context(|| format!("{seed}: {case}"))?,
            None => return Ok(None),
        };
        Ok(Some(Run::new(case, answer)))
    })?;
    let runs: Vec<_> = runs.into_iter().flatten().collect();
    let summary = |is_detailed| [tables::counts(&runs, is_detailed), tables::costs(&runs)];
    if options.docs {
        let tables = summary(false).map(|table| table.render(Style::Markdown));
        docs::refresh_with_machine("disguises.md", "fits", &tables.join("\n\n"))?;
    }
    if let (true, [run]) = (options.list, &runs[..]) {
        return say(tables::details(run));
    }
    let tables = options.list.then(|| tables::list(&runs)).into_iter().chain(summary(true));
    say(tables.map(|table| table.render(Style::Text)).collect::<Vec<_>>().join("\n\n"))
}
