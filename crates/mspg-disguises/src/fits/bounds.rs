//! The bounds of a fit. They go only on variables for which they are bounds on z too.

use super::{Case, Disguise, Spare};
use crate::random::Random;

impl Case {
    /// Draws the bounds, moves the start into them, and says whether there are any. Fails if no
    /// variable can take one that is wanted.
    pub(super) fn draw_bounds(&mut self, random: &mut Random) -> Option<bool> {
        self.lower = vec![f64::NEG_INFINITY; self.size()];
        self.upper = vec![f64::INFINITY; self.size()];
        // A redundant variable would get round a bound on its partner.
        let partner = self.residuals.variables.spare.and_then(Spare::partner);
        let can_take = |&i: &usize| self.frame.is_separate(i) && Some(i) != partner;
        let open: Vec<_> = (0..self.bottom.z.len()).filter(can_take).collect();

        let mut is_bounded = false;
        for disguise in self.disguises.clone() {
            let most = match disguise {
                Disguise::InactiveBounds | Disguise::BoundStart => usize::MAX,
                Disguise::ActiveBounds => 12,
                Disguise::TinyBox | Disguise::Fixed => 1,
                _ => continue,
            };
            open.first()?;
            is_bounded = true;
            let chosen = random.some(open.len());
            let skipped = random.integer(0..=chosen.len().saturating_sub(most));
            chosen
                .iter()
                .skip(skipped)
                .take(most)
                .for_each(|&k| self.bound(open[k], disguise, random));
        }
        let natural = |ends: &[f64], i: usize| {
            let mut x = self.minimum.clone();
            x[i] = ends[i];
            if ends[i].is_finite() { self.reveal(&x)[i] } else { ends[i] }
        };
        let ends = |i| (natural(&self.lower, i), natural(&self.upper, i));
        (self.problem.lower, self.problem.upper) = (0..self.bottom.z.len()).map(ends).unzip();
        Some(is_bounded)
    }

    fn bound(&mut self, i: usize, disguise: Disguise, random: &mut Random) {
        let (start, best, width) = (self.start[i], self.minimum[i], self.width(i));
        let (lower, upper) = (&mut self.lower[i], &mut self.upper[i]);
        let near = width * random.log_uniform(1e-4, 0.5);
        match disguise {
            Disguise::ActiveBounds if start > best => *lower = best + near,
            Disguise::ActiveBounds => *upper = best - near,
            Disguise::InactiveBounds => {
                *lower = start.min(best) - width * random.log_uniform(1e-2, 1e3);
                *upper = start.max(best) + width * random.log_uniform(1e-2, 1e3);
                // The commonest bound of all.
                if start.min(best) > 0.0 && random.chance(0.5) {
                    *lower = 0.0;
                }
            }
            Disguise::BoundStart if start > best => *upper = start,
            Disguise::BoundStart => *lower = start,
            Disguise::TinyBox => {
                let size = width * random.log_uniform(1e-9, 1e-3);
                *lower = best - size * random.uniform(-1.0, 2.0);
                *upper = *lower + size;
                self.start[i] = *lower + size * random.uniform(0.0, 1.0);
            }
            _ => [*lower, *upper] = [best + near * random.sign(); 2],
        }
        self.start[i] = self.start[i].clamp(*lower, *upper);
    }

    /// Puts the minimum exactly on the bounds that it has in natural coordinates.
    pub(super) fn snap_minimum(&mut self) {
        for (i, &z) in self.bottom.z.iter().enumerate() {
            self.minimum[i] = match z {
                z if z == self.problem.lower[i] => self.lower[i],
                z if z == self.problem.upper[i] => self.upper[i],
                _ => self.minimum[i].clamp(self.lower[i], self.upper[i]),
            };
        }
    }
}
