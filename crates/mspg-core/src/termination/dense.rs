//! The model from a differenced reduced Hessian. It serves every problem of up to 32 variables, and
//! those of up to 256 if it is affordable or a cheaper model has failed.
//!
//! Cholesky's method with diagonal pivoting makes the steps of the differences conjugate. A step
//! whose curvature it nearly cancels lies along a narrow valley, and what is left of that curvature
//! is mostly error. Such a weak direction is measured again, directly, so the model is not limited
//! by the accuracy of its first differences.

use super::{candidate::Candidate, prediction::Vectors};
use crate::{
    box_qp::{DenseQp, MOST_DENSE, beyond},
    finite_differences::{DifferencedHessian, Direction, RESOLVED, Role},
    kernels::Workspace,
    problem::Real,
};
use num_traits::Float;

/// A pivot needs this share of the curvature that values gave its step. One that has been measured
/// again should be conjugate to the others already, so it needs a margin more.
const LEAST_PIVOT_BY_VALUES: f64 = 1e-2;
/// Any pivot needs this many times the relative error of the products.
const PIVOT_OVER_ERROR: f64 = 30.0;
/// An order of magnitude, as the margin on an estimate.
const MARGIN: f64 = 10.0;
/// The weak directions are measured again at most so many times. Each gains two decades or more.
const MOST_PASSES: u8 = 8;
/// A step that had a positive curvature contradicts the others if they leave it this share of that.
const CONTRADICTION: f64 = -0.3;
/// The Newton step along a weak direction is at most this many times the variables' sizes.
const LONGEST_WEAK_STEP: f64 = 100.0;
/// A variable belongs to a flat direction if it has this share of that direction's largest move.
const MEMBER: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct DenseModel {
    passes: u8,
    /// The least share of its curvature that a pivot kept, or zero if some direction was weak.
    least_pivot: f64,
    /// Whether the measurements cannot all be those of one quadratic.
    pub(super) is_contradicted: bool,
}

/// The least share of its curvature that a pivot from gradients needs.
pub(super) fn least_pivot<F: Real>() -> f64 {
    Float::sqrt(F::STEP_TOLERANCE)
}

impl DenseModel {
    /// Factors what has been measured. Returns whether some direction has to be measured again.
    pub(super) fn factor<F: Real>(&mut self, at: &mut Candidate<'_, F>, vectors: &Vectors) -> bool {
        let rounding = vectors.cost_of_rounding(at);
        let (noise, hessian) = (at.noise() + rounding, &mut *at.hessian);
        if hessian.is_first_pass() {
            hessian.end_first_pass(MARGIN * rounding);
            self.least_pivot = 1.0;
        }
        self.passes = self.passes.saturating_add(1);

        // The directions that were measured again are first made conjugate to the earlier pivots.
        for j in 0..at.space.n {
            if hessian.directions[j].role == Role::Pivot {
                eliminate(hessian, j);
            }
        }
        let least_share = least_share::<F>(hessian, noise);
        while let Some((j, share)) = next_pivot(hessian, at.space, least_share, noise) {
            hessian.directions[j].role = Role::Pivot;
            self.least_pivot = self.least_pivot.min(share);
            eliminate(hessian, j);
        }

        for j in 0..at.space.n {
            let (Direction { role, sample, is_curved, .. }, left) =
                (hessian.directions[j], hessian.product(j, j));
            if role != Role::Measured {
                continue;
            }
            self.least_pivot = 0.0;
            self.is_contradicted |=
                is_curved && left < CONTRADICTION * sample.curvature - MARGIN * noise;
            let is_weak = is_curved || sample.curvature - left > RESOLVED * noise;
            hessian.directions[j].role = if is_weak && self.passes <= MOST_PASSES {
                Role::Unmeasured
            } else if best_step(hessian, at.space, j).1 > 2.0 * noise {
                Role::Descent
            } else if Float::abs(sample.derivative) > RESOLVED * noise {
                // A bound blocks it, and perhaps not its sum with others. The Newton step will tell.
                hessian.set_product(j, j, left.max(noise));
                Role::Pivot
            } else {
                combine_flat(hessian, at.space, j, RESOLVED * noise)
            };
            // A step that was cut short shows nothing, and yet the gradient says that it leads down.
            let Direction { role, is_cut_short, .. } = hessian.directions[j];
            let descends = Float::abs(sample.derivative) > Float::abs(sample.curvature);
            self.is_contradicted |=
                role == Role::Flat && is_cut_short && descends && !hessian.is_by_values();
        }
        with_role(hessian, Role::Unmeasured).next().is_some()
    }

    /// Takes the gradient of a new iterate, a relative `distance` away, if the Hessian holds there.
    pub(super) fn move_to<F: Real>(&mut self, at: &mut Candidate<'_, F>, distance: f64) -> bool {
        // The Hessian changes by about the distance, which has to be small beside every pivot.
        self.least_pivot -= MARGIN * distance;
        let is_released = |i: usize| {
            let variable = at.space.variable(i);
            at.hessian.directions[i].role == Role::Active && variable.room(-variable.gradient) > 0.0
        };
        let holds = self.least_pivot > 0.0 && !(0..at.space.n).any(is_released);
        for j in (0..at.space.n).filter(|_| holds) {
            let derivative = at.hessian.dot(j, |i| at.space.variable(i).gradient);
            at.hessian.directions[j].sample.derivative = derivative;
        }
        holds
    }
}

/// Whether, by a model from values, the given gradient would miss the minimum by more than a tolerable
/// decrease, and by clearly more than the `resolution`.
pub(super) fn refutes_gradient<F: Real>(at: &Candidate<'_, F>, resolution: f64) -> bool {
    let of_pivot = |j: usize| {
        let given = at.hessian.dot(j, |i| at.space.variable(i).gradient);
        let error = given - at.hessian.directions[j].sample.derivative;
        0.5 * error * (error / at.hessian.product(j, j))
    };
    let cost: f64 = with_role(at.hessian, Role::Pivot).map(of_pivot).sum();
    cost > at.scales.tolerable() / PIVOT_OVER_ERROR + RESOLVED * resolution
}

/// The share of its curvature that a pivot has to keep. The discrepancies between the values and
/// the gradients tell the relative error of the products.
fn least_share<F: Real>(hessian: &DifferencedHessian, noise: f64) -> f64 {
    let samples = hessian.directions.iter().filter(|d| d.is_curved).map(|d| d.sample);
    let errors = samples.map(|s| (Float::abs(s.discrepancy) - 2.0 * noise) / s.curvature);
    let by_errors = PIVOT_OVER_ERROR * errors.fold(0.0, f64::max);
    least_pivot::<F>().max(by_errors).min(0.5)
}

fn with_role(hessian: &DifferencedHessian, role: Role) -> impl Iterator<Item = usize> + Clone {
    (0..hessian.directions.len()).filter(move |&j| hessian.directions[j].role == role)
}

/// The direction that has kept the largest share of its curvature, if that is enough to believe.
/// Variables on a bound come last, so that they stay out of the other directions.
fn next_pivot<F: Real>(
    hessian: &DifferencedHessian,
    space: &Workspace<F>,
    least_share: f64,
    noise: f64,
) -> Option<(usize, f64)> {
    let least_by_values = |j: usize| {
        let Direction { sample, is_weak, .. } = hessian.directions[j];
        let share = LEAST_PIVOT_BY_VALUES * if is_weak { MARGIN } else { 1.0 };
        // Rounding a point changes its value by the geometric mean of that cost and the step's.
        let of_point = Float::sqrt(hessian.extra_noise) * Float::sqrt(sample.curvature);
        let of_noise = MARGIN * noise.max(2.0 * hessian.extra_noise);
        (share * sample.curvature).max(of_noise).max(4.0 * of_point)
    };
    let rank = |&(j, share): &(usize, f64)| (!space.variable(j).is_on_bound(), share);
    with_role(hessian, Role::Measured)
        .filter(|&j| hessian.directions[j].is_curved)
        .filter(|&j| !hessian.is_by_values() || hessian.product(j, j) > least_by_values(j))
        .map(|j| (j, hessian.product(j, j) / hessian.directions[j].sample.curvature))
        .filter(|&(_, share)| share > least_share)
        .reduce(|best, next| if rank(&next) > rank(&best) { next } else { best })
}

/// Makes every direction that is still to be settled conjugate to pivot `j`.
fn eliminate(hessian: &mut DifferencedHessian, j: usize) {
    for k in 0..hessian.directions.len() {
        if hessian.directions[k].role == Role::Measured && hessian.product(j, k) != 0.0 {
            add_multiple(hessian, k, -hessian.product(j, k) / hessian.product(j, j), j);
            hessian.set_product(j, k, 0.0);
        }
    }
}

/// `d_k += t d_j`.
fn add_multiple(hessian: &mut DifferencedHessian, k: usize, t: f64, j: usize) {
    let n = hessian.directions.len();
    let own = hessian.product(k, k) + t * (2.0 * hessian.product(j, k) + t * hessian.product(j, j));
    for i in 0..n {
        hessian.steps[k * n + i] += t * hessian.steps[j * n + i];
        hessian.set_product(k, i, hessian.product(k, i) + t * hessian.product(j, i));
    }
    hessian.set_product(k, k, own);
    hessian.directions[k].sample.derivative += t * hessian.directions[j].sample.derivative;
}

/// Two directions without curvature can still make a saddle, as `x y` does.
fn combine_flat<F: Real>(
    hessian: &mut DifferencedHessian,
    space: &Workspace<F>,
    j: usize,
    least: f64,
) -> Role {
    let coupled =
        with_role(hessian, Role::Flat).find(|&k| Float::abs(hessian.product(j, k)) > least);
    let Some(k) = coupled else { return Role::Flat };
    add_multiple(hessian, j, -Float::signum(hessian.product(j, k)), k);
    hessian.directions[j].sample.curvature = hessian.product(j, j);
    if best_step(hessian, space, j).1 > least { Role::Descent } else { Role::Flat }
}

/// The best multiple of a step, from -1 to 1 and within the box, and its decrease. It goes by the
/// curvature that was measured, since what elimination has left may be error.
fn best_step<F: Real>(hessian: &DifferencedHessian, space: &Workspace<F>, j: usize) -> (f64, f64) {
    let sample = hessian.directions[j].sample;
    let [ahead, behind] = [1.0, -1.0].map(|sign| {
        let minimiser =
            if sample.curvature > 0.0 { -sign * sample.derivative / sample.curvature } else { 1.0 };
        let t = sign * minimiser.clamp(0.0, 1.0).min(space.reach(|i| sign * hessian.entry(j, i)));
        (t, -sample.change(t))
    });
    if ahead.1 >= behind.1 { ahead } else { behind }
}

/// Writes the Newton step, or a direction of descent if that gains more. Returns the predicted
/// reduction, and whether the model has a minimum.
pub(super) fn minimise<F: Real>(
    at: &Candidate<'_, F>,
    Vectors { step, work, .. }: &mut Vectors,
    qp: &mut DenseQp,
) -> (f64, bool) {
    let (hessian, space) = (&*at.hessian, &*at.space);
    work.fill(0.0);
    let mut reduction = newton_step(hessian, space, work, step);
    if space.reach(|i| step[i]) < 1.0 {
        reduction = newton_step_in_box(hessian, space, qp, work, step);
    }
    for i in with_role(hessian, Role::Active) {
        let (Direction { sample, first_step: d, .. }, variable) =
            (hessian.directions[i], space.variable(i));
        if sample.derivative > 0.0 {
            step[i] = beyond::<F>(Float::copysign(variable.room(-d), -d));
            reduction += sample.derivative * variable.room(-d) / Float::abs(d);
        }
    }
    if with_role(hessian, Role::Descent).all(|j| best_step(hessian, space, j).1 < reduction) {
        return (reduction, with_role(hessian, Role::Descent).next().is_none());
    }

    // The sum of the directions of descent that help one another.
    let (multiples, mut reduction) = (work, 0.0);
    multiples.fill(0.0);
    step.fill(0.0);
    for j in with_role(hessian, Role::Descent) {
        let (t, alone) = best_step(hessian, space, j);
        let gain = alone - t * (0..j).map(|k| multiples[k] * hessian.product(j, k)).sum::<f64>();
        if gain > 0.0 {
            (multiples[j], reduction) = (t, reduction + gain);
            step.iter_mut().enumerate().for_each(|(i, s)| *s += t * hessian.entry(j, i));
        }
    }
    (reduction, false)
}

/// Pivot `j`'s curvature. That of a weak direction is raised, if need be, to keep its step in reach.
fn curvature<F: Real>(hessian: &DifferencedHessian, space: &Workspace<F>, j: usize) -> f64 {
    let Direction { sample, is_weak, .. } = hessian.directions[j];
    let relative = |i: usize| {
        let by_step = Float::abs(hessian.directions[i].first_step) / F::STEP_TOLERANCE;
        Float::abs(hessian.entry(j, i)) / space.variable(i).typical.max(by_step)
    };
    let length = if is_weak { (0..space.n).map(relative).fold(0.0, f64::max) } else { 0.0 };
    hessian.product(j, j).max(Float::abs(sample.derivative) * length / LONGEST_WEAK_STEP)
}

/// Writes `-W (g + shift)` and returns its predicted reduction, where `W` is the inverse Hessian
/// over the pivots: the sum of `d d' / d'Hd`.
fn newton_step<F: Real>(
    hessian: &DifferencedHessian,
    space: &Workspace<F>,
    shift: &[f64],
    step: &mut [f64],
) -> f64 {
    step.fill(0.0);
    let mut reduction = 0.0;
    for j in with_role(hessian, Role::Pivot) {
        let derivative = hessian.directions[j].sample.derivative + hessian.dot(j, |i| shift[i]);
        let t = -derivative / curvature(hessian, space, j);
        reduction -= 0.5 * t * derivative;
        step.iter_mut().enumerate().for_each(|(i, s)| *s += t * hessian.entry(j, i));
    }
    reduction
}

/// The same within each variable's nearer bound, from the `step` without bounds. It solves the dual
/// problem, which needs only `W`. So the reduction is never too small, even if that solve fails.
fn newton_step_in_box<F: Real>(
    hessian: &DifferencedHessian,
    space: &Workspace<F>,
    qp: &mut DenseQp,
    multipliers: &mut [f64],
    step: &mut [f64],
) -> f64 {
    let side = |i: usize| {
        let variable = space.variable(i);
        if variable.below + step[i] < variable.above - step[i] { -1.0 } else { 1.0 }
    };
    let mut curvatures = [0.0; MOST_DENSE];
    with_role(hessian, Role::Pivot).for_each(|j| curvatures[j] = curvature(hessian, space, j));
    let inverse = |i: usize, k: usize| -> f64 {
        let term = |j: usize| hessian.entry(j, i) / curvatures[j] * hessian.entry(j, k);
        with_role(hessian, Role::Pivot).map(term).sum()
    };
    let variable = |i: usize| {
        let slack = space.variable(i).room(side(i)) - side(i) * step[i];
        if slack.is_finite() { (slack, [0.0, f64::INFINITY]) } else { (0.0, [0.0; 2]) }
    };
    // A flat direction leaves `W` singular.
    let weight =
        |i: usize, k: usize| if i == k { 1.0 + RESOLVED * f64::EPSILON } else { side(i) * side(k) };
    qp.minimise(space, |i, k| weight(i, k) * inverse(i, k), variable, multipliers);
    multipliers.iter_mut().enumerate().for_each(|(i, multiplier)| *multiplier *= side(i));

    let mut reduction = newton_step(hessian, space, multipliers, step);
    for (i, &multiplier) in multipliers.iter().enumerate().filter(|(_, m)| **m != 0.0) {
        let room = space.variable(i).room(multiplier);
        reduction += Float::abs(multiplier) * room;
        step[i] = beyond::<F>(Float::copysign(room, multiplier));
    }
    reduction
}

/// How far variable `i` may be from the model's minimum for noise in the values, or infinity if it
/// belongs to a flat direction.
pub(super) fn uncertainty<F: Real>(at: &Candidate<'_, F>, i: usize) -> f64 {
    let (hessian, noise) = (&*at.hessian, if at.hessian.is_by_values() { at.noise() } else { 0.0 });
    let of_direction = |j: usize| {
        let share = |i: usize| Float::abs(hessian.entry(j, i)) / at.lengths.each[i];
        let is_member = || share(i) > MEMBER * (0..at.space.n).map(share).fold(0.0, f64::max);
        match hessian.directions[j].role {
            Role::Pivot => {
                Float::abs(hessian.entry(j, i)) * Float::sqrt(noise / hessian.product(j, j))
            }
            Role::Flat | Role::Descent if is_member() => f64::INFINITY,
            _ => 0.0,
        }
    };
    (0..at.space.n).map(of_direction).fold(0.0, f64::max)
}
