//! The judge of a fit's point, which asks only the natural problem.

use super::{Case, polish::LocalMinimum};
use crate::{
    Verdict,
    judge::{RIGHT, WRONG},
    random::Random,
};

/// A point this near its minimum, in natural coordinates, is not wrong, whatever heavy rows make
/// of its value.
const NEAR: f64 = 1e-6;
/// A solver that strays to where rounding is coarser than this share of the value is not excused.
const COARSEST: f64 = 1e-5;

/// What the judge finds at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Judgement {
    /// How good the point is.
    pub verdict: Verdict,
    /// The height over the minimum of its basin, as a share of the value there. To that value are
    /// added the squares of 1% of the signal, for the sake of exact fits.
    pub gap: f64,
    /// What rounding and differences hide, as a share of the same.
    pub resolution: f64,
}

impl Case {
    /// Judges a solver's result.
    pub fn judge(&self, x: &[f64]) -> Judgement {
        let (problem, z) = (&self.problem, self.reveal(x));
        let value = problem.value(&z);
        let is_feasible = (0..x.len()).all(|i| self.lower[i] <= x[i] && x[i] <= self.upper[i]);
        if !(is_feasible && value.is_finite()) {
            return Judgement { verdict: Verdict::Wrong, gap: f64::INFINITY, resolution: 0.0 };
        }
        let own = self.resolution(x).min(COARSEST * problem.scale(value));
        let resolution = self.resolution(&self.minimum).max(own);
        let right = |value| (RIGHT * problem.scale(value)).max(10.0 * resolution);
        let wrong = |value| (WRONG * problem.scale(value)).max(100.0 * resolution);

        let known = self.bottom.value;
        let is_known =
            (value - known).abs() <= right(known) || (problem.is_convex() && value > known);
        let polished = (!is_known).then(|| self.basin(&z, right(value.min(known))));
        let bottom = polished.as_ref().unwrap_or(&self.bottom);
        let gap = value - bottom.value;
        let is_near = z.iter().zip(&bottom.z).all(|(z, best)| (z - best).abs() <= NEAR);
        let verdict = match gap {
            gap if gap > wrong(bottom.value) && !is_near => Verdict::Wrong,
            gap if gap > right(bottom.value) => Verdict::Close,
            _ if (bottom.value - known).abs() > wrong(known) => Verdict::Elsewhere,
            _ => Verdict::Right,
        };
        let scale = problem.scale(bottom.value);
        Judgement { verdict, gap: gap / scale, resolution: resolution / scale }
    }

    /// The minimum of `z`'s basin. Gauss-Newton steps stop at a saddle, so it is nudged too.
    fn basin(&self, z: &[f64], visible: f64) -> LocalMinimum {
        let (problem, random) = (&self.problem, &mut Random::new(self.seed));
        let mut bottom = problem.polish(z, visible);
        for _ in 0..2 {
            if !bottom.is_converged || (bottom.value - self.bottom.value).abs() <= visible {
                break;
            }
            // A height that is nudged off its bound of zero would set its curve's shape free.
            let is_inside =
                |i: usize| problem.lower[i] < bottom.z[i] && bottom.z[i] < problem.upper[i];
            let entry = |i| if is_inside(i) { random.normal() } else { 0.0 };
            let direction: Vec<_> = (0..z.len()).map(entry).collect();
            let nudge = |decades| {
                let moved =
                    bottom.z.iter().zip(&direction).map(|(z, d)| z + d * 0.1f64.powi(decades));
                problem.project(&moved.collect::<Vec<_>>())
            };
            // A larger change of the value might cross into another basin.
            let is_slight = |z: &Vec<f64>| (problem.value(z) / bottom.value - 1.0).abs() < 1e-4;
            let again = (3..12).map(nudge).find(is_slight).map(|z| problem.polish(&z, visible));
            bottom = again.filter(|again| again.value < bottom.value).unwrap_or(bottom);
        }
        bottom
    }
}
