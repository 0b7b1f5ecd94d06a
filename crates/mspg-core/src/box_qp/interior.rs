//! Mehrotra's predictor-corrector method, for a convex [`Program`]. It takes about as many
//! factorisations on a fine mesh as on a coarse one.

use super::program::{Activity, Program};
use alloc::vec::Vec;
use num_traits::Float;

/// A step goes this share of the way to where a slack or a multiplier would vanish.
const TO_BOUNDARY: f64 = 0.995;
/// The duality gap, over the decrease, at which to stop once the active set has stopped changing, and
/// at which to stop in any case.
const SETTLED_GAP: f64 = 1e-6;
const LAST_GAP: f64 = 1e-13;
const MOST_ITERATIONS: usize = 80;
/// A bound this many first slacks away is taken for none.
const FAR: f64 = 1e15;

/// One bound of one variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Inequality {
    index: usize,
    /// 1 for a lower bound, and -1 for an upper one.
    sign: f64,
    slack: f64,
    multiplier: f64,
    /// The multiplier that the step aims at, were the slack to stay.
    aim: f64,
}

impl Inequality {
    /// The relative changes in its slack and its multiplier along a direction.
    fn rates(&self, direction: &[f64]) -> (f64, f64) {
        let of_slack = self.sign * direction[self.index] / self.slack;
        (of_slack, self.aim / self.multiplier - 1.0 - of_slack)
    }

    fn product(&self) -> f64 {
        self.slack * self.multiplier
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Interior {
    pub inequalities: Vec<Inequality>,
    pub direction: Vec<f64>,
}

impl Interior {
    /// Writes a point just inside the box, and gives each variable the place that it is heading
    /// for. Returns whether the program is convex.
    pub(super) fn minimise(
        &mut self,
        program: &mut Program,
        step: &mut [f64],
        gradient: &mut [f64],
    ) -> bool {
        for unknown in program.unknowns.iter_mut().filter(|u| u.activity != Activity::Locked) {
            unknown.activity = Activity::Free;
        }
        if !program.factor_face() {
            return false;
        }
        program.minimise_on_face(step, gradient);
        self.enter(program, step);
        let resolution: f64 =
            program.unknowns.iter().map(|u| u.rounding * u.scale * u.rounding).sum();
        // The share that is left of the first error in the multipliers.
        let (mut infeasibility, mut has_settled) = (1.0, false);
        for _ in 0..MOST_ITERATIONS {
            let decrease = -program.evaluate(step, gradient);
            let gap: f64 = self.inequalities.iter().map(Inequality::product).sum();
            let share = if has_settled { SETTLED_GAP } else { LAST_GAP };
            let is_done =
                gap <= share * decrease && infeasibility <= SETTLED_GAP || gap <= resolution;
            if is_done || !gap.is_finite() || !self.predict_and_correct(program, gradient, gap) {
                break;
            }
            let t = (TO_BOUNDARY * self.reach()).min(1.0);
            has_settled = self.assign_places(program);
            step.iter_mut().zip(&self.direction).for_each(|(s, d)| *s += t * d);
            for bound in &mut self.inequalities {
                let (of_slack, of_multiplier) = bound.rates(&self.direction);
                bound.slack *= 1.0 + t * of_slack;
                bound.multiplier *= 1.0 + t * of_multiplier;
            }
            infeasibility *= 1.0 - t;
        }
        program.clip(step);
        true
    }

    /// Moves the minimum without bounds into the box, by as much as it lies outside at most. So the
    /// first slacks and multipliers have the problem's own units.
    fn enter(&mut self, program: &Program, step: &mut [f64]) {
        let decrease = -0.5 * program.derivative(step);
        let excess = step.iter().zip(&program.unknowns).map(|(s, unknown)| {
            let outside = (unknown.lower - s).max(s - unknown.upper).max(0.0);
            outside * unknown.scale * outside
        });
        let excess = excess.fold(0.0, f64::max);
        self.inequalities.clear();
        for (index, (s, unknown)) in step.iter_mut().zip(&program.unknowns).enumerate() {
            let margin =
                Float::sqrt(excess / unknown.scale).min(0.5 * (unknown.upper - unknown.lower));
            if unknown.activity == Activity::Locked || margin == 0.0 {
                continue;
            }
            *s = s.max(unknown.lower + margin).min(unknown.upper - margin);
            for (sign, slack) in [(1.0, *s - unknown.lower), (-1.0, unknown.upper - *s)] {
                if slack < FAR * margin {
                    let slack = slack.max(margin);
                    self.inequalities.push(Inequality {
                        index,
                        sign,
                        slack,
                        multiplier: 0.0,
                        aim: 0.0,
                    });
                }
            }
        }
        let product = decrease / self.inequalities.len() as f64;
        self.inequalities.iter_mut().for_each(|bound| bound.multiplier = product / bound.slack);
    }

    /// Writes the direction, and returns whether there is one.
    fn predict_and_correct(&mut self, program: &mut Program, gradient: &[f64], gap: f64) -> bool {
        program.fix(|place| place == Activity::Locked);
        for bound in &mut self.inequalities {
            program.shifts[bound.index] += bound.multiplier / bound.slack;
            bound.aim = 0.0;
        }
        if !program.factor_shifted() {
            return false;
        }
        self.solve(program, gradient);
        let t = self.reach().min(1.0);
        let mut predicted = 0.0;
        for bound in &mut self.inequalities {
            let (of_slack, of_multiplier) = bound.rates(&self.direction);
            predicted += bound.product() * (1.0 + t * of_slack) * (1.0 + t * of_multiplier);
            // The second-order term, as far as the predictor could go.
            bound.aim = -t * bound.multiplier * of_slack * of_multiplier;
        }
        let product = Float::powi(predicted / gap, 3) * gap / self.inequalities.len() as f64;
        self.inequalities.iter_mut().for_each(|bound| bound.aim += product / bound.slack);
        self.solve(program, gradient);
        self.direction.iter().all(|d| d.is_finite())
    }

    fn solve(&mut self, program: &mut Program, gradient: &[f64]) {
        self.direction.clear();
        self.direction.extend(gradient.iter().map(|entry| -entry));
        self.inequalities
            .iter()
            .for_each(|bound| self.direction[bound.index] += bound.sign * bound.aim);
        program.solve(&mut self.direction);
    }

    /// The multiple of the direction at which a slack or a multiplier vanishes.
    fn reach(&self) -> f64 {
        let rates = self.inequalities.iter().map(|bound| bound.rates(&self.direction));
        1.0 / rates.fold(f64::MIN_POSITIVE, |fastest, (a, b)| fastest.max(-a.min(b)))
    }

    /// Tapia's rule: a bound is active if its slack is vanishing faster than its multiplier.
    /// Returns whether every place is as it was.
    fn assign_places(&self, program: &mut Program) -> bool {
        let mut is_same = true;
        for inequalities in self.inequalities.chunk_by(|a, b| a.index == b.index) {
            let nearer = inequalities.iter().reduce(|a, b| if a.slack <= b.slack { a } else { b });
            let Some(bound) = nearer else { continue };
            let place = match bound.rates(&self.direction) {
                (of_slack, of_multiplier) if of_slack >= of_multiplier => Activity::Free,
                _ if bound.sign > 0.0 => Activity::Lower,
                _ => Activity::Upper,
            };
            is_same &=
                core::mem::replace(&mut program.unknowns[bound.index].activity, place) == place;
        }
        is_same
    }
}
