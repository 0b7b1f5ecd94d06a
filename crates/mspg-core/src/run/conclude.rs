//! The phase that chooses the status, and holds the run to its values.

use super::{
    phase::{Evidence, Phase, Sequel},
    state::State,
};
use crate::{
    basics::{Real, Status},
    check::Forecast,
    finite_differences::Scheme,
    search::{Failure, Noise},
};
use num_traits::Float;

/// The lowest of many may be lower by this many times the noise.
const LUCK: f64 = 10.0;
/// A point that is lower by this many times the forecast fall refutes the model.
const FORECASTS: f64 = 100.0;

impl<F: Real> State<F> {
    pub(super) fn conclude(&mut self, evidence: Evidence) -> Phase {
        let failure = match evidence {
            // Forward differences are too coarse to end a run on, unless none had to be taken.
            Evidence::Passed
                if self.progress.scheme == Some(Scheme::Forward)
                    && self.progress.evaluations > 1 =>
            {
                return self.refine();
            }
            Evidence::Passed => None,
            _ if self.progress.divergence.is_beside_pole(self.progress.iterations) => {
                return Phase::end(Status::Unbounded);
            }
            Evidence::Modelled(forecast) => self.objection(&forecast),
            Evidence::Failed(failure) => Some(failure),
        };
        if let Some(failure) = failure {
            // The result is the lowest point, which a probe may have found without its gradient.
            self.release_trial();
            if self.best.lacks_gradient() && self.progress.remedies.allows_return(self.best.value())
            {
                return self.return_to_lowest();
            }
            return Phase::end(match failure {
                Failure::Undefined => Status::NoFiniteValue,
                Failure::Mismatch => Status::GradientMismatch,
                Failure::Rounding | Failure::Noise => Status::PrecisionLimit,
            });
        }
        // A model does not stand in for a gradient tolerance, but it still tells the accuracy.
        let has_passed =
            matches!(evidence, Evidence::Passed) || self.options.gradient_tolerance.is_none();
        if !self.is_above_lowest(evidence) {
            if has_passed {
                self.best.choose(&self.space.current);
            }
        } else if let Some(phase) = self.meet_lowest(evidence) {
            return phase;
        }
        if let Evidence::Modelled(forecast) = evidence {
            let (scene, solution) = (self.scene(), &mut self.best.solution);
            let accuracy = self
                .check
                .accuracy(&self.space, &forecast, &scene, |i| solution.note_undetermined(i));
            solution.accuracy = Some(F::narrow(accuracy.max(self.progress.remedies.bias)));
        }
        Phase::end(if has_passed { Status::Converged } else { Status::PrecisionLimit })
    }

    /// What keeps the model's minimum from being a success.
    fn objection(&self, forecast: &Forecast) -> Option<Failure> {
        let (scene, half_the_digits) = (self.scene(), Float::sqrt(F::STEP_TOLERANCE));
        if self.progress.remedies.distrusts_slopes
            && !self.is_slight(&self.check.gradient_error(&self.space))
        {
            return Some(Failure::Mismatch);
        }
        // Noise as large as the objective's own features would pass anywhere.
        let at_start =
            if self.space.current.value == 0.0 { self.check.strongest(&self.space) } else { 0.0 };
        let is_drowned = scene.noise
            > half_the_digits * scene.fall.max(Float::abs(self.space.current.value)).max(at_start);
        let is_by_noise =
            forecast.fall > scene.negligible + forecast.resolution || self.check.is_by_values();
        (is_drowned && is_by_noise).then_some(Failure::Rounding)
    }

    /// The invariant: a converged iterate is not above the start by more than the noise, nor above
    /// the lowest point by more than a negligible fall besides. Any other result is the lowest point.
    fn is_above_lowest(&self, evidence: Evidence) -> bool {
        let (scene, value) = (self.scene(), self.space.current.value);
        let allowed = match evidence {
            Evidence::Modelled(Forecast { fall, resolution, .. }) => {
                scene.negligible.min(FORECASTS * fall) + resolution
            }
            _ if self.options.is_papers() => return false,
            _ => scene.negligible,
        };
        let start = self.progress.divergence.origin.map_or(value, |origin| origin.value);
        value > start.min(self.best.value() + allowed) + scene.noise
    }

    /// Goes back to a lower point than the iterate, and if the run returns, suspects noise. Gives
    /// nothing if that point is only the luckiest of many noisy values, and so as good an answer.
    fn meet_lowest(&mut self, evidence: Evidence) -> Option<Phase> {
        let height = self.space.current.value - self.best.value();
        if self.progress.remedies.allows_return(self.best.value()) {
            return Some(self.return_to_lowest());
        }
        self.place_lowest();
        if !self.progress.noise.is_measured() {
            if self.space.team.any((0..self.space.n).any(|i| self.space.moved(i) != 0.0)) {
                return Some(self.measure_noise(Sequel::Check));
            }
            // One point has given two values.
            self.progress.noise = Noise::Measured(height);
        }
        let is_luck = matches!(evidence, Evidence::Modelled(_)) && height <= LUCK * self.noise();
        (!is_luck || self.best.lacks_gradient()).then_some(Phase::end(Status::PrecisionLimit))
    }

    fn place_lowest(&mut self) {
        self.release_trial();
        self.best.keep(&self.space.current, self.space.n);
        self.best.place(&mut self.space.trial);
    }

    fn return_to_lowest(&mut self) -> Phase {
        self.place_lowest();
        self.method.descent().restart(true);
        self.progress.steps.go_on();
        self.progress.remedies.promise = None;
        self.start_again()
    }
}
