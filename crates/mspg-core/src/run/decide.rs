//! The phases that act on the model: they accept the iterate, or take the way down that it shows.

use super::{
    phase::{Evidence, Phase, Purpose, Sequel},
    state::State,
};
use crate::{
    basics::{Real, Status},
    check::{Follow, Forecast, Move},
    finite_differences::Scheme,
    kernels::Step,
    search::Failure,
};

/// A step below this share of the tolerance is not worth an evaluation.
const POLISHED: f64 = 1e-3;
/// Nor is one below this share in a large problem.
const POLISHED_IF_LARGE: f64 = 0.1;
/// A step that fails is excused if it is within this many tolerances. Until the noise has been
/// measured, which may let it succeed, it is held to the second number.
const EXCUSED: f64 = 10.0;
const EXCUSED_AT_ONCE: f64 = 0.1;
/// A model is kept while each step leaves this share of the fall that it forecast.
const CONTRACTION: f64 = 0.01;
/// A promised fall that the values do not show may be this many times the noise.
const LOST: f64 = 16.0;
/// After this many checks in a row, the method is taken to be unable to finish alone.
const MOST_DEFERRALS: u8 = 4;

impl<F: Real> State<F> {
    /// The default test: the model has a minimum, and either the step to it is within the tolerance
    /// and its fall negligible, or that fall cannot be seen.
    pub(super) fn is_answer(&self, forecast: &Forecast) -> bool {
        let scene = self.scene();
        let is_near = self.options.gradient_tolerance.is_none()
            && forecast.length <= self.tolerance().length
            && forecast.fall <= scene.negligible;
        // Slopes that are given can see further than the values, until they too fail to help.
        let noise = if self.trusts_slopes() { 0.0 } else { scene.noise };
        forecast.is_minimum && (is_near || forecast.fall <= noise + forecast.resolution)
    }

    fn is_hidden(&self, forecast: &Forecast) -> bool {
        forecast.fall <= self.noise() + forecast.resolution
    }

    fn trusts_slopes(&self) -> bool {
        self.progress.scheme.is_none() && !self.progress.remedies.distrusts_slopes
    }

    pub(super) fn weigh(&mut self) -> Phase {
        let (forecast, scene) = (self.check.forecast(&self.space), self.scene());
        let noise =
            if self.trusts_slopes() { scene.noise.min(scene.negligible) } else { scene.noise };
        let blur = noise + forecast.resolution;
        if self.defers(&forecast) {
            self.progress.steps.go_on();
            Phase::Direction { has_step: false }
        } else if self.progress.remedies.note_model(scene.fall, forecast.fall, blur) {
            Phase::Decide(forecast)
        } else if self.is_answer(&forecast) && forecast.is_current {
            Phase::Conclude(Evidence::Modelled(forecast))
        } else {
            Phase::GiveUp(forecast)
        }
    }

    /// Whether to leave the last digits of a large problem to the method. The model's step has a
    /// random part, which would undo any symmetry that the method is gaining from.
    fn defers(&mut self, forecast: &Forecast) -> bool {
        let is_close = forecast.is_minimum
            && forecast.fall <= self.scene().negligible
            && !self.is_answer(forecast);
        let remedies = &mut self.progress.remedies;
        let defers = is_close
            && !self.check.is_dense()
            && remedies.failure.is_none()
            && remedies.deferrals < MOST_DEFERRALS;
        remedies.deferrals = if defers { remedies.deferrals + 1 } else { 0 };
        defers
    }

    pub(super) fn decide(&mut self, forecast: Forecast) -> Phase {
        let (is_answer, tolerance) = (self.is_answer(&forecast), self.tolerance().length);
        let is_last = is_answer && forecast.is_current;
        let is_polished = if self.check.is_complete() {
            forecast.length <= POLISHED * tolerance && self.is_hidden(&forecast)
        } else {
            forecast.length <= POLISHED_IF_LARGE * tolerance
        };
        if self.has_small_gradient() {
            return Phase::Conclude(Evidence::Passed);
        } else if is_last && is_polished {
            return Phase::Conclude(Evidence::Modelled(forecast));
        } else if is_answer && !is_last && self.check.has_shifted() {
            return Phase::Verify;
        } else if is_last {
            self.relax_differences();
        }
        self.progress.follow = Follow::new(forecast, is_last);
        self.place_on_step(Move::Retry)
    }

    /// Goes back to forward differences, unless the gradient itself is what the run is judged by.
    fn relax_differences(&mut self) {
        if self.options.gradient_tolerance.is_none() {
            self.use_scheme(Scheme::Forward);
        }
    }

    pub(super) fn follow(&mut self, step: &Step) -> Phase {
        if self.progress.divergence.has_diverged::<F>(self.space.trial.value, step) {
            return Phase::end(Status::Unbounded);
        }
        let (scene, trusts_slopes) = (self.scene(), self.trusts_slopes());
        let next = self.progress.follow.judge(step, trusts_slopes, &scene);
        self.place_on_step(next)
    }

    fn place_on_step(&mut self, mut next: Move) -> Phase {
        while let Move::Retry = next {
            self.release_trial();
            let t = self.progress.follow.t;
            if self.space.place(|_, i| t * self.check.step[i]) {
                return Phase::evaluate(Purpose::Follow);
            }
            next = self.progress.follow.skip();
        }
        let (Move::Fail(failure), forecast) = (next, self.progress.follow.forecast) else {
            return Phase::Reassess;
        };
        self.progress.remedies.failure = Some(failure);
        Phase::GiveUp(forecast)
    }

    pub(super) fn reassess(&mut self, step: &Step) -> Phase {
        let Follow { forecast: last, is_last, t, .. } = self.progress.follow;
        self.take_step(step);
        if self.has_small_gradient() {
            return Phase::Conclude(Evidence::Passed);
        }
        if self.check.is_dense() && last.is_minimum {
            self.check.shift(&self.space, last.fall);
            // The last step's differences are forward ones, which the model cannot go on from.
            let has_slopes = !is_last || self.trusts_slopes();
            if t == 1.0 && has_slopes {
                let forecast = self.check.forecast(&self.space);
                if forecast.is_minimum && forecast.fall <= CONTRACTION * last.fall {
                    return Phase::Decide(forecast);
                }
            }
            let is_hidden = self.is_hidden(&last);
            let is_stale = (has_slopes || !is_hidden) && !self.check.is_current(&self.space);
            // A method would do no better than the model where the values show nothing.
            let needs_new_model = if is_last { is_stale } else { is_hidden };
            if needs_new_model {
                return Phase::Verify;
            }
        }
        if is_last { Phase::Conclude(Evidence::Modelled(last)) } else { self.hand_back(&last) }
    }

    /// The minimum is still some way off, so the method goes on, with the scales that were found.
    fn hand_back(&mut self, last: &Forecast) -> Phase {
        let has_failed = self.progress.remedies.failure.take().is_some();
        self.method.descent().rescale(&self.space, &self.check.diagonal, has_failed);
        if last.fall > self.tolerance().length * self.progress.steps.fall {
            self.relax_differences();
        }
        let remedies = &mut self.progress.remedies;
        (remedies.distrusts_slopes, remedies.distrusts_hessian) = (false, false);
        self.progress.steps.go_on();
        Phase::Direction { has_step: true }
    }

    /// Whether what the model promised in vain is slight, or lost in noise.
    fn is_excused(&self, &Forecast { fall, length, resolution, .. }: &Forecast) -> bool {
        let scene = self.scene();
        let tolerances = if scene.is_noise_measured { EXCUSED } else { EXCUSED_AT_ONCE };
        let is_short = length <= tolerances * self.tolerance().length;
        // Given slopes may yet get further, once the noise is known.
        let may_go_on = self.trusts_slopes() && !scene.is_noise_measured && !is_short;
        let is_lost = fall <= LOST * (scene.noise + resolution) && !may_go_on;
        // A value of zero does not show its own rounding.
        let is_rounded_away = self.space.current.value == 0.0 && fall <= F::ROUNDING * scene.fall;
        (is_short && fall <= scene.negligible) || is_lost || is_rounded_away
    }

    pub(super) fn give_up(&mut self, forecast: Forecast) -> Phase {
        if !forecast.is_current && self.check.has_shifted() {
            return Phase::Verify;
        } else if !forecast.is_minimum && self.check.level_out(&self.scene()) {
            return Phase::Decide(self.check.forecast(&self.space));
        }
        if self.is_excused(&forecast) {
            return Phase::Conclude(Evidence::Modelled(forecast));
        }
        self.release_trial();
        if !self.progress.noise.is_measured() && self.check.place_near(&mut self.space) {
            return self.measure_noise(Sequel::Check);
        } else if self.could_be_dense() || self.check.is_by_hessian() {
            return self.verify_densely();
        }
        let failure = self.progress.remedies.failure.unwrap_or(Failure::Rounding);
        Phase::Conclude(Evidence::Failed(failure))
    }
}
