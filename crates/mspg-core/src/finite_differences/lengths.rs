//! The step of each variable's differences, kept from one gradient to the next.

use crate::{
    kernels::{LEAST_ROUNDINGS, Workspace},
    problem::{Real, Team},
};
use alloc::vec::Vec;
use num_traits::Float;

/// A variable below this share of its unit counts as zero.
const ZERO: f64 = 1e-100;
/// A variable that has shrunk to this share of its first size may be on its way through zero, so
/// its step shrinks no further.
const FIRST_WEIGHT: f64 = 0.03;
/// A forward step is at most this share of a central one, however noisy the values.
const MOST_FORWARD_SHARE: f64 = 0.2;

#[derive(Clone, Debug, Default)]
pub(crate) struct Lengths {
    /// The central steps: zero or missing until a variable is first differenced.
    pub each: Vec<f64>,
    /// A forward step over a central one, once the objective has set them.
    pub measured_share: Option<f64>,
}

impl Lengths {
    pub(crate) fn forget(&mut self) {
        self.each.clear();
        self.measured_share = None;
    }

    /// The central step of a variable at `x`, in a box of this width. Until the objective has been
    /// asked, it goes by the larger of the variable's first size and its present one.
    pub(crate) fn central<F: Real>(&mut self, i: usize, x: f64, width: f64) -> f64 {
        let (size, share) = (Float::abs(x).min(width), Float::cbrt(F::ROUNDING));
        if !(self.each[i] > 0.0 && self.each[i].is_finite()) {
            self.each[i] = share * FIRST_WEIGHT * if size > ZERO { size } else { width.min(1.0) };
        }
        let guess = if self.measured_share.is_none() { share * size } else { 0.0 };
        self.each[i].max(guess).max(LEAST_ROUNDINGS * F::ROUNDING * Float::abs(x))
    }

    /// Places the trial point a step away in every variable, as the first point of
    /// an estimate of the noise. Returns whether any variable can move.
    pub(crate) fn place_probe<F: Real>(&mut self, space: &mut Workspace<F>) -> bool {
        let mut random = space.draws(0);
        for i in 0..space.n {
            let variable = space.variable(i);
            let length = self.central::<F>(i, variable.x, variable.below + variable.above);
            let d = Float::copysign(length, random.share() - 0.5);
            let d = if variable.room(d) >= variable.room(-d).min(length) { d } else { -d };
            space.trial.x.values_mut()[i] = F::narrow(variable.x + d);
        }
        space.place(|moved, _| moved)
    }

    /// Sets a step that the variable's size is no longer to overrule.
    pub(super) fn shorten<F: Real>(&mut self, i: usize, length: f64) {
        (self.each[i], self.measured_share) = (length, Some(self.forward_share::<F>()));
    }

    /// Gives every rank the shortest steps that any has, where their data have set different ones.
    pub(crate) fn agree(&mut self, team: &Team, n: usize) {
        self.each.resize(n, 0.0);
        let negated = |&step: &f64| if step > 0.0 { -step } else { f64::NEG_INFINITY };
        let share = self.measured_share.unwrap_or(0.0);
        let mut most: Vec<f64> = self.each.iter().chain([&share]).map(negated).collect();
        team.combine(&mut [], &mut most);
        let mut least = most.into_iter().map(|most| most.is_finite().then_some(-most));
        self.each.iter_mut().for_each(|step| *step = least.next().flatten().unwrap_or(0.0));
        self.measured_share = least.next().flatten();
    }

    pub(crate) fn forward_share<F: Real>(&self) -> f64 {
        self.measured_share.unwrap_or_else(usual_share::<F>)
    }

    /// Notes that the objective has set the steps, and that along them the noise is at most this
    /// share of the curvature. The forward step then balances the two.
    pub(crate) fn calibrate<F: Real>(&mut self, noise_share: f64) {
        let share = Float::sqrt(noise_share).max(usual_share::<F>()).min(MOST_FORWARD_SHARE);
        self.measured_share = Some(share);
    }
}

fn usual_share<F: Real>() -> f64 {
    Float::sqrt(F::ROUNDING) / Float::cbrt(F::ROUNDING)
}
