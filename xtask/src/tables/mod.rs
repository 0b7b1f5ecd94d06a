//! `cargo xtask tables`: the paper's experiments, run again.

mod outcome;
mod render;
mod summary;

use crate::choices;
use anyhow::Result;
use mspg_report::{docs, shell::say, table::Style};
use mspg_testset::paper::Problem;
use outcome::Outcome;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Problem names, such as HS38, or paths of problem files [default: all eight]
    problems: Vec<String>,
    /// How to print the tables
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Refresh docs/results/tables.md too
    #[arg(long, conflicts_with_all = ["problems", "format"])]
    docs: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Markdown,
    Csv,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let problems = match options.problems.as_slice() {
        [] => Problem::all()?,
        names => names.iter().map(|name| choices::problem(name)).collect::<Result<_>>()?,
    };
    let tables: Vec<_> = problems.iter().map(Outcome::all).collect::<Result<_>>()?;
    let all: Vec<_> = tables.iter().flatten().collect();

    let report = |style: Style| {
        let (tables, summary) = (render::tables(&tables, style), summary::render(&all, style));
        format!("{tables}\n\n{}\n\n{summary}", style.heading("Summary"))
    };
    say(match options.format {
        Format::Text => report(Style::Text),
        Format::Markdown => report(Style::Markdown),
        Format::Csv => render::csv(&all)?,
    })?;

    if options.docs {
        let tables = render::tables(&tables, Style::Markdown);
        docs::refresh("tables.md", "summary", &summary::render(&all, Style::Markdown))?;
        docs::refresh_with_machine("tables.md", "tables", &tables)?;
    }
    Ok(())
}
