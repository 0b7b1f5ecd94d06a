//! Hands a run to the Levenberg-Marquardt method once its objective has shown itself to be least
//! squares, and keeps the run's own points and counts in step with that method.

use super::{
    phase::Phase,
    state::{FitState, State},
};
use crate::{
    kernels::Step,
    methods::levenberg_marquardt::{Accepted, Request},
    oracle::SquaresRequest,
    problem::{Bounds, Error, Method, Real, Status},
};
use alloc::boxed::Box;
use core::any::Any;

impl<F: Real> State<F> {
    pub(crate) fn is_fitting(&self) -> bool {
        matches!(self.progress.phase, Phase::Fit { .. })
    }

    /// The request for the next evaluation, unless no fit can come of it.
    pub(super) fn request_squares(&mut self) -> Option<Box<SquaresRequest>> {
        let (is_fitting, Self { options, space, fit, progress, .. }) = (self.is_fitting(), self);
        let may_fit = !fit.is_ruled_out && matches!(options.method, Method::Auto | Method::Newton);
        // The method works in `f64` only, so a run in `f32` fails this cast.
        let bounds: &Bounds = (&space.bounds as &dyn Any).downcast_ref().filter(|_| may_fit)?;
        let mut request = fit.request.take().unwrap_or_default();
        request.open(&space.trial.x.values()[..space.n]);
        request.budget = options.newton_budget(space.n);
        let spent = if is_fitting { usize::MAX } else { progress.evaluations };
        request.spent = (options.method == Method::Auto).then_some(spent);
        if is_fitting {
            fit.method.prepare(&mut request);
        } else {
            // A gradient tolerance could otherwise be met by the error of a forward difference.
            request.expect_start(options.gradient_tolerance.is_some());
        }
        request.bounds.get_or_insert_with(|| bounds.clone());
        Some(request)
    }

    /// Whether the evaluation that has answered the request is one of least squares.
    pub(super) fn is_least_squares(
        &mut self,
        value: f64,
        has_gradient: bool,
    ) -> Result<bool, Error> {
        let is_fitting = self.is_fitting();
        let Some(request) = &mut self.fit.request else { return Ok(false) };
        let gradient = self.space.trial.gradient.values().iter().map(|entry| entry.widen());
        if !value.is_finite() {
            self.fit.is_ruled_out = !(is_fitting || request.has_parts || request.is_deferred);
            return Ok(is_fitting);
        }
        let is_fit =
            request.explains(value, has_gradient.then_some(gradient)) && request.analyse()?;
        self.fit.is_ruled_out = !is_fit && !request.is_deferred;
        Ok(is_fit)
    }

    /// Takes the trial point's value, and goes on until the objective has to be evaluated again.
    pub(super) fn advance_fit(&mut self, value: f64, has_gradient: bool) -> Result<(), Error> {
        let (step, n) = (self.receive(value, has_gradient, None), self.space.n);
        if !self.is_fitting() {
            // A run that is under way has evaluated some other point than its iterate.
            let is_at_start = !self.has_iterate();
            let start = if is_at_start { &self.space.trial } else { &self.space.current };
            let tolerance = self.fit.request.as_ref().and_then(|request| request.steps.tolerance);
            self.fit.method.restart(start.x.values()[..n].iter().map(|x| x.widen()), tolerance);
            if !is_at_start {
                self.follow_fit(Request::Evaluation);
                return Ok(());
            }
        }
        let FitState { method, request: Some(request), .. } = &mut self.fit else { return Ok(()) };
        let SquaresRequest { bounds: Some(bounds), sum, .. } = &mut **request else {
            return Ok(());
        };
        let at = (has_gradient && value.is_finite()).then_some(sum);
        let has_own_test = self.options.gradient_tolerance.is_none();
        let tolerance = if has_own_test { self.options.step_tolerance::<F>() } else { 0.0 };
        let (accepted, request) = method.advance((value, at), bounds, tolerance)?;
        let has_converged = request == Request::End(Status::Converged);
        let accuracy = has_converged.then(|| method.accuracy(bounds)).transpose()?;

        if accepted != Accepted::No {
            self.take_iterate(accepted, &step);
        }
        let has_passed = self.has_iterate() && self.has_small_gradient();
        if has_passed {
            self.best.choose(&self.space.current);
            self.follow_fit(Request::End(Status::Converged));
        } else if let Some(accuracy) = accuracy {
            self.fit
                .method
                .undetermined
                .iter()
                .for_each(|&j| self.best.solution.note_undetermined(j));
            self.best.solution.accuracy = Some(F::narrow(accuracy));
            if has_own_test {
                self.best.choose(&self.space.current);
            }
            self.follow_fit(if has_own_test {
                request
            } else {
                Request::End(Status::PrecisionLimit)
            });
        } else {
            self.follow_fit(request);
        }
        Ok(())
    }

    fn take_iterate(&mut self, accepted: Accepted, step: &Step) {
        // The same point has a better gradient now, or another value if the data have changed.
        let replaces_lowest = accepted == Accepted::AsStart
            && (step.change != 0.0 || self.best.is_lowest(&self.space.current));
        self.accept_trial();
        if replaces_lowest {
            self.best.choose(&self.space.current);
        }
        let (value, progress) = (self.space.current.value, &mut self.progress);
        progress.divergence.note_start::<F>(value, step);
        progress.iterations += usize::from(accepted == Accepted::AsStep);
        progress.hessians += 1;
    }

    fn follow_fit(&mut self, request: Request) {
        self.release_trial();
        self.best.keep(&self.space.current, self.space.n);
        self.progress.phase = match request {
            Request::End(status) => return self.progress.phase = Phase::End(status),
            _ => Phase::Fit { is_step: request == Request::Step },
        };
        let asked = self.space.trial.x.values_mut().iter_mut().zip(&self.fit.method.trial.x);
        asked.for_each(|(x, &asked)| *x = F::narrow(asked));
    }

    /// A fit has been given a value that its residuals do not explain, or by `tell`. The general
    /// method goes on from the lower of the two points.
    pub(super) fn leave_fit(&mut self, step: &Step) -> Phase {
        self.fit.is_ruled_out = true;
        let Some(origin) = self.progress.divergence.origin else { return self.start(step, 0) };
        self.progress.monitor.total_decrease = (origin.value - self.space.current.value).max(0.0);
        if step.is_usable() && !step.is_value_only && step.change <= 0.0 {
            return self.start(step, 0);
        }
        self.release_trial();
        self.space.place_again();
        Phase::START
    }
}
