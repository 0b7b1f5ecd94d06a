//! Measuring the step to the trial point, in as much detail as the run needs.

use super::{phase::Phase, state::State};
use crate::{
    kernels::{Relative, Step, Totals, Wanted},
    problem::{Method, Real},
};
use num_traits::Float;

/// A change in value is clear if it is this many times what the run's rules would call small.
const CLEAR: f64 = 2.0;

impl<F: Real> State<F> {
    /// The step from the iterate to the trial point. Ranks may bring its `totals`.
    #[inline]
    pub(super) fn measure(&mut self, totals: Option<&Totals>) -> Step {
        let totals = totals.copied().unwrap_or_else(|| self.totals());
        let mut step = self.space.step(&totals, self.options.gradient_norm);
        if !self.is_plain(&step) {
            let maxima =
                totals.relative.unwrap_or_else(|| self.space.team.maxima(self.own_relative()));
            step.relative = Relative::new(maxima);
        }
        step
    }

    /// Whether the step is an ordinary one of the method, whose relative measures no rule would act on.
    #[inline]
    fn is_plain(&self, step: &Step) -> bool {
        let is_clear = || {
            let scales = self.scales();
            let small =
                if self.space.is_small() { scales.tolerable() } else { scales.negligible() };
            Float::abs(step.change) > CLEAR * small.max(self.noise())
                && step.change * step.implied_change() > 0.0
        };
        step.is_usable()
            && match self.progress.phase {
                Phase::Fit { .. } => self.has_iterate(),
                phase if phase.is_method_search() => {
                    step.is_long && step.length_squared < F::HUGE_VARIABLE && is_clear()
                }
                _ => false,
            }
    }

    fn wanted(&self) -> Wanted {
        let free_sums = !matches!(self.options.method, Method::Mspg | Method::Spg2);
        Wanted { norm: self.options.gradient_norm, free_sums }
    }

    fn own_relative(&self) -> [f64; 5] {
        self.space.own_relative(self.options.step_tolerance::<F>())
    }

    fn totals(&self) -> Totals {
        let mut totals = self.space.own_totals(self.wanted());
        self.space.team.combine(&mut [&mut totals.sums], &mut totals.maxima);
        totals
    }

    /// This rank's share. It has the relative measures, which would take another collective call.
    pub(super) fn own_totals(&self) -> Totals {
        Totals { relative: Some(self.own_relative()), ..self.space.own_totals(self.wanted()) }
    }

    /// Sets the iterate's norm again, after its gradient has changed.
    pub(super) fn note_new_gradient(&mut self) {
        self.best.refresh(&self.space.current);
        // Only a trial point can be measured, so the two change places for a moment.
        self.space.accept();
        self.space.step(&self.totals(), self.options.gradient_norm);
        self.space.accept();
    }
}
