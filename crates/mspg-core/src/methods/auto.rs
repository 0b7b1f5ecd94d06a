//! Auto only chooses: L-BFGS, or Newton's method while its cost model says that that pays.
//!
//! The driver hands least squares to the Levenberg-Marquardt method before either has begun.

use super::{
    cost_model::{CostModel, UnitCosts},
    descent::{Descent, Effort, Proposal},
    lbfgs::Lbfgs,
    newton::Newton,
};
use crate::{
    box_qp::{ModelMinimum, NewtonModel},
    kernels::{Step, Workspace},
    line_search::{Failure, LineSearch},
    problem::{Error, Options, Real},
};

#[derive(Clone, Debug)]
pub(crate) struct Auto<F: Real> {
    pub lbfgs: Lbfgs<F>,
    pub newton: Newton<F>,
    pub costs: CostModel,
}

impl<F: Real> Auto<F> {
    pub(super) fn new<E>(options: &Options, space: &Workspace<F>) -> Result<Self, Error<E>> {
        let (lbfgs, newton) = (Lbfgs::new(options, space)?, Newton::new(options, space.n));
        Ok(Self { lbfgs, newton, costs: CostModel::default() })
    }

    fn chosen(&mut self) -> &mut dyn Descent<F> {
        if self.costs.takes_newton_steps { &mut self.newton } else { &mut self.lbfgs }
    }

    /// Whether the budget may cover a Hessian. One would couple the ranks' slices.
    fn may_afford_hessian(&self, space: &Workspace<F>) -> bool {
        space.team.is_alone() && self.newton.has_room(space.n) && self.allowance(space.n) > 0.0
    }

    /// The gradients that a Hessian may cost.
    pub(crate) fn allowance(&self, n: usize) -> f64 {
        if self.costs.takes_newton_steps {
            f64::INFINITY
        } else {
            self.costs.allowance(n).unwrap_or(0.0)
        }
    }

    /// Whether the stopping test is to ask for the Hessian, which may cost so many evaluations.
    pub(crate) fn offers_hessian(&mut self, space: &Workspace<F>, evaluations: usize) -> bool {
        if !self.costs.takes_newton_steps && !space.is_small() {
            self.costs.budget_for_test(evaluations);
            return self.may_afford_hessian(space);
        }
        self.costs.takes_newton_steps
    }

    /// Takes what the objective has added to the Hessian, and switches to Newton steps if they are
    /// affordable. Returns whether their model is ready.
    pub(crate) fn assemble(&mut self, n: usize) -> Result<bool, Error> {
        let hessian = &mut self.newton.model.hessian;
        let (costs, is_whole) = (UnitCosts::new(n, hessian.cost), hessian.is_affordable());
        let most = self.costs.affordable(costs);
        let work = if is_whole {
            self.newton.assemble(n, most)?
        } else {
            hessian.finish().map(|_| 0.0)?
        };
        let is_affordable = is_whole && work <= most;
        if !self.costs.takes_newton_steps {
            self.costs.estimate(costs, work, is_affordable);
        }
        Ok(is_affordable)
    }

    /// Counts the work of a Newton step.
    pub(crate) fn charge(&mut self, n: usize, minimum: &ModelMinimum) {
        let model = &self.newton.model;
        self.costs.charge(
            UnitCosts::new(n, model.hessian.cost),
            minimum.factorisations,
            model.work,
        );
    }

    /// Keeps to L-BFGS, since the objective has no Hessian or there is no room for it.
    pub(crate) fn do_without_hessian(&mut self, effort: Effort) {
        self.costs.close(effort);
        self.newton.model = NewtonModel::default();
    }
}

impl<F: Real> Descent<F> for Auto<F> {
    fn propose(
        &mut self,
        space: &mut Workspace<F>,
        step: Option<&Step>,
        effort: Effort,
    ) -> Result<Proposal, Failure> {
        if self.costs.is_losing(effort.decrease) {
            self.costs.switch_back(effort);
        }
        let proposal = self.chosen().propose(space, step, effort)?;
        if proposal == Proposal::Trial && self.costs.is_due(effort.evaluations) {
            self.costs.review(effort);
            if self.may_afford_hessian(space) {
                return Ok(Proposal::TrialOrHessian);
            }
        }
        Ok(proposal)
    }

    fn search(&mut self) -> &mut dyn LineSearch<F> {
        self.chosen().search()
    }

    fn restart(&mut self, is_warm: bool) {
        self.costs.restart(is_warm);
        self.lbfgs.restart(is_warm);
        self.newton.restart(is_warm);
    }

    fn estimate_diagonal(&self, diagonal: &mut [f64]) {
        self.lbfgs.estimate_diagonal(diagonal);
    }

    fn rescale(&mut self, space: &Workspace<F>, diagonal: &[f64], has_failed: bool) {
        self.lbfgs.rescale(space, diagonal, has_failed);
        self.newton.rescale(space, diagonal, has_failed);
    }
}
