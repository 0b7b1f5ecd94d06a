//! Getting the Hessian that a method or the stopping test has asked for: from the objective, or by
//! differences.
//!
//! A Newton iteration goes through `open_hessian`, `take_hessian`, `use_hessian` and
//! `take_newton_step`, since the run has to stop for the objective in the middle of it.

use super::{
    phase::{HessianUse, Phase, Searcher},
    state::State,
};
use crate::{
    box_qp::{MOST_DENSE, ModelMinimum},
    finite_differences::{Extent, Interruption, Noise, Scheme},
    kernels::Step,
    line_search::Failure,
    methods::AnyMethod,
    oracle::Hessian,
    problem::{Error, Method, Real},
};

impl<F: Real> State<F> {
    /// The point and the zero matrix, if the run is waiting for the objective's Hessian.
    pub(crate) fn open_hessian(&mut self) -> Option<(&[F], &mut Hessian)> {
        let (Phase::Hessian { is_displaced, .. }, n) = (self.progress.phase, self.space.n) else {
            return None;
        };
        let allowance = if let AnyMethod::Auto(auto) = &self.method {
            auto.allowance(n)
        } else {
            f64::INFINITY
        };
        let point = if is_displaced { &self.space.trial } else { &self.space.current };
        Some((&point.x.values()[..n], self.method.newton()?.open_hessian(n, allowance)))
    }

    /// Takes the objective's answer, which is whether it has a Hessian. Auto does without one that
    /// is missing or too large, and Newton's method differences one that is missing.
    pub(super) fn take_hessian(&mut self, answer: Result<bool, Error>) -> Result<(), Error> {
        let Phase::Hessian { purpose, is_displaced } = self.progress.phase else { return Ok(()) };
        let (n, effort) = (self.space.n, self.effort());
        let has_model = match &mut self.method {
            AnyMethod::Auto(auto) => {
                match answer.and_then(|is_given| is_given.then(|| auto.assemble(n)).transpose()) {
                    Ok(Some(is_affordable)) => is_affordable,
                    Ok(None) | Err(Error::OutOfMemory { .. }) => {
                        auto.do_without_hessian(effort);
                        false
                    }
                    Err(error) => return Err(error),
                }
            }
            AnyMethod::Newton(newton) => {
                answer? && newton.assemble(n, f64::INFINITY).map(|_| true)?
            }
            _ => false,
        };
        if !has_model && self.options.method == Method::Newton {
            self.reserve_differences()?;
        }
        self.progress.phase = match purpose {
            _ if has_model => self.use_hessian(purpose, is_displaced),
            HessianUse::OptionalStep => Phase::Search(Searcher::Method),
            HessianUse::Test => self.begin_test_without_hessian(),
            HessianUse::Step if self.options.method == Method::Newton => {
                self.begin_differences(Extent::Full)
            }
            HessianUse::Step => self.propose(None),
        };
        Ok(())
    }

    /// Minimises the model from the objective's own Hessian. Its step is searched, unless the run
    /// may be over.
    fn use_hessian(&mut self, purpose: HessianUse, is_displaced: bool) -> Phase {
        self.release_trial();
        self.progress.hessians += 1;
        let (scales, is_for_test) = (self.scales(), purpose == HessianUse::Test);
        let Some(newton) = self.method.newton() else { return self.propose(None) };
        // Where a curvature is zero or not finite, as those of `x^4` and `x^1.5` are at zero, the
        // Hessian does not show how the variables are coupled. One a little way off does.
        if !is_displaced && newton.model.place_off_singularities(&mut self.space) {
            let purpose = if is_for_test { purpose } else { HessianUse::Step };
            return Phase::Hessian { purpose, is_displaced: true };
        }
        let minimum = newton.minimise(&self.space, &scales, !is_for_test);
        if let AnyMethod::Auto(auto) = &mut self.method {
            auto.charge(self.space.n, &minimum);
        }
        let is_due = self.options.gradient_tolerance.is_none()
            && self.progress.scheme.is_none()
            && self.test.accepts_exact_hessian()
            && minimum.damping == 0.0
            && minimum.reduction <= scales.negligible();
        if is_for_test || is_due {
            self.begin_test_with_hessian(&minimum)
        } else {
            self.take_newton_step(&minimum)
        }
    }

    fn take_newton_step(&mut self, minimum: &ModelMinimum) -> Phase {
        match self.method.newton().map(|newton| newton.begin_search(&mut self.space, minimum)) {
            Some(Err(failure)) => self.recover(failure),
            _ => Phase::Search(Searcher::Method),
        }
    }

    /// Replaces the iterate's forward differences by central ones, at steps that are selected.
    pub(super) fn refine_gradient(&mut self) -> Phase {
        match self.differences.reserve::<()>(self.space.n, Extent::Diagonal) {
            Ok(()) => self.begin_differences(Extent::Diagonal),
            Err(_) => self.end_in_failure(Failure::Rounding),
        }
    }

    fn begin_differences(&mut self, extent: Extent) -> Phase {
        self.release_trial();
        let (n, Self { options, space, lengths, differences, progress, .. }) =
            (self.space.n, &mut *self);
        let by_values = progress.scheme.is_some();
        lengths.each.resize(n, 0.0);
        let lacks_noise = progress.noise == Noise::Outdated
            || !progress.noise.is_measured() && extent == Extent::Full;
        if by_values && lacks_noise && lengths.place_probe(space) {
            return self.estimate_noise(false);
        }
        differences.reset(n, (extent, by_values), |i| {
            !space.variable(i).is_fixed() && (by_values || space.variable(i).gradient.is_finite())
        });
        // A gradient that so long a step cannot show is within any useful tolerance.
        differences.stays_near = options.gradient_tolerance.is_some();
        if differences.begin(space, lengths, progress.noise) {
            Phase::Differences
        } else {
            self.finish_differences()
        }
    }

    pub(super) fn take_difference(&mut self, step: &Step) -> Phase {
        self.release_trial();
        match self.differences.advance(
            &mut self.space,
            &mut self.lengths,
            self.progress.noise,
            step,
        ) {
            Ok(true) => Phase::Differences,
            Ok(false) => self.finish_differences(),
            Err(Interruption::SuspectedNoise) => self.estimate_noise(false),
            Err(Interruption::Undefined) => self.end_in_failure(Failure::Undefined),
            Err(_) => self.end_in_failure(Failure::Rounding),
        }
    }

    fn finish_differences(&mut self) -> Phase {
        let (n, scales, noise) = (self.space.n, self.scales(), self.noise());
        if self.differences.is_by_values() {
            self.differences.replace_gradient(&mut self.space, &mut self.lengths, noise);
            self.note_new_gradient();
        }
        let (Extent::Full, Some(newton)) = (self.differences.extent, self.method.newton()) else {
            self.use_scheme(Scheme::Central);
            return self.iterate(None);
        };
        self.progress.hessians += 1;
        let added = newton
            .open_dense_hessian(n)
            .map(|hessian| hessian.add_triangle(self.differences.unscale()));
        if added.and_then(|()| newton.assemble(n, f64::INFINITY)).is_err() {
            return self.recover(Failure::Rounding);
        }
        let minimum = newton.minimise(&self.space, &scales, true);
        self.take_newton_step(&minimum)
    }

    /// Finds the memory for a differenced Hessian.
    pub(crate) fn reserve_differences(&mut self) -> Result<(), Error> {
        let n = self.space.n;
        self.method.newton().map(|newton| newton.open_dense_hessian(n)).transpose()?;
        self.differences.reserve(n, Extent::Full)
    }

    /// Finds the memory for a small problem's Newton steps, so that a run that is reused need not.
    /// A larger one's depends on its Hessian's pattern.
    pub(crate) fn reserve_model(&mut self) -> Result<(), Error> {
        let n = self.space.n;
        let is_wanted = n <= MOST_DENSE && self.options.newton_memory != Some(0);
        match self.method.newton().filter(|_| is_wanted) {
            Some(newton) => newton.model.reserve_dense(n).and(newton.reserve_direction(n)),
            None => Ok(()),
        }
    }
}
