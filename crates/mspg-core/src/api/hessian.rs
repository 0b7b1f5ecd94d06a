//! Answering a run that wants a Hessian.

use super::run::Run;
use crate::{
    driver::{Compiled, Phase},
    oracle::Oracle,
    problem::{Error, Real},
};

impl<F: Real> Run<F> {
    /// Has the objective add up its Hessian, and returns whether the run was waiting for that.
    pub(super) fn give_hessian<E>(
        &mut self,
        objective: &mut dyn Oracle<F, Error = E>,
    ) -> Result<bool, Error<E>> {
        let Some((x, hessian)) = self.state.open_hessian() else { return Ok(false) };
        let answer = match objective.add_hessian(x, hessian) {
            Ok(is_given) => Ok(is_given),
            Err(Error::OutOfMemory { what, bytes }) => Err(Error::OutOfMemory { what, bytes }),
            Err(error) => return Err(error),
        };
        self.take_hessian(answer).map(|()| true).map_err(Error::retype)
    }

    /// Step-by-step control has no Hessian to give.
    pub(super) fn do_without_hessian(&mut self) -> Result<(), Error> {
        while let Phase::Hessian { .. } = self.state.progress.phase {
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
