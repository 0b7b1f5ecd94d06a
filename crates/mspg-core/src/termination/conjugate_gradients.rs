//! The model of a large problem: a few steps of preconditioned conjugate gradients on the Newton
//! equations, with each product of the Hessian from a difference of gradients.
//!
//! The right-hand side has a random part, as the start of the Lanczos method would. So the steps
//! also find what the gradient does not show: a saddle, or a valley.

use super::{candidate::Candidate, prediction::Vectors};
use crate::{
    finite_differences::{Interruption, Noise, RESOLVED},
    kernels::Step,
    problem::Real,
};
use num_traits::Float;

/// The random part's share of the right-hand side's square.
const RANDOM_SHARE: f64 = 0.1;
/// While the residual is as large as that part, so many steps may be taken whatever the budget.
const MOST_TO_EXPLORE: usize = 12;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct ConjugateGradients {
    steps: usize,
    budget: usize,
    /// The square of the right-hand side, in the preconditioner's norm.
    first_square: f64,
    pub(super) reduction: f64,
    pub(super) has_negative_curvature: bool,
}

impl ConjugateGradients {
    pub(super) fn new(budget: usize) -> Self {
        Self { budget, ..Self::default() }
    }

    /// Sets the right-hand side, and returns whether it has placed a probe.
    pub(super) fn begin<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        vectors: &mut Vectors,
    ) -> bool {
        let Vectors { step, diagonal, work: residual } = vectors;
        let (view, mut random) = (at.space.view(), at.space.draws(u64::MAX));
        let (mut of_gradient, mut of_random, mut reduction) = (0.0, 0.0, 0.0);
        for (i, &length) in at.lengths.each.iter().enumerate() {
            let variable = view.variable(i);
            let (gradient, room) = (variable.gradient, variable.room(-variable.gradient));
            step[i] = 0.0;
            if gradient != 0.0 && room < length {
                // It is nearly active, so it goes to its bound, and beyond so as to land on it.
                (step[i], diagonal[i]) = (Float::copysign(2.0 * room, -gradient), 0.0);
                reduction += if room > 0.0 { Float::abs(gradient) * room } else { 0.0 };
            }
            // Symmetry leaves a saddle's variables no gradient, so those outweigh all the others.
            let weight = if gradient == 0.0 { at.space.total as f64 } else { 1.0 };
            let draw = random.share() - 0.5;
            let inward = if variable.room(-draw) == 0.0 { -draw } else { draw };
            residual[i] = inward * weight * diagonal[i] * length;
            if diagonal[i] > 0.0 {
                of_gradient += gradient * (gradient / diagonal[i]);
                of_random += residual[i] * (residual[i] / diagonal[i]);
            }
        }
        [of_gradient, of_random, self.reduction] =
            at.space.team.sums([of_gradient, of_random, reduction]);
        let mix = if of_gradient > 0.0 {
            Float::sqrt(RANDOM_SHARE * of_gradient / of_random)
        } else {
            1.0
        };
        for i in (0..at.space.n).filter(|&i| diagonal[i] > 0.0) {
            residual[i] = view.variable(i).gradient + mix * residual[i];
        }
        self.first_square = of_gradient + mix * of_random * mix;
        place(at, vectors, 0.0)
    }

    /// Takes the gradient at the end of the last direction `s`, and returns whether it has placed
    /// another probe. The step gathers the model's minimum along each direction.
    pub(super) fn advance<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        vectors: &mut Vectors,
        probe: &Step,
    ) -> Result<bool, Interruption> {
        let Vectors { step, diagonal, work: residual } = vectors;
        let (secant, team, Step { derivative, curvature, .. }) =
            (at.space.secant(), &at.space.team, *probe);
        let free = || (0..at.space.n).filter(|&i| diagonal[i] > 0.0);
        let s_d_s = free().map(|i| secant.moved(i) * diagonal[i] * secant.moved(i)).sum();
        let r_s = free().map(|i| residual[i] * secant.moved(i)).sum();
        let [s_d_s, r_s] = team.sums([s_d_s, r_s]);
        let least = RESOLVED * Noise::rounding::<F>(s_d_s);
        if !probe.is_usable() {
            return Err(Interruption::Undefined);
        } else if Float::abs(curvature) <= least {
            return Ok(false);
        } else if curvature < 0.0 {
            let far = Float::sqrt(RESOLVED * at.noise() / -curvature).max(1.0);
            let reverses = derivative > 0.0 && at.space.reach(|i| -secant.moved(i)) > 0.0;
            let t = if reverses { -far } else { far };
            step.iter_mut().enumerate().for_each(|(i, step)| *step = t * secant.moved(i));
            (self.reduction, self.has_negative_curvature) =
                (-t * (derivative + 0.5 * t * curvature), true);
            return Ok(false);
        }

        self.reduction += 0.5 * derivative * (derivative / curvature);
        let (alpha, mut square, mut beta) = (-r_s / curvature, 0.0, 0.0);
        for i in free() {
            step[i] -= derivative / curvature * secant.moved(i);
            residual[i] += alpha * secant.gradient_change(i);
            let preconditioned = residual[i] / diagonal[i];
            square += residual[i] * preconditioned;
            beta += preconditioned * secant.gradient_change(i);
        }
        let [square, beta] = team.sums([square, beta]);
        self.steps = self.steps.saturating_add(1);
        let is_exploring =
            self.steps < MOST_TO_EXPLORE && 2.0 * square > RANDOM_SHARE * self.first_square;
        // No one variable's part of the right-hand side may be left.
        let is_solved = RESOLVED * square <= self.first_square / at.space.total as f64;
        Ok((self.steps < self.budget || is_exploring)
            && !is_solved
            && place(at, vectors, beta / curvature))
    }
}

/// Probes along the next direction, as far as the variables' lengths allow. The last direction is
/// the step to the trial point.
fn place<F: Real>(at: &mut Candidate<'_, F>, vectors: &Vectors, beta: f64) -> bool {
    let (Vectors { diagonal, work: residual, .. }, secant) = (vectors, at.space.secant());
    let direction = |last: f64, i: usize| {
        if diagonal[i] > 0.0 { beta * last - residual[i] / diagonal[i] } else { 0.0 }
    };
    let lengths =
        (0..at.space.n).map(|i| Float::abs(direction(secant.moved(i), i)) / at.lengths.each[i]);
    let longest = at.space.team.max(lengths.fold(0.0, f64::max));
    longest > 0.0 && at.space.place(|last, i| direction(last, i) / longest)
}
