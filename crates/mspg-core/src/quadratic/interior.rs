//! Mehrotra's predictor-corrector method, for a convex [`Program`]. It takes about as many
//! factorisations on a fine mesh as on a coarse one.

use super::program::{Place, Program};
use alloc::vec::Vec;
use num_traits::Float;

/// A step goes this share of the way to where a slack or a multiplier would vanish.
const TO_BOUNDARY: f64 = 0.995;
/// The duality gap, over the fall, at which to stop once the active set has stopped changing, and
/// at which to stop in any case.
const SETTLED_GAP: f64 = 1e-6;
const LAST_GAP: f64 = 1e-13;
const MOST_ITERATIONS: usize = 80;
/// A bound this many first slacks away is taken for none.
const FAR: f64 = 1e15;

/// One bound of one variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    index: usize,
    /// 1 for a lower bound, and -1 for an upper one.
    sign: f64,
    slack: f64,
    multiplier: f64,
    /// The multiplier that the step aims at, were the slack to stay.
    aim: f64,
}

impl Wall {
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
    pub walls: Vec<Wall>,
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
        for unknown in program.unknowns.iter_mut().filter(|u| u.place != Place::Locked) {
            unknown.place = Place::Free;
        }
        if !program.factor_face() {
            return false;
        }
        program.minimise_on_face(step, gradient);
        self.enter(program, step);
        let resolution: f64 = program.unknowns.iter().map(|u| u.grain * u.scale * u.grain).sum();
        // The share that is left of the first error in the multipliers.
        let (mut infeasibility, mut has_settled) = (1.0, false);
        for _ in 0..MOST_ITERATIONS {
            let fall = -program.evaluate(step, gradient);
            let gap: f64 = self.walls.iter().map(Wall::product).sum();
            let share = if has_settled { SETTLED_GAP } else { LAST_GAP };
            let is_done = gap <= share * fall && infeasibility <= SETTLED_GAP || gap <= resolution;
            if is_done || !gap.is_finite() || !self.predict_and_correct(program, gradient, gap) {
                break;
            }
            let t = (TO_BOUNDARY * self.reach()).min(1.0);
            has_settled = self.assign_places(program);
            step.iter_mut().zip(&self.direction).for_each(|(s, d)| *s += t * d);
            for wall in &mut self.walls {
                let (of_slack, of_multiplier) = wall.rates(&self.direction);
                wall.slack *= 1.0 + t * of_slack;
                wall.multiplier *= 1.0 + t * of_multiplier;
            }
            infeasibility *= 1.0 - t;
        }
        program.clip(step);
        true
    }

    /// Moves the minimum without bounds into the box, by as much as it lies outside at most. So the
    /// first slacks and multipliers have the problem's own units.
    fn enter(&mut self, program: &Program, step: &mut [f64]) {
        let fall = -0.5 * program.slope(step);
        let excess = step.iter().zip(&program.unknowns).map(|(s, unknown)| {
            let outside = (unknown.lower - s).max(s - unknown.upper).max(0.0);
            outside * unknown.scale * outside
        });
        let excess = excess.fold(0.0, f64::max);
        self.walls.clear();
        for (index, (s, unknown)) in step.iter_mut().zip(&program.unknowns).enumerate() {
            let margin =
                Float::sqrt(excess / unknown.scale).min(0.5 * (unknown.upper - unknown.lower));
            if unknown.place == Place::Locked || margin == 0.0 {
                continue;
            }
            *s = s.max(unknown.lower + margin).min(unknown.upper - margin);
            for (sign, slack) in [(1.0, *s - unknown.lower), (-1.0, unknown.upper - *s)] {
                if slack < FAR * margin {
                    let slack = slack.max(margin);
                    self.walls.push(Wall { index, sign, slack, multiplier: 0.0, aim: 0.0 });
                }
            }
        }
        let product = fall / self.walls.len() as f64;
        self.walls.iter_mut().for_each(|wall| wall.multiplier = product / wall.slack);
    }

    /// Writes the direction, and returns whether there is one.
    fn predict_and_correct(&mut self, program: &mut Program, gradient: &[f64], gap: f64) -> bool {
        program.hold(|place| place == Place::Locked);
        for wall in &mut self.walls {
            program.shifts[wall.index] += wall.multiplier / wall.slack;
            wall.aim = 0.0;
        }
        if !program.factor_shifted() {
            return false;
        }
        self.solve(program, gradient);
        let t = self.reach().min(1.0);
        let mut predicted = 0.0;
        for wall in &mut self.walls {
            let (of_slack, of_multiplier) = wall.rates(&self.direction);
            predicted += wall.product() * (1.0 + t * of_slack) * (1.0 + t * of_multiplier);
            // The second-order term, as far as the predictor could go.
            wall.aim = -t * wall.multiplier * of_slack * of_multiplier;
        }
        let product = Float::powi(predicted / gap, 3) * gap / self.walls.len() as f64;
        self.walls.iter_mut().for_each(|wall| wall.aim += product / wall.slack);
        self.solve(program, gradient);
        self.direction.iter().all(|d| d.is_finite())
    }

    fn solve(&mut self, program: &mut Program, gradient: &[f64]) {
        self.direction.clear();
        self.direction.extend(gradient.iter().map(|slope| -slope));
        self.walls.iter().for_each(|wall| self.direction[wall.index] += wall.sign * wall.aim);
        program.solve(&mut self.direction);
    }

    /// The multiple of the direction at which a slack or a multiplier vanishes.
    fn reach(&self) -> f64 {
        let rates = self.walls.iter().map(|wall| wall.rates(&self.direction));
        1.0 / rates.fold(f64::MIN_POSITIVE, |fastest, (a, b)| fastest.max(-a.min(b)))
    }

    /// Tapia's rule: a bound is active if its slack is vanishing faster than its multiplier.
    /// Returns whether every place is as it was.
    fn assign_places(&self, program: &mut Program) -> bool {
        let mut is_same = true;
        for walls in self.walls.chunk_by(|a, b| a.index == b.index) {
            let nearer = walls.iter().reduce(|a, b| if a.slack <= b.slack { a } else { b });
            let Some(wall) = nearer else { continue };
            let place = match wall.rates(&self.direction) {
                (of_slack, of_multiplier) if of_slack >= of_multiplier => Place::Free,
                _ if wall.sign > 0.0 => Place::Lower,
                _ => Place::Upper,
            };
            is_same &= core::mem::replace(&mut program.unknowns[wall.index].place, place) == place;
        }
        is_same
    }
}
