//! The primal-dual active-set method: minimise over a face, and move every variable that is in the
//! wrong place at once.

use super::program::{Activity, Program};

/// The exchanges go on while each leaves at most this share of the misplaced variables, and for
/// this many rounds that do not. Beyond that, they may be moving a free boundary one point a round.
const PROGRESS: f64 = 0.6;
const PATIENCE: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ExchangeResult {
    Settled,
    /// The step is the last face's minimum, clipped.
    Unsettled,
    /// A face had no minimum.
    Indefinite,
}

impl Program {
    /// Starts from the variables' places, whose face has been factored.
    pub(super) fn exchange(&mut self, step: &mut [f64], gradient: &mut [f64]) -> ExchangeResult {
        let (mut fewest, mut setbacks) = (f64::INFINITY, 0);
        loop {
            self.minimise_on_face(step, gradient);
            let misplaced = self.replace(step, gradient) as f64;
            setbacks += usize::from(misplaced > PROGRESS * fewest);
            fewest = fewest.min(misplaced);
            if misplaced == 0.0 || setbacks > PATIENCE {
                self.clip(step);
                return if misplaced == 0.0 {
                    ExchangeResult::Settled
                } else {
                    ExchangeResult::Unsettled
                };
            } else if !self.factor_face() {
                return ExchangeResult::Indefinite;
            }
        }
    }

    /// Leaves the model's gradient at the step.
    pub(super) fn minimise_on_face(&mut self, step: &mut [f64], gradient: &mut [f64]) {
        for (s, unknown) in step.iter_mut().zip(&self.unknowns) {
            *s = match unknown.activity {
                Activity::Lower => unknown.lower,
                Activity::Upper => unknown.upper,
                Activity::Free | Activity::Locked => 0.0,
            };
        }
        if step.iter().all(|&s| s == 0.0) {
            gradient.iter_mut().zip(&self.unknowns).for_each(|(entry, u)| *entry = u.gradient);
        } else {
            self.evaluate(step, gradient);
        }
        self.solve(gradient);
        step.iter_mut().zip(&*gradient).for_each(|(s, correction)| *s -= correction);
        self.evaluate(step, gradient);
    }

    /// Holds the variables that have left the box, and frees those that their bound would have to
    /// pull on. Returns how many that is.
    fn replace(&mut self, step: &[f64], gradient: &[f64]) -> usize {
        let mut count = 0;
        for ((unknown, &s), &entry) in self.unknowns.iter_mut().zip(step).zip(gradient) {
            let (rounding, faint) = (unknown.rounding, unknown.rounding * unknown.scale);
            unknown.activity = match unknown.activity {
                Activity::Free if s < unknown.lower - rounding => Activity::Lower,
                Activity::Free if s > unknown.upper + rounding => Activity::Upper,
                Activity::Lower if entry < -faint => Activity::Free,
                Activity::Upper if entry > faint => Activity::Free,
                _ => continue,
            };
            count += 1;
        }
        count
    }
}
