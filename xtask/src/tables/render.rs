//! The outcomes as aligned tables and as CSV.

use super::outcome::{Outcome, label};
use crate::choices::Variant;
use anyhow::Result;
use mspg_report::{
    figures::duration,
    table::{Style, Table},
};

const LEGEND: &str = "\
Counts are iterations/evaluations; `*` is no convergence in the paper. Ours include the start point
and MSPG's step 2(a); the paper's sometimes do not. The norm is the 2-norm of P(x - g) - x.
In step 2(b), one bad ratio resets its own variable in MSPG, and all variables in MSPG-all.";

pub(super) fn tables(tables: &[Vec<Outcome<'_>>], style: Style) -> String {
    let tables: Vec<_> = tables.iter().map(|outcomes| table(outcomes, style)).collect();
    format!("{}\n\n{LEGEND}", tables.join("\n\n"))
}

fn table(outcomes: &[Outcome<'_>], style: Style) -> String {
    let mut table =
        Table::new(&["n(start)", "Method", ">Ours", ">Paper", ">Time", ">Norm", ">Value", "Note"]);
    for outcome @ Outcome { case, variant, solution, seconds, .. } in outcomes {
        let paper = match outcome.published() {
            Some(paper) => format!("{}/{}", paper.iterations, paper.evaluations),
            None if *variant == Variant::Auto => String::new(),
            None => "*".into(),
        };
        let note = match (outcome.converged(), outcome.reproduces()) {
            (false, _) => solution.status.name(),
            (true, true) => "as printed",
            (true, false) => "",
        };
        table.row([
            if *variant == Variant::ALL[0] { label(case) } else { String::new() },
            variant.name().into(),
            format!("{}/{}", solution.iterations, solution.evaluations),
            paper,
            duration(*seconds),
            scientific(solution.projected_gradient_norm, 4),
            scientific(solution.value, 8),
            note.into(),
        ]);
    }
    let problem = outcomes[0].problem;
    let title = format!("Table {}: {}", problem.table(), problem.function());
    format!("{}\n\n{}", style.heading(&title), table.render(style))
}

/// With a signed, two-digit exponent, so that a column lines up.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    let parts = text.split_once('e').and_then(|(digits, e)| Some((digits, e.parse::<i32>().ok()?)));
    parts.map_or(text.clone(), |(digits, exponent)| format!("{digits}e{exponent:+03}"))
}

pub(super) fn csv(outcomes: &[&Outcome<'_>]) -> Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let headings = "table problem n start method status iterations evaluations seconds norm value \
                    paper_iterations paper_evaluations paper_norm";
    writer.write_record(headings.split(' '))?;
    for outcome @ Outcome { problem, case, variant, solution, seconds } in outcomes {
        let paper = outcome.published();
        writer.serialize((
            (problem.table(), problem.function().name(), case.n, &case.start),
            (variant.name(), solution.status.name(), solution.iterations, solution.evaluations),
            (seconds, solution.projected_gradient_norm, solution.value),
            (paper.map(|p| p.iterations), paper.map(|p| p.evaluations), paper.map(|p| p.norm)),
        ))?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?.trim_end().to_owned())
}
