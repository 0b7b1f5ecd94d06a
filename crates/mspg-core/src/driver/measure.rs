//! Measuring the step to the trial point, in as much detail as the run needs.

use super::{phase::Phase, state::State};
use crate::{
    kernels::{Relative, Step, Totals, Wanted},
    problem::{Method, Real},
};
use num_traits::Float;

/// A change in value is clear if it is this many times what the run's rules would call small.
const CLEAR: f64 = 2.0;

/// All that ranks measure of a step. It travels with the value, which saves two collective calls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measures {
    totals: Totals,
    relative: [f64; 5],
}

impl Measures {
    /// As sums and maxima to combine over the ranks, after the caller's `value` and `flags`.
    pub(crate) fn pack(&self, value: f64, flags: [f64; 2]) -> ([f64; 7], [f64; 10]) {
        let (mut sums, mut maxima) = ([value; 7], [0.0; 10]);
        sums[1..].copy_from_slice(&self.totals.sums);
        let all = flags.iter().chain(&self.totals.maxima).chain(&self.relative);
        maxima.iter_mut().zip(all).for_each(|(place, most)| *place = *most);
        (sums, maxima)
    }

    /// The inverse of [`pack`](Self::pack).
    pub(crate) fn unpack([value, sums @ ..]: [f64; 7], maxima: [f64; 10]) -> (Self, f64, [f64; 2]) {
        let [first, second, a, b, c, relative @ ..] = maxima;
        (Self { totals: Totals { sums, maxima: [a, b, c] }, relative }, value, [first, second])
    }
}

impl<F: Real> State<F> {
    /// The step from the iterate to the trial point. Ranks may bring its `measures`.
    #[inline]
    pub(super) fn measure(&mut self, measures: Option<&Measures>) -> Step {
        let totals = measures.map_or_else(|| self.totals(), |given| given.totals);
        let mut step = self.space.step(&totals, self.options.gradient_norm);
        if !self.is_plain(&step) {
            let find = || self.space.team.maxima(self.own_relative());
            step.relative = Relative::new(measures.map_or_else(find, |given| given.relative));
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

    /// This rank's share.
    pub(super) fn own_measures(&self) -> Measures {
        Measures { totals: self.space.own_totals(self.wanted()), relative: self.own_relative() }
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
