//! Estimating the noise, and noticing an objective that has changed.

use super::{
    phase::Phase,
    state::{Progress, State},
};
use crate::{
    finite_differences::{Noise, NoiseEstimate},
    kernels::Step,
    problem::Real,
};
use num_traits::Float;

/// Of many noisy values, two may differ by this many times the noise level.
pub(super) const EXTREME_NOISE: f64 = 10.0;

impl<F: Real> State<F> {
    /// Begins an estimate along the step to the trial point.
    pub(super) fn estimate_noise(&mut self, is_for_test: bool) -> Phase {
        self.release_trial();
        self.progress.noise_estimate = NoiseEstimate::new(&mut self.space);
        Phase::Noise { is_repeat: false, is_for_test }
    }

    /// Begins one over longer steps, if that can help. A term in single precision does not
    /// change over short ones, so the values are smooth there and yet do not follow the gradient.
    pub(super) fn seek_coarse_noise(&mut self) -> Option<Phase> {
        self.release_trial();
        let scales = self.scales();
        let is_possible =
            self.test.may_have_coarse_noise(&scales, self.noise()) && self.clear_test();
        if !(is_possible && self.lengths.place_probe(&mut self.space)) {
            return None;
        }
        self.test.state.has_sought_coarse_noise = true;
        self.progress.noise_estimate = NoiseEstimate::coarse(&mut self.space, scales.tolerable());
        Some(Phase::Noise { is_repeat: false, is_for_test: true })
    }

    pub(super) fn take_noise_sample(&mut self, step: &Step, is_for_test: bool) -> Phase {
        self.release_trial();

        let Progress { noise_estimate, monitor, .. } = &mut self.progress;
        let level = noise_estimate.advance(&mut self.space, step, monitor.total_decrease);
        if let Some(level) = level {
            let most = noise_estimate.most.unwrap_or(f64::INFINITY);
            self.set_noise(if level.is_finite() { level.min(most) } else { 0.0 });
            self.space.place_again();
        }
        Phase::Noise { is_repeat: level.is_some(), is_for_test }
    }

    pub(super) fn set_noise(&mut self, level: f64) {
        self.progress.noise = Noise::Measured(level);
        self.test.note_new_noise();
    }

    /// Takes a second value of the iterate. A run that is resumed with other data looks at first
    /// like noise, and has to start afresh.
    pub(super) fn take_repeat(&mut self, step: &Step, is_for_test: bool) -> Phase {
        let change = Float::abs(step.change);
        if change.is_finite() && change > EXTREME_NOISE * self.noise() {
            let Progress { iterations, evaluations, hessians, scheme, recovery, .. } =
                self.progress;
            if recovery.last_change != Some(iterations) {
                self.progress =
                    Progress { iterations, evaluations, hessians, scheme, ..Progress::default() };
                self.progress.recovery.last_change = Some(iterations);
                self.space.current.serial = 0;
                self.best.choose(&self.space.trial);
                self.method.descent().restart(false);
                self.test.forget();
                self.release_trial();
                return Phase::START;
            }
            // Values that change again, with no step in between, drift from call to call.
            self.set_noise(change);
        }
        if is_for_test { self.begin_test() } else { self.iterate(None) }
    }
}
