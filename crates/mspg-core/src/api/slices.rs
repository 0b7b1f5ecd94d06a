//! Driving a run whose variables are spread over ranks.
//!
//! The loop needs no help: the kernels give it the same numbers on every rank. What is left for here
//! is what a rank finds out alone, which travels with the value.

use super::{
    observer::{Iteration, Observer},
    run::Run,
    solver::Solver,
};
use crate::{
    driver::{Compiled, Measures, State},
    finite_differences::Differences,
    oracle::{Context, Oracle, Slices},
    problem::{Bounds, Error, Real, Signature, Solution, Status, Task, Team, check_length},
};
use alloc::string::String;
use core::{fmt::Display, ops::ControlFlow};

const NO_DIFFERENCES: &str = "finite differences cannot be taken where the variables are spread \
    over ranks; give a gradient, or write the objective with `terms!`";

/// A rank's part of a run. Each of its calls that can fail is collective.
#[derive(Debug)]
pub struct SlicedRun<F: Real>(pub Run<F>);

/// A rank's part of an evaluation.
struct Share {
    value: f64,
    /// Why the objective has no terms here, if it has none.
    why_empty: Option<String>,
}

impl<F: Real> SlicedRun<F> {
    /// As [`Solver::start`], for a team that was told the length of `start`.
    pub fn start<E: Display>(
        solver: &Solver,
        team: &Team,
        start: &[F],
        bounds: &Bounds<F>,
    ) -> Result<Self, Error<E>> {
        let begin = || {
            solver.options.check()?;
            if team.total(start.len()) == 0 {
                return Err(Error::NoVariables);
            }
            bounds.check_slice(start.len())?;
            bounds.check_entries(start)?;
            let mut run = Run::of(State::new(&solver.options, start.len(), team)?);
            run.place_start(start, bounds, false);
            Ok(run)
        };
        let run = begin();
        let signature = run.as_ref().map(Run::signature).unwrap_or_default();
        team.roll_call(Task::Start).alike(signature).share(run).map(Self)
    }

    /// As [`Run::restart`], or [`Run::warm_restart`].
    pub fn restart(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) -> Result<(), Error> {
        let space = &self.0.state.space;
        let checked = check_length("the start", space.n, start.len())
            .and_then(|()| bounds.check_slice(space.n))
            .and_then(|()| bounds.check_entries(start));
        let signature = Signature::of(is_warm);
        space.team.roll_call(Task::Start).alike(signature).share(checked)?;
        self.0.place_start(start, bounds, is_warm);
        Ok(())
    }

    /// As [`Run::solve_observed`]. Some ranks may have an observer, and others none.
    pub fn solve<E: Display>(
        &mut self,
        objective: &mut dyn Oracle<F, Error = E>,
        observer: Option<&mut dyn Observer<F>>,
    ) -> Result<&Solution<F>, Error<E>> {
        self.0.lift_halt();
        match self.drive(objective, observer) {
            Ok(()) => Ok(&self.0.state.best.solution),
            Err(error) => Err(self.0.fail(error)),
        }
    }

    /// The result, without a copy.
    pub fn into_solution(self) -> Solution<F> {
        self.0.state.best.solution
    }

    fn drive<E: Display>(
        &mut self,
        objective: &mut dyn Oracle<F, Error = E>,
        mut observer: Option<&mut dyn Observer<F>>,
    ) -> Result<(), Error<E>> {
        let team = &self.0.state.space.team.clone();
        let is_late = self.0.state.best.exists() && self.0.is_late();
        let mut flags = [observer.is_some().into(), team.flag(is_late)];
        let roll_call = team.roll_call(Task::Solve).alike(self.0.signature());
        roll_call.combining(&mut [], &mut flags).share(Ok::<_, Error<E>>(()))?;
        let (is_observed, mut late) = (flags[0] > 0.0, team.first(flags[1]));

        let mut seen = self.0.iteration().map(|iteration| iteration.number);
        let mut slices = Slices { team, is_first: true };
        while self.0.may_go_on() && late.is_none() {
            let share = self.evaluate(objective, slices);
            (late, slices.is_first) = (self.advance(team, share)?, false);

            let mut idle = |_: &Iteration<'_, F>| ControlFlow::Continue(());
            let observer = observer.as_deref_mut().unwrap_or(&mut idle);
            if is_observed && let Some(wish) = self.0.show(observer, &mut seen) {
                let mut stop = [team.flag(wish.is_break())];
                let roll_call = team.roll_call(Task::Observe).combining(&mut [], &mut stop);
                roll_call.share(Ok::<_, Error<E>>(()))?;
                self.0.halt_for(team.first(stop[0]), Status::Stopped);
            }
        }
        if self.0.halt.is_none() {
            self.0.halt_for(late, Status::TimeLimit);
        }
        Ok(())
    }

    fn evaluate<E>(
        &mut self,
        objective: &mut dyn Oracle<F, Error = E>,
        slices: Slices<'_>,
    ) -> Result<Share, Error<E>> {
        let State { space, lengths, progress, .. } = &mut self.0.state;
        // With no calls left, an objective that wants differences only says so.
        let differences = Differences {
            lengths: Some(lengths),
            calls_left: 0,
            ..Differences::outside_a_run(&space.bounds)
        };
        let mut context = Context::new(&space.executor.workers, differences);
        context.slices = Some(slices);
        context.search = progress.phase.is_method_search().then_some(progress.iterations);
        let (x, gradient) = (space.trial.x.values(), space.trial.gradient.values_mut());
        progress.evaluations += 1;
        let value = objective.evaluate_in(&mut context, &x[..space.n], &mut gradient[..space.n])?;
        if context.differences.was_used {
            return Err(Error::Differentiation { reason: NO_DIFFERENCES.into() });
        }
        let why_empty = context.content.why_empty(value, gradient);
        self.0.check_first_value(value)?;
        Ok(Share { value: value.widen(), why_empty })
    }

    /// In one collective call, adds up the value, measures the step, and shares any error. Then runs
    /// the loop, and returns the first rank that is out of time.
    fn advance<E: Display>(
        &mut self,
        team: &Team,
        share: Result<Share, Error<E>>,
    ) -> Result<Option<usize>, Error<E>> {
        let share = match share {
            Err(error) if team.has_failed() => return Err(error),
            share => share,
        };
        let own = (Compiled::get().own_measures)(&self.0.state);
        let (value, has_terms) =
            share.as_ref().map_or((0.0, true), |share| (share.value, share.why_empty.is_none()));
        let (mut sums, mut maxima) =
            own.pack(value, [team.flag(self.0.is_late()), has_terms.into()]);
        let share =
            team.roll_call(Task::Evaluate).combining(&mut sums, &mut maxima).share(share)?;

        let (measures, value, [late, has_terms]) = Measures::unpack(sums, maxima);
        if let Some(reason) = share.why_empty.filter(|_| has_terms == 0.0) {
            return Err(Error::Differentiation { reason });
        }
        let value = F::narrow(value);
        self.0.check_first_value(value)?;
        (Compiled::get().advance)(&mut self.0.state, value.widen(), true, Some(&measures));
        self.0.forget_trial();
        Ok(team.first(late))
    }
}
