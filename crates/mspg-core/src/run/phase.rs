//! The places in the loop.

use crate::{basics::Status, search::Failure, stopping::Probe};

#[derive(Clone, Copy, Debug)]
pub(super) enum Phase {
    /// Make the start the iterate. It has been nudged this many times.
    Start(u8),
    /// Test the iterate. The start has no step that led to it.
    Test { has_step: bool },
    /// Choose a direction, after learning from the step if there is one.
    Direction { has_step: bool },
    /// Judge the trial point.
    Search,
    /// Accept it.
    Update,
    /// Try a remedy for a failed search.
    Recover(Failure),
    /// Evaluate the iterate again, with central differences.
    Refine,
    /// Check that the iterate is a minimum, perhaps because a search has failed.
    Verify(Option<Failure>),
    /// Place the next point of that check.
    Probe(Probe),
    /// Judge that point.
    Review(Probe),
    /// Choose the status.
    Conclude(Evidence),
    /// Leave the loop.
    Yield(Next),
}

/// The grounds for ending a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Evidence {
    /// The iterate is within the gradient tolerance, or has passed the test and has no way down.
    Passed,
    /// The probe found nothing against it, perhaps after a failed search.
    Probed(Option<Failure>),
    Failed(Failure),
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
    Probe(Probe),
    /// It is from a check that a checkpoint's record does not describe, which has to begin again.
    #[cfg(feature = "serde")]
    LostProbe(Option<Failure>),
}

impl Phase {
    /// The phase that an evaluation was made for.
    pub(super) fn after(next: Next) -> Self {
        match next {
            Next::Evaluate(Purpose::Start { nudges }) => Self::Start(nudges),
            Next::Evaluate(Purpose::Search) => Self::Search,
            Next::Evaluate(Purpose::Probe(probe)) => Self::Review(probe),
            #[cfg(feature = "serde")]
            Next::Evaluate(Purpose::LostProbe(failure)) => Self::Verify(failure),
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
