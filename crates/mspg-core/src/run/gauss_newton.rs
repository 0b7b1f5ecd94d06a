//! Least squares: Newton's method within a trust region, with `2 J'J` for the Hessian while that
//! will do. The line search takes over where values cannot judge a step.

use super::{
    phase::{Next, Phase, Purpose, Sequel},
    state::State,
};
use crate::{
    basics::{Method, Real},
    check::MOST_DENSE,
    kernels::Step,
    methods::{AnyMethod, Ruling},
    oracle::Scheme,
    quadratic::Confined,
};
use num_traits::Float;

/// Values judge a step whose promise is this many times the noise.
const CLEAR: f64 = 1e3;
/// A fair share of the value.
const FAIR: f64 = 1e-3;
/// The first radius is the start's own length, unless that is below this share of the first step's.
const LEAST_FIRST_RADIUS: f64 = 1e-8;

impl<F: Real> State<F> {
    /// With few variables `J'J` costs about a gradient, so Auto need not wait for its ledger.
    fn starts_with_gauss_newton(&self) -> bool {
        self.options.method == Method::Auto
            && self.space.n <= MOST_DENSE
            && self.options.newton_memory != Some(0)
    }

    pub(super) fn begin_gauss_newton(&mut self) {
        let begins = self.progress.has_squares && self.starts_with_gauss_newton();
        if let Some(ledger) = self.method.ledger().filter(|_| begins) {
            ledger.commit();
        }
        if self.progress.has_squares && self.method.descent().second_order().is_some() {
            // These steps give the last digits faster than the check's would.
            self.progress.steps.go_on();
        }
    }

    /// Whether `J'J` may be asked for at the point that is to be evaluated.
    pub(crate) fn expects_gauss_newton(&self) -> bool {
        let is_second_order = match &self.method {
            AnyMethod::Auto(auto) => auto.ledger.is_second_order,
            other => matches!(other, AnyMethod::Newton(_)),
        };
        // Differences are taken only in an evaluation, so `J'J` cannot be had later.
        let is_differenced = self.progress.scheme.is_some();
        match self.progress.next {
            Next::Evaluate(Purpose::Start { .. }) => {
                is_second_order || self.starts_with_gauss_newton()
            }
            Next::Evaluate(Purpose::Search) if !self.region.needs_exact() => is_second_order,
            _ => is_second_order && is_differenced,
        }
    }

    /// The model's minimum within the region.
    pub(super) fn minimise_in_region(&mut self) -> Confined {
        let (scene, is_differenced) = (self.scene(), self.is_differenced_fit());
        let Self { space, model, region, progress, .. } = self;
        region.scales.resize(space.n, 0.0);
        model.raise_scales(&mut region.scales);
        let (scales, falls) = (&region.scales[..], [scene.fall, scene.faint]);
        let radius = region.radius.unwrap_or_else(|| {
            let squares = (0..space.n).map(|i| scales[i] * Float::powi(space.variable(i).x, 2));
            let own = Float::sqrt(squares.sum::<f64>());
            let least = LEAST_FIRST_RADIUS * Float::sqrt(Float::abs(space.current.value));
            if own > least { own } else { f64::INFINITY }
        });
        let step = model.minimise_within(space, (radius, region.reach(), scales), falls);
        progress.resolution = if is_differenced { model.resolution(space) } else { 0.0 };
        step
    }

    /// A check by values sees less than a differenced Jacobian does. So it waits while the steps
    /// gain a fair share of the value, or the radius holds them back.
    pub(super) fn is_fit_gaining(&self) -> bool {
        let (fall, value) = (self.progress.steps.last_fall(), self.space.current.value);
        let is_fair = fall > FAIR * Float::abs(value) || self.region.short_steps > 0;
        self.is_differenced_fit() && is_fair && fall > CLEAR * self.noise()
    }

    /// The error of forward differences moves a fit's resting point by more than the values can
    /// show. So before any check, the steps go on with central ones.
    pub(super) fn needs_central_jacobian(&mut self) -> bool {
        self.progress.has_squares
            && self.progress.scheme == Some(Scheme::Forward)
            && !(self.progress.remedies.is_refining || self.progress.remedies.is_differencing)
            && self.method.descent().second_order().is_some()
    }

    /// Evaluates the iterate again, now that the lengths of those have been checked.
    pub(super) fn take_central_jacobian(&mut self) -> Phase {
        self.progress.remedies.failure = None;
        self.progress.steps.go_on();
        self.region.reopen();
        self.release_trial();
        self.space.place_again();
        self.start_again()
    }

    pub(super) fn is_differenced_fit(&self) -> bool {
        self.progress.has_squares && self.progress.scheme.is_some()
    }

    pub(super) fn is_model_step_negligible(&self) -> bool {
        let (view, tolerance) = (self.space.view(), self.tolerance().length);
        (0..self.space.n)
            .all(|i| Float::abs(self.model.step::<F>(i)) <= tolerance * view.variable(i).span)
    }

    /// Judges the first trial of a step in the region, unless that is left to the line search: it
    /// knows what to do about noise, a wrong gradient, and a bound where nothing is defined.
    pub(super) fn judge_in_region(&mut self, step: &Step) -> Option<Phase> {
        let promise = self.region.promise()?;
        let bracket = self.method.descent().second_order()?.search.bracket;
        let is_clear = promise > CLEAR * self.noise() && step.relative_length > F::STEP_TOLERANCE;
        let is_first = bracket.is_untried() && (step.is_usable() || !bracket.has_landed);
        if !(is_clear && is_first && !self.region.may_lengthen(step) || self.region.is_corrected())
        {
            return None;
        }
        let ruling = self.region.judge(step, self.space.trial.value);
        if !matches!(ruling, Ruling::Accept) {
            self.release_trial();
        }
        Some(match ruling {
            Ruling::Accept => Phase::Update,
            Ruling::Correct => Phase::evaluate(Purpose::Hessian(Sequel::Correction)),
            Ruling::Shrink => Phase::Direction { has_step: false },
        })
    }

    /// Moves a rejected trial point by the step of its own model.
    pub(super) fn correct(&mut self) -> Phase {
        let (scene, Self { space, model, region, method, .. }) = (self.scene(), self);
        let rise = space.trial.value - space.current.value;
        // A model is posed at the iterate, so the two change places for a moment.
        space.accept();
        let within = (region.correction_radius(), region.reach(), &region.scales[..]);
        let correction = model.minimise_within(space, within, [scene.fall, scene.faint]);
        space.accept();
        let is_placed = region.is_hopeful(rise - correction.fall)
            && space.place(|moved, i| moved + model.step::<F>(i));
        match method.descent().second_order() {
            Some(newton) if is_placed => {
                space.copy_step(&mut newton.search.direction);
                Phase::evaluate(Purpose::Search)
            }
            _ => Phase::Direction { has_step: false },
        }
    }
}
