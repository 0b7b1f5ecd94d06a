//! Newton's method: the minimum of a damped model over the box, and a Wolfe search towards it.
//!
//! An iteration asks for the Hessian in `propose`. The objective adds to what `open_hessian` gives,
//! or else the driver differences one. Then come `assemble`, `minimise` and `begin_search`.

use super::{
    damping::Damping,
    descent::{Descent, Effort, Proposal},
};
use crate::{
    box_qp::{ModelMinimum, NewtonModel},
    kernels::{Step, Vector, Workspace},
    linalg::triangle,
    line_search::{Failure, Goal, LineSearch, Wolfe},
    oracle::{Cost, Hessian},
    problem::{Budget, Error, Options, Real},
    termination::Scales,
};

#[derive(Clone, Debug)]
pub(crate) struct Newton<F> {
    /// No Hessian outlives its step, so a checkpoint needs none of this.
    pub model: NewtonModel,
    pub damping: Damping,
    pub search: Wolfe<F>,
    memory: Budget,
}

impl<F: Real> Newton<F> {
    /// It takes no memory until it is used.
    pub(super) fn new(options: &Options, n: usize) -> Self {
        let (model, damping, search) = Default::default();
        Self { model, damping, search, memory: options.newton_budget(n) }
    }

    pub(crate) fn reserve_direction<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        if self.search.direction.values().is_empty() {
            self.search.direction = Vector::new(n)?;
        }
        Ok(())
    }

    pub(super) fn has_room(&self, n: usize) -> bool {
        NewtonModel::after_vectors(self.memory, n).is_ok()
    }

    /// The zero matrix, for an objective that may spend the work of so many gradients on it.
    pub(crate) fn open_hessian(&mut self, n: usize, allowance: f64) -> &mut Hessian {
        self.model.hessian.begin(n, NewtonModel::after_vectors(self.memory, n), allowance);
        &mut self.model.hessian
    }

    /// The same for a differenced Hessian, which is dense until it has been measured.
    pub(crate) fn open_dense_hessian(&mut self, n: usize) -> Result<&mut Hessian, Error> {
        let bytes = 2 * size_of::<f64>() as u128 * triangle(n) as u128;
        let budget = NewtonModel::after_vectors(self.memory, n).and_then(|left| left.less(bytes));
        self.model.hessian.begin(n, budget, f64::INFINITY);
        self.model.hessian.admits(Cost { entries: triangle(n) as f64, ..Cost::default() });
        self.model.hessian.finish()?;
        self.model.reserve_dense(n)?;
        Ok(&mut self.model.hessian)
    }

    /// Makes the model from the Hessian, if a factorisation takes at most this work. Gives that work.
    pub(crate) fn assemble(&mut self, n: usize, most_work: f64) -> Result<f64, Error> {
        let work = self.model.assemble(n, most_work)?;
        if work <= most_work {
            self.reserve_direction(n)?;
        }
        Ok(work)
    }

    /// Finds the step. Unless it `is_damped`, it has only the damping that makes the model convex.
    pub(crate) fn minimise(
        &mut self,
        space: &Workspace<F>,
        scales: &Scales,
        is_damped: bool,
    ) -> ModelMinimum {
        let decreases = [scales.total_decrease, scales.negligible_at(space.current.value)];
        self.model.minimise(space, if is_damped { self.damping.level } else { 0.0 }, decreases)
    }

    /// Places the first trial point, at the end of that step.
    pub(crate) fn begin_search(
        &mut self,
        space: &mut Workspace<F>,
        minimum: &ModelMinimum,
    ) -> Result<(), Failure> {
        let direction = &mut self.search.direction;
        for (i, d) in direction.values_mut()[..space.n].iter_mut().enumerate() {
            *d = F::narrow(self.model.step::<F>(i).clamp(-F::HUGE_VALUE, F::HUGE_VALUE));
        }
        let placed = space.place_along(direction, 1.0, 0.0);
        self.damping.planned = Some((placed.derivative, minimum.curvature));
        self.search.begin(space, placed)?;
        self.search.bracket.goal = Goal::NewtonDecrease;
        Ok(())
    }
}

impl<F: Real> Descent<F> for Newton<F> {
    fn propose(
        &mut self,
        _: &mut Workspace<F>,
        step: Option<&Step>,
        _: Effort,
    ) -> Result<Proposal, Failure> {
        self.damping.adapt(step);
        Ok(Proposal::Hessian)
    }

    fn search(&mut self) -> &mut dyn LineSearch<F> {
        &mut self.search
    }

    /// It learns nothing that a new Hessian would not tell.
    fn restart(&mut self, _: bool) {
        (self.damping, self.search.bracket) = Default::default();
    }

    fn rescale(&mut self, _: &Workspace<F>, _: &[f64], _: bool) {
        self.damping = Damping::default();
    }
}
