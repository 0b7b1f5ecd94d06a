//! What a solver says of a fit, and what the judge says of that.

use mspg_disguises::{
    Verdict,
    fits::{Case, ErrorVerdict, Form, Judgement},
};

/// The status of a run that the guard ended.
pub(super) const HANG: &str = "hang";

/// What a solver says of a case.
pub(super) struct Answer {
    pub x: Vec<f64>,
    pub is_converged: bool,
    pub status: String,
    pub evaluations: usize,
    /// The standard errors, or why there are none.
    pub errors: Result<Vec<Option<f64>>, String>,
}

/// The most evaluations before a run counts as a hang: hundreds of times what a fit needs, and
/// fewer for large ones, which are nearly linear.
pub(super) fn guard(case: &Case) -> usize {
    let n = case.size();
    let jacobians = (50_000 / n).min(5000);
    if case.form.is_differenced() { jacobians * (n + 1) + n * n } else { jacobians }
}

pub(super) struct Run {
    pub case: Case,
    pub answer: Answer,
    pub judgement: Judgement,
    pub errors: ErrorVerdict,
}

impl Run {
    pub(super) fn new(case: Case, answer: Answer) -> Self {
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

    pub(super) fn hangs(&self) -> bool {
        self.answer.status == HANG
    }

    /// Whether it ended by itself, with this claim, at a point with this verdict.
    pub(super) fn ended(&self, is_converged: bool, verdict: Verdict) -> bool {
        !self.hangs()
            && self.answer.is_converged == is_converged
            && self.judgement.verdict == verdict
    }
}
