//! How a run ended.

use core::fmt;

/// How a run ended. It prints as a sentence that says what to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Status {
    /// The point passed the stopping test.
    Converged,
    /// Rounding hides any further descent, but the stopping test does not hold.
    PrecisionLimit,
    /// The values do not change as the gradient says they should.
    GradientMismatch,
    /// The objective decreases without limit.
    Unbounded,
    /// Every step downhill gives a value or gradient that is NaN or infinite.
    NoFiniteValue,
    /// [`Solver::max_iterations`](crate::Solver::max_iterations) was reached.
    IterationLimit,
    /// [`Solver::max_evaluations`](crate::Solver::max_evaluations) was reached.
    EvaluationLimit,
    /// The time limit was reached.
    TimeLimit,
    /// An observer, or [`Run::stop`](crate::Run::stop), stopped the run.
    Stopped,
    /// The objective returned an error; see [`Error::Objective`](crate::Error::Objective).
    ObjectiveFailed,
    /// No point was found that meets the constraints, and their violation is at a local minimum.
    /// [`ConstraintReport::conflicting`](crate::ConstraintReport::conflicting) names them.
    Infeasible,
}

impl Status {
    /// Whether the point passed the stopping test.
    pub fn is_converged(self) -> bool {
        self == Self::Converged
    }

    /// A label of a word or two, for tables.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Converged => ("converged", "Converged: the point passed the stopping test."),
            Self::PrecisionLimit => (
                "precision limit",
                "At the limit of floating-point precision: no step helps, but the stopping test does \
                 not hold. Try a looser tolerance, or remove large constants and cancellation from \
                 the objective.",
            ),
            Self::GradientMismatch => (
                "gradient mismatch",
                "The gradient disagrees with the values. Try `check_gradient` at this point, and look \
                 for a kink or a jump in the objective.",
            ),
            Self::Unbounded => (
                "unbounded",
                "The objective is unbounded below. Check its sign, or try bounds on the variables \
                 that ran away.",
            ),
            Self::NoFiniteValue => (
                "no finite value",
                "No finite value and gradient could be found downhill of this point. Try bounds that \
                 keep the variables where the objective is defined.",
            ),
            Self::IterationLimit => (
                "iteration limit",
                "The iteration limit was reached. Try a larger `max_iterations`, or go on from this point.",
            ),
            Self::EvaluationLimit => (
                "evaluation limit",
                "The evaluation limit was reached. Try a larger `max_evaluations`, or go on from this point.",
            ),
            Self::TimeLimit => (
                "time limit",
                "The time limit was reached. Try a longer `time_limit`, or go on from this point.",
            ),
            Self::Stopped => ("stopped", "Stopped by the caller. Solve again to go on."),
            Self::ObjectiveFailed => (
                "objective failed",
                "The objective failed. Mend its error, or return NaN there so that the search backs away.",
            ),
            Self::Infeasible => (
                "infeasible",
                "The constraints are infeasible, at least near this point. Relax those that conflict, \
                 or the bounds. If they are not convex, try another start.",
            ),
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.words().1)
    }
}
