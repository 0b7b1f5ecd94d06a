//! The phases that measure a model of the objective.

use super::{
    phase::{Evidence, Phase, Purpose, Sequel},
    state::State,
};
use crate::{
    basics::Real,
    check::{MOST_DENSE, Plan, Request, Scene},
    finite_differences::Scheme,
    kernels::Step,
    search::{Failure, Noise},
};
use core::{convert::Infallible, mem::take};
use num_traits::Float;

/// A fall of this share of the value is never too faint to follow, however high the start was.
const FAINT: f64 = 1e-3;
/// The check may cost one in this many of the gradients so far, or this many.
const COST_ONE_IN: usize = 12;
const LEAST_COST: usize = 3;
/// A start that is stationary has shown nothing of how stiff the problem is, and is often a saddle.
/// Its Hessian may cost this many.
const COST_IF_STATIONARY: usize = 1000;

impl<F: Real> State<F> {
    pub(super) fn scene(&self) -> Scene {
        let fall = self.progress.steps.fall;
        let negligible = self.tolerance().fall * fall;
        let slight = self.options.gradient_tolerance.filter(|_| self.progress.remedies.is_refining);
        Scene {
            noise: self.noise(),
            is_noise_measured: self.progress.noise.is_measured(),
            fall,
            negligible,
            faint: negligible.min(FAINT * Float::abs(self.space.current.value)),
            scheme: self.progress.scheme,
            slight: slight.unwrap_or(0.0),
        }
    }

    /// Whether the iterate is worth checking.
    pub(super) fn is_at_rest(&mut self, step: Option<&Step>) -> bool {
        let (tolerance, iterations) = (self.tolerance(), self.progress.iterations);
        let steps = &mut self.progress.steps;
        self.space.current.norm == 0.0
            || step.is_some_and(|step| steps.is_at_rest(&self.space, step, iterations, tolerance))
    }

    pub(super) fn verify(&mut self) -> Phase {
        self.release_trial();
        if self.checks_by_hessian() {
            return Phase::evaluate(Purpose::Hessian(Sequel::Check));
        } else if self.space.team.any(self.check.reserve::<Infallible>(self.space.n).is_err()) {
            return Phase::Conclude(Evidence::Failed(Failure::Rounding));
        }
        self.check.clear(self.space.n);
        self.method.descent().guess_diagonal(&mut self.check.diagonal);
        let (plan, scene) = (self.plan(), self.scene());
        match self.check.begin(plan, &mut self.space, &scene) {
            Request::Evaluate if self.needs_noise(&scene) => Phase::Serve(Request::MeasureNoise),
            request => Phase::Serve(request),
        }
    }

    /// Newton's model serves a run that is taking its steps, and a large one that can afford it.
    fn checks_by_hessian(&mut self) -> bool {
        let cost = match self.progress.iterations {
            0 if (0..self.space.n).any(|i| self.space.variable(i).is_level()) => COST_IF_STATIONARY,
            iterations => iterations / COST_ONE_IN,
        };
        self.may_have_hessian()
            && self.trusts_hessian()
            && (self.method.descent().second_order().is_some()
                || !self.space.is_small() && self.affords_hessian(cost))
    }

    /// Whether there has been noise, or the answer can only be as good as the values are.
    fn needs_noise(&self, scene: &Scene) -> bool {
        let is_limiting =
            self.check.is_by_values() && scene.fall > 0.0 && scene.noise > scene.negligible;
        self.progress.noise == Noise::Outdated || is_limiting && !scene.is_noise_measured
    }

    /// A dense model, unless it would cost much more than the run so far and nothing is amiss.
    fn plan(&self) -> Plan {
        let (n, remedies) = (self.space.n, &self.progress.remedies);
        let budget = (self.progress.iterations / COST_ONE_IN).max(LEAST_COST);
        if remedies.is_differencing {
            Plan::Hessian
        } else if remedies.is_refining {
            Plan::Slopes
        } else if self.space.is_small() || self.fits_dense() && (self.is_amiss() || n <= budget) {
            Plan::Dense { by_values: self.progress.scheme.is_some() || remedies.distrusts_slopes }
        } else {
            Plan::Krylov(budget)
        }
    }

    fn is_amiss(&self) -> bool {
        let remedies = &self.progress.remedies;
        remedies.failure.is_some()
            || remedies.promise.is_some_and(|promise| promise > self.scene().negligible)
            || remedies.distrusts_slopes
            || remedies.needs_dense
    }

    pub(super) fn probe(&mut self, step: &Step) -> Phase {
        self.release_trial();
        let scene = self.scene();
        let request = self.check.advance(&mut self.space, &scene, Some(step));
        if scene.scheme.is_some() {
            // Central slopes replace the iterate's differences, one at a time.
            self.best.refresh(&self.space.current);
            self.measure_iterate();
        }
        Phase::Serve(request)
    }

    pub(super) fn serve(&mut self, request: Request) -> Phase {
        match request {
            Request::Evaluate => {
                if !self.check.is_by_values() {
                    self.use_scheme(Scheme::Central);
                }
                Phase::evaluate(Purpose::Probe)
            }
            Request::MeasureNoise => self.measure_noise(Sequel::Check),
            Request::AllowFor(jump) => {
                self.allow_for(jump);
                Phase::Verify
            }
            Request::DistrustHessian => self.verify_densely(),
            Request::Unsettled if self.could_be_dense() => self.verify_densely(),
            Request::Unsettled => Phase::Conclude(Evidence::Failed(Failure::Rounding)),
            Request::Undefined => Phase::Conclude(Evidence::Failed(Failure::Undefined)),
            Request::DistrustSlopes if self.progress.scheme.is_some() => {
                Phase::Conclude(Evidence::Failed(Failure::Rounding))
            }
            Request::DistrustSlopes if !self.fits_dense() => self.allow_for_bias(),
            Request::DistrustSlopes => {
                self.progress.remedies.distrusts_slopes = true;
                Phase::Verify
            }
            Request::Done => self.finish_model(),
        }
    }

    fn finish_model(&mut self) -> Phase {
        if take(&mut self.progress.remedies.is_differencing) {
            return self.take_differences();
        }
        self.use_scheme(Scheme::Central);
        if take(&mut self.progress.remedies.is_refining) {
            return Phase::Test { has_step: false };
        }
        // Variables that show nothing alone may still make a saddle together.
        if self.could_be_dense() && self.check.idle(&self.space).next().is_some() {
            return self.verify_densely();
        }
        Phase::Weigh
    }

    fn fits_dense(&self) -> bool {
        self.space.is_whole_within(MOST_DENSE)
    }

    pub(super) fn could_be_dense(&self) -> bool {
        self.fits_dense() && !self.check.is_dense()
    }

    /// Begins again on a model of its own, which is dense if it can be.
    pub(super) fn verify_densely(&mut self) -> Phase {
        let remedies = &mut self.progress.remedies;
        (remedies.needs_dense, remedies.distrusts_hessian) = (true, true);
        Phase::Verify
    }
}
