//! Answering a run that wants a Hessian.

use super::run::Run;
use crate::{
    basics::{Error, Real},
    oracle::Oracle,
    run::{Compiled, State},
};

impl<F: Real> Run<F> {
    /// Has the objective add up its Hessian.
    pub(super) fn ask_for_hessian<O: Oracle<F>>(
        &mut self,
        objective: &mut O,
    ) -> Result<(), Error<O::Error>> {
        let is_at_trial = self.state.progress.remedies.is_hessian_displaced;
        let State { space, model, .. } = &mut self.state;
        let point = if is_at_trial { &space.trial } else { &space.current };
        let answer = match objective.add_hessian(&point.x.values()[..space.n], &mut model.hessian) {
            Ok(is_given) => Ok(is_given),
            Err(Error::OutOfMemory { what, bytes }) => Err(Error::OutOfMemory { what, bytes }),
            Err(error) => return Err(error),
        };
        self.take_hessian(answer).map_err(Error::retype)
    }

    /// Step-by-step control has no Hessian to give.
    pub(super) fn do_without_hessian(&mut self) -> Result<(), Error> {
        while self.state.awaits_hessian() {
            self.take_hessian(Ok(false))?;
        }
        Ok(())
    }

    fn take_hessian(&mut self, answer: Result<bool, Error>) -> Result<(), Error> {
        (Compiled::get().take_hessian)(&mut self.state, answer)?;
        self.forget_trial();
        Ok(())
    }
}
