//! What reproduces, and what does not.

use super::outcome::{Outcome, label};
use crate::choices::Variant;
use mspg_report::{
    figures::geometric_mean,
    table::{Style, Table},
};

const LEGEND: &str = "\
As printed: the same iterations (MSPG may count one more) and the same five digits of the norm.
Within 2x: evaluations within a factor of two of the paper's. Evaluation ratio: ours over the
paper's, as a geometric mean over the cases where both converge. Auto is set against the paper's MSPG.";

pub(super) fn render(outcomes: &[&Outcome<'_>], style: Style) -> String {
    let mut table = Table::new(&[
        "Method",
        ">Converged",
        ">At known minimum",
        ">As printed",
        ">Within 2x",
        ">Evaluation ratio",
    ]);
    let mut lists = Vec::new();
    for variant in Variant::ALL {
        let runs: Vec<_> = outcomes.iter().copied().filter(|run| run.variant == variant).collect();
        let those = |test: fn(&Outcome<'_>) -> bool| -> Vec<_> {
            runs.iter().copied().filter(|run| test(run)).collect()
        };
        let (exact, failed) = (those(|run| run.reproduces()), those(|run| !run.converged()));
        let ratios = || runs.iter().filter_map(|run| run.evaluation_ratio());
        let near = ratios().filter(|ratio| (0.5..=2.0).contains(ratio)).count();
        let if_in_paper =
            |count: usize| if variant == Variant::Auto { String::new() } else { count.to_string() };
        table.row([
            variant.name().into(),
            format!("{} of {}", runs.len() - failed.len(), runs.len()),
            those(|run| run.at_known_minimum()).len().to_string(),
            if_in_paper(exact.len()),
            if_in_paper(near),
            geometric_mean(ratios()).map_or(String::new(), |mean| format!("{mean:.3}")),
        ]);
        for (verb, runs) in [("is as printed on", exact), ("does not converge on", failed)] {
            if !runs.is_empty() {
                lists.push(format!("- {} {verb} {}.", variant.name(), cases(&runs)));
            }
        }
    }
    let mut parts = vec![table.render(style), lists.join("\n"), LEGEND.into()];
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n")
}

/// Such as `HS38 4(a), 4(c); BROWN 20(a)`.
fn cases(runs: &[&Outcome<'_>]) -> String {
    let group = |runs: &[&Outcome<'_>]| {
        let labels: Vec<_> = runs.iter().map(|run| label(run.case)).collect();
        format!("{} {}", runs[0].problem.function(), labels.join(", "))
    };
    let groups = runs.chunk_by(|a, b| a.problem.function() == b.problem.function());
    groups.map(group).collect::<Vec<_>>().join("; ")
}
