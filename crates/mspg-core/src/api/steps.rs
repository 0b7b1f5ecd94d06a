//! Driving a run step by step.

use super::run::Run;
use crate::{
    driver::Compiled,
    problem::{Coordinates, Error, Method, Real, Status, check_length},
};

impl<F: Real> Run<F> {
    /// The point to evaluate next, or `None` when the run is over. Until [`tell`](Self::tell) is
    /// called, it is the same point.
    pub fn ask(&mut self) -> Option<&[F]> {
        // Only a run that `solve` began can lack the memory for this, since `tell` finds it.
        if self.may_go_on() && self.do_without_hessian().is_err() {
            self.halt(Status::Stopped);
        }
        self.is_asking = self.may_go_on();
        self.is_asking.then(|| &self.state.space.trial.x.values()[..self.state.space.n])
    }

    /// Halts the run if it has ended, or reached a limit with no point out.
    pub(super) fn may_go_on(&mut self) -> bool {
        if !self.is_asking
            && self.halt.is_none()
            && let Some(status) = self.reason_to_halt()
        {
            self.halt(status);
        }
        self.halt.is_none()
    }

    /// Hands back the value and gradient at the point from [`ask`](Self::ask). Where the objective
    /// is not defined, give NaN.
    ///
    /// # Errors
    ///
    /// No point was asked for, the gradient has the wrong length, the value at the start is not
    /// finite, or the Hessian that [`Method::Newton`] has to difference is too large. The run is then unchanged.
    pub fn tell(
        &mut self,
        value: F,
        gradient: &(impl Coordinates<F> + ?Sized),
    ) -> Result<(), Error> {
        self.check_is_whole()?;
        if !self.is_asking {
            return Err(Error::NothingAsked);
        }
        let (gradient, n) = (gradient.coordinates(), self.state.space.n);
        check_length("the gradient", n, gradient.len())?;
        self.check_first_value(value)?;
        if self.state.options.method == Method::Newton && !self.state.has_iterate() {
            self.state.reserve_differences()?;
        }
        self.state.space.trial.gradient.values_mut()[..n].copy_from_slice(gradient);
        self.state.progress.evaluations += 1;
        self.advance(value, true);
        Ok(())
    }

    /// Ends step-by-step control early, with [`Status::Stopped`].
    pub fn stop(&mut self) {
        if self.halt.is_none() {
            self.halt(self.ending().unwrap_or(Status::Stopped));
        }
    }

    pub(super) fn check_first_value<E>(&self, value: F) -> Result<(), Error<E>> {
        if value.is_finite() || self.state.best.exists() {
            return Ok(());
        }
        Err(Error::NotFiniteAtStart { value: value.widen() })
    }

    /// Runs the loop, `State::advance`, to the next evaluation.
    pub(super) fn advance(&mut self, value: F, has_gradient: bool) {
        self.is_asking = false;
        (Compiled::get().advance)(&mut self.state, value.widen(), has_gradient, None);
        self.forget_trial();
    }

    /// The trial point is a new one now, and not the one that had its number.
    pub(super) fn forget_trial(&mut self) {
        if self.ending().is_none() {
            self.state.space.trial.serial = 0;
        }
    }
}
