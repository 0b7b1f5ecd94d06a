//! `cargo xtask disguises --fits`: how often the status and the standard errors of a fit are true.

mod python;
mod rust;
mod tables;

use super::{Options, run_all};
use anyhow::{Context, Result};
use mspg_disguises::{
    Verdict,
    fits::{Case, ErrorVerdict, Form, Judgement},
};
use mspg_report::{docs, shell::say, table::Style};
use python::Python;
use std::ops::Range;

/// The status of a run that the guard ended.
const HANG: &str = "hang";

/// What a solver says of a case.
struct Answer {
    x: Vec<f64>,
    is_converged: bool,
    status: String,
    evaluations: usize,
    /// The standard errors, or why there are none.
    errors: Result<Vec<Option<f64>>, String>,
}

/// The most evaluations before a run counts as a hang: hundreds of times what a fit needs, and
/// fewer for large ones, which are nearly linear.
fn guard(case: &Case) -> usize {
    let n = case.size();
    let jacobians = (50_000 / n).min(5000);
    if case.form.is_differenced() { jacobians * (n + 1) + n * n } else { jacobians }
}

struct Run {
    case: Case,
    answer: Answer,
    judgement: Judgement,
    errors: ErrorVerdict,
}

impl Run {
    fn new(case: Case, answer: Answer) -> Self {
        let judgement = case.judge(&answer.x);
        let has_errors = answer.is_converged
            && judgement.verdict == Verdict::Right
            && !matches!(case.form, Form::LeastSquares { .. });
        let errors = if has_errors {
            case.judge_errors(&answer.x, answer.errors.as_deref().ok())
        } else {
            ErrorVerdict::Accepted
        };
        Self { case, answer, judgement, errors }
    }

    fn hangs(&self) -> bool {
        self.answer.status == HANG
    }

    /// Whether it ended by itself, with this claim, at a point with this verdict.
    fn ended(&self, is_converged: bool, verdict: Verdict) -> bool {
        !self.hangs()
            && self.answer.is_converged == is_converged
            && self.judgement.verdict == verdict
    }
}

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
    let summary = [tables::counts(&runs), tables::costs(&runs)];
    if options.docs {
        let tables = summary.each_ref().map(|table| table.render(Style::Markdown));
        docs::refresh("disguises.md", "fits", &tables.join("\n\n"))?;
    }
    if let (true, [run]) = (options.list, &runs[..]) {
        return say(tables::details(run));
    }
    let tables = options.list.then(|| tables::list(&runs)).into_iter().chain(summary);
    say(tables.map(|table| table.render(Style::Text)).collect::<Vec<_>>().join("\n\n"))
}
