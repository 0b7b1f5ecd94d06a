//! Driving a run with an oracle.

use super::{
    observer::{Iteration, Observer},
    replicas::Replicas,
    run::Run,
};
use crate::{
    driver::{Compiled, State},
    finite_differences::{Differences, Scheme},
    oracle::{Context, Oracle},
    problem::{Error, Real, Solution, Status},
};
use alloc::boxed::Box;
use core::ops::ControlFlow;

impl<F: Real> Run<F> {
    /// Runs to the end. **A run that has ended gives its old result, and does not call `objective`.**
    /// For a new objective or new data, first call [`warm_restart`](Self::warm_restart) or
    /// [`restart`](Self::restart).
    ///
    /// A run that was stopped, ran out of time or met an error goes on from where it was, with its
    /// time limit renewed.
    ///
    /// ```
    /// use mspg_core::{Bounds, Solver, without_gradient};
    ///
    /// let (mut x, bounds) = (vec![0.0], Bounds::none());
    /// let mut run = Solver::new().start(&x, &bounds)?;
    /// for target in [1.0, 5.0] {
    ///     run.warm_restart(&x, &bounds)?;
    ///     x = run.solve(without_gradient(|x: &[f64]| (x[0] - target).powi(2)))?.x.clone();
    ///     assert!((x[0] - target).abs() < 1e-5);
    /// }
    /// # Ok::<(), mspg_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A value that is not finite at the start, a model that is too large for
    /// [`Method::Newton`](crate::Method::Newton), or the objective's own error.
    pub fn solve<O: Oracle<F>>(&mut self, objective: O) -> Result<&Solution<F>, Error<O::Error>> {
        self.solve_observed(objective, &mut |_: &Iteration<'_, F>| ControlFlow::Continue(()))
    }

    /// As [`solve`](Self::solve), and shows `observer` the start and each accepted step.
    ///
    /// ```
    /// use mspg_core::{Bounds, History, Solver, without_gradient};
    ///
    /// let f = without_gradient(|x: &[f64]| x[0].cosh());
    /// let mut history = History::new();
    /// let mut run = Solver::new().start(&[2.0], &Bounds::none())?;
    /// let best = run.solve_observed(f, &mut history)?;
    /// assert_eq!(history.records().len(), best.iterations + 1);
    /// # Ok::<(), mspg_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve).
    pub fn solve_observed<O: Oracle<F>>(
        &mut self,
        mut objective: O,
        observer: &mut (impl Observer<F> + ?Sized),
    ) -> Result<&Solution<F>, Error<O::Error>> {
        self.solve_any(&mut objective, &mut |iteration: &Iteration<'_, F>| {
            observer.observe(iteration)
        })
    }

    /// Taking trait objects, it is compiled once for each type of error, and not for each objective.
    fn solve_any<E>(
        &mut self,
        objective: &mut dyn Oracle<F, Error = E>,
        observer: &mut dyn Observer<F>,
    ) -> Result<&Solution<F>, Error<E>> {
        self.check_is_whole()?;
        self.lift_halt();
        let mut replicas = Replicas::of(objective.__replicas());
        match self.drive(objective, observer, &mut replicas) {
            Ok(()) => Ok(&self.state.best.solution),
            Err(error) => Err(self.fail(replicas.announce(error))),
        }
    }

    fn drive<E>(
        &mut self,
        objective: &mut dyn Oracle<F, Error = E>,
        observer: &mut dyn Observer<F>,
        replicas: &mut Replicas,
    ) -> Result<(), Error<E>> {
        let mut seen = self.iteration().map(|iteration| iteration.number);
        while replicas.may_go_on(self).map_err(Error::retype)? {
            if self.give_hessian(objective)? {
                continue;
            }
            let ceiling = (Compiled::get().ceiling)(&mut self.state);
            self.evaluate(objective, ceiling, replicas)?;
            if self.show(observer, &mut seen) == Some(ControlFlow::Break(())) {
                self.stop();
            }
        }
        Ok(())
    }

    /// Shows the observer the iterate, unless it is the one last `seen`.
    pub(super) fn show(
        &self,
        observer: &mut (impl Observer<F> + ?Sized),
        seen: &mut Option<usize>,
    ) -> Option<ControlFlow<()>> {
        let iteration = self.iteration().filter(|new| Some(new.number) != *seen)?;
        *seen = Some(iteration.number);
        Some(observer.observe(&iteration))
    }

    fn evaluate<E>(
        &mut self,
        objective: &mut dyn Oracle<F, Error = E>,
        ceiling: f64,
        replicas: &mut Replicas,
    ) -> Result<(), Error<E>> {
        let squares = (Compiled::get().request_squares)(&mut self.state);
        let was_requested = squares.is_some();
        let State { options, space, lengths, fit, progress, .. } = &mut self.state;
        let allowed =
            options.max_evaluations.unwrap_or(usize::MAX).saturating_sub(progress.evaluations + 1);
        let differences = Differences {
            lengths: Some(lengths),
            ceiling,
            scheme: progress.scheme.unwrap_or(Scheme::Forward),
            calls_left: allowed,
            ..Differences::outside_a_run(&space.bounds)
        };
        let mut context = Context::new(&space.executor.workers, differences);
        context.squares = squares;
        context.search = progress.phase.is_method_search().then_some(progress.iterations);
        let (x, gradient) = (space.trial.x.values(), space.trial.gradient.values_mut());
        let result = objective.evaluate_in(&mut context, &x[..space.n], &mut gradient[..space.n]);

        let Differences { scheme, calls_left, was_used, was_skipped, ran_out, .. } =
            context.differences;
        progress.evaluations += 1 + allowed - calls_left;
        progress.scheme = was_used.then_some(scheme).or(progress.scheme);
        let has_parts = context.squares.as_ref().is_some_and(|request| request.has_parts);
        fit.request = context.squares.or(fit.request.take());
        replicas.note(context.replicas);
        let value = result?;
        if let Some(reason) = context.content.why_empty(value, gradient) {
            return Err(Error::Differentiation { reason });
        }
        let is_fit = was_requested
            && !ran_out
            && (Compiled::get().is_least_squares)(&mut self.state, value.widen(), !was_skipped)
                .map_err(Error::retype)?;
        // The differenced part of a sum has judged by its own value, and not by the whole one. Or it
        // has differenced residuals for a fit, and the general method needs steps of its own.
        let is_incomplete = was_skipped && value.widen() <= ceiling
            || was_used && has_parts && !is_fit && self.state.fit.is_ruled_out;
        let State { space, progress, best, .. } = &mut self.state;
        if is_incomplete && calls_left > 0 {
            return self.evaluate(objective, f64::INFINITY, replicas);
        } else if ran_out || is_incomplete {
            // Half a gradient is of no use to the loop, but the value may be the lowest yet.
            if value.widen() < best.value() {
                (space.trial.value, space.trial.norm) = (value.widen(), f64::NAN);
                space.trial.serial = progress.evaluations;
                best.choose(&space.trial);
            }
            self.halt(Status::EvaluationLimit);
        } else if is_fit {
            self.is_asking = false;
            let advance = Compiled::get().advance_fit;
            advance(&mut self.state, value.widen(), !was_skipped).map_err(Error::retype)?;
            self.forget_trial();
        } else {
            self.check_first_value(value)?;
            self.advance(value, !was_skipped);
        }
        Ok(())
    }

    pub(super) fn fail<E>(&mut self, mut error: Error<E>) -> Error<E> {
        self.halt(Status::ObjectiveFailed);
        if let Error::Objective { best, .. } | Error::OnRank { best, .. } = &mut error {
            *best = self.solution().map(|best| Box::new(best.widen()));
        }
        error
    }
}
