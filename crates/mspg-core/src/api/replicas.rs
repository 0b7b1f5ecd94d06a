//! Keeps in step the copies of a run whose objective is summed over ranks. Their numbers agree, so
//! only a clock, an observer or an error could part them.

use super::run::Run;
use crate::problem::{Error, Real, Signature, Status, Task, Team};
use core::fmt;

/// The statuses that one rank can come to alone.
const HALTS: [Status; 2] = [Status::Stopped, Status::TimeLimit];

pub(super) struct Replicas {
    team: Team,
    has_met: bool,
}

/// For an objective's error, which a plain run does not know to print.
pub(super) fn unprintable<E>(_: &E, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str("see the error of that rank")
}

impl Replicas {
    #[inline]
    pub(super) fn of(team: Option<&Team>) -> Self {
        Self { team: team.cloned().unwrap_or_default(), has_met: false }
    }

    /// Takes the ranks that an evaluation has shown, which a user's wrapper may have hidden so far.
    #[inline]
    pub(super) fn note(&mut self, team: Option<Team>) {
        if let Some(team) = team {
            self.team = team;
        }
    }

    /// Whether every rank's run may.
    #[inline]
    pub(super) fn may_go_on<F: Real>(&mut self, run: &mut Run<F>) -> Result<bool, Error> {
        let may_go_on = run.may_go_on();
        if self.team.is_alone() { Ok(may_go_on) } else { self.poll(run) }
    }

    #[cold]
    fn poll<F: Real>(&mut self, run: &mut Run<F>) -> Result<bool, Error> {
        let team = &self.team;
        let signature = if core::mem::replace(&mut self.has_met, true) {
            Signature::of(run.ending())
        } else {
            run.signature()
        };
        let mut flags = HALTS.map(|status| team.flag(run.halt == Some(status)));
        let roll_call = team.roll_call(Task::Solve).alike(signature);
        roll_call.combining(&mut [], &mut flags).share(Ok::<_, Error>(()))?;
        if let Some((status, flag)) = HALTS.into_iter().zip(flags).find(|&(_, flag)| flag > 0.0) {
            run.halt_for(team.first(flag), status);
        }
        Ok(run.halt.is_none())
    }

    /// Tells the other ranks of an error, unless it came from them.
    pub(super) fn announce<E>(&self, error: Error<E>) -> Error<E> {
        if self.team.is_alone() || self.team.has_failed() {
            return error;
        }
        let roll_call = self.team.roll_call(Task::Solve);
        let Err(error) =
            roll_call.share_with(Err::<core::convert::Infallible, _>(error), unprintable);
        error
    }
}
