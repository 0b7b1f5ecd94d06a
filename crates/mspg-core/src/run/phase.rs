//! The places in the loop.

use crate::{
    basics::Status,
    check::{Forecast, Request},
    search::Failure,
};

#[derive(Clone, Copy, Debug)]
pub(super) enum Phase {
    /// Make the start the iterate. It has been nudged this many times.
    Start(u8),
    /// Test the iterate. The start has no step that led to it.
    Test { has_step: bool },
    /// Choose a direction, after learning from the step if there is one.
    Direction { has_step: bool },
    /// Minimise Newton's model. The objective's own Hessian comes with the work of factoring it.
    Model(Sequel, Option<f64>),
    /// Judge the trial point.
    Search,
    /// Accept it.
    Update,
    /// Choose a remedy for a failed search.
    Recover(Failure),
    /// Add the trial point to the table that measures the noise.
    Tabulate(Sequel),
    /// Compare the iterate's value with what it was.
    Compare(Sequel),
    /// Begin the last check.
    Verify,
    /// Give it the trial point.
    Probe,
    /// Do what it asks.
    Serve(Request),
    /// See whether its model is worth acting on.
    Weigh,
    /// End the run, or take the model's step.
    Decide(Forecast),
    /// Judge the trial point along that step.
    Follow,
    /// Accept it, and see whether the model still holds.
    Reassess,
    /// End a run that the model's step could not help.
    GiveUp(Forecast),
    /// Choose the status.
    Conclude(Evidence),
    /// Take over from the Levenberg-Marquardt method.
    LeaveFit,
    /// Leave the loop.
    Yield(Next),
}

/// The grounds for ending a run.
#[derive(Clone, Copy, Debug)]
pub(super) enum Evidence {
    /// The iterate is within the gradient tolerance.
    Passed,
    /// The model puts its minimum there.
    Modelled(Forecast),
    Failed(Failure),
}

/// What comes after measuring the noise, or taking a Hessian.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Sequel {
    Search,
    Check,
}

/// Where a run stands between evaluations.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Next {
    /// The trial point has to be evaluated.
    Evaluate(Purpose),
    End(Status),
}

/// What the trial point is for.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Purpose {
    /// It is the start, moved this many times for want of a usable slope.
    Start {
        nudges: u8,
    },
    Search,
    Table(Sequel),
    Comparison(Sequel),
    Probe,
    Follow,
    /// It is for nothing: the run needs the Hessian at the iterate.
    Hessian(Sequel),
    /// It is for the Levenberg-Marquardt method, which has its own iteration.
    Fit {
        is_step: bool,
    },
    /// It is from a check that a checkpoint's record does not describe, which has to begin again.
    #[cfg(feature = "serde")]
    LostProbe,
}

impl Phase {
    /// The phase that an evaluation was made for.
    pub(super) fn after(next: Next) -> Self {
        match next {
            Next::Evaluate(Purpose::Start { nudges }) => Self::Start(nudges),
            Next::Evaluate(Purpose::Search) => Self::Search,
            Next::Evaluate(Purpose::Table(sequel)) => Self::Tabulate(sequel),
            Next::Evaluate(Purpose::Comparison(sequel)) => Self::Compare(sequel),
            Next::Evaluate(Purpose::Probe) => Self::Probe,
            Next::Evaluate(Purpose::Follow) => Self::Follow,
            Next::Evaluate(Purpose::Fit { .. }) => Self::LeaveFit,
            Next::Evaluate(Purpose::Hessian(_)) => Self::Yield(next),
            #[cfg(feature = "serde")]
            Next::Evaluate(Purpose::LostProbe) => Self::Verify,
            Next::End(status) => Self::end(status),
        }
    }

    pub(super) fn evaluate(purpose: Purpose) -> Self {
        Self::Yield(Next::Evaluate(purpose))
    }

    pub(super) fn end(status: Status) -> Self {
        Self::Yield(Next::End(status))
    }
}

impl Default for Next {
    fn default() -> Self {
        Self::Evaluate(Purpose::Start { nudges: 0 })
    }
}
