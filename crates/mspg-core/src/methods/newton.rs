//! Newton's method: the minimum of a damped model over the box, and a Wolfe search towards it.
//!
//! The model is in `quadratic`, and the loop fetches its Hessian in `run/hessian.rs`.

use super::{
    damped::{Damping, SecondOrder},
    descent::Descent,
};
use crate::{
    basics::{Error, Real},
    kernels::{Step, Workspace},
    search::{Failure, Search, Wolfe},
};

#[derive(Clone, Debug)]
pub(crate) struct Newton<F> {
    pub damping: Damping,
    pub search: Wolfe<F>,
}

impl<F: Real> Newton<F> {
    pub(super) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        Ok(Self { damping: Damping::default(), search: Wolfe::new(n)? })
    }
}

impl<F: Real> Descent<F> for Newton<F> {
    fn propose(&mut self, _: &mut Workspace<F>, step: Option<&Step>) -> Result<(), Failure> {
        self.damping.adapt(step);
        Ok(())
    }

    fn search(&mut self) -> &mut dyn Search<F> {
        &mut self.search
    }

    /// It learns nothing that a new Hessian would not tell.
    fn restart(&mut self, _: bool) {
        (self.damping, self.search.bracket) = Default::default();
    }

    fn second_order(&mut self) -> Option<SecondOrder<'_, F>> {
        Some(SecondOrder { damping: &mut self.damping, search: &mut self.search })
    }

    fn rescale(&mut self, _: &Workspace<F>, _: &[f64], _: bool) {
        self.damping = Damping::default();
    }
}
