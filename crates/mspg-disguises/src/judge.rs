//! The judge of a result, which asks only the clean problem.

use crate::{Case, newton};

/// How good a point is. The resolution is what no solver can see: noise, rounding and ulps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The gap is at most 1e-8 of the decrease, or 10 resolutions.
    Right,
    /// Neither right nor wrong.
    Close,
    /// The gap exceeds both 1e-6 of the decrease and 100 resolutions, or the point is not allowed.
    Wrong,
    /// Right, but for another local minimum, or on a plateau that is flat to the resolution.
    Elsewhere,
}

/// What the judge finds at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Judgement {
    /// How good the point is.
    pub verdict: Verdict,
    /// The clean value's height over the minimum of its basin, as a share of the decrease.
    pub gap: f64,
    /// The resolution, as a share of the decrease.
    pub resolution: f64,
    /// Whether the value is above that at the start, by more than noise and rounding.
    pub above_start: bool,
    /// A value below this is lower by more than noise, rounding and a right answer's gap.
    floor: f64,
}

pub(crate) const RIGHT: f64 = 1e-8;
pub(crate) const WRONG: f64 = 1e-6;

impl Judgement {
    /// Whether the point is clearly above `lowest`, the lowest value that the solver was given.
    pub fn is_above(&self, lowest: f64) -> bool {
        lowest < self.floor
    }

    /// Whether the solver said converged at a wrong point.
    pub fn is_false_success(&self, converged: bool) -> bool {
        converged && self.verdict == Verdict::Wrong
    }

    /// Whether the solver reported failure at a right one.
    pub fn is_false_failure(&self, converged: bool) -> bool {
        !converged && self.verdict == Verdict::Right
    }
}

impl Case {
    /// Judges a solver's result.
    ///
    /// The decrease is that of the clean value from the start to the minimum. It is capped at the
    /// rise over one width in each variable, so that a very high start does not make the judge
    /// lenient. For a penalty or a valley, that rise leaves out the weighted terms.
    pub fn judge(&self, x: &[f64]) -> Judgement {
        let ulp_effect = self.coordinates.ulp_effect(&self.problem, &self.minimum);
        let resolution = (self.value_error(self.problem.value) + ulp_effect) / self.decrease;
        let feasible = (0..x.len()).all(|i| self.lower[i] <= x[i] && x[i] <= self.upper[i]);
        let Some(value) = self.evaluate(x, None).ok().filter(|v| feasible && v.is_finite()) else {
            let (verdict, gap, floor) = (Verdict::Wrong, f64::INFINITY, f64::INFINITY);
            return Judgement { verdict, gap, resolution, above_start: true, floor };
        };

        let mut z = vec![0.0; self.problem.minimum.len()];
        self.coordinates.reveal(x, &mut z);
        let clean = self.problem.model.value(&z);
        let right = RIGHT.max(10.0 * resolution);
        let mut gap = (clean - self.problem.value) / self.decrease;
        let may_be_elsewhere = !self.family.has_one_minimum() && gap.abs() > right;
        let mut elsewhere = false;
        if may_be_elsewhere {
            let local = self.polish(&z, resolution * self.decrease);
            elsewhere = (local - self.problem.value).abs() > right * self.decrease
                && gap.abs() > WRONG.max(100.0 * resolution);
            if elsewhere {
                gap = (clean - local) / self.decrease;
            }
        }
        let verdict = match gap {
            gap if gap > WRONG.max(100.0 * resolution) => Verdict::Wrong,
            gap if gap > right => Verdict::Close,
            _ if elsewhere => Verdict::Elsewhere,
            _ => Verdict::Right,
        };

        let lowered = value - self.values.unit * self.value_error(clean);
        let floor = lowered - self.values.unit * RIGHT * self.decrease;
        Judgement {
            verdict,
            gap,
            resolution,
            above_start: self.value(&self.start) < lowered,
            floor,
        }
    }

    /// The noise and rounding of values near `clean`, whose terms are as large as the scale.
    fn value_error(&self, clean: f64) -> f64 {
        let size = self.values.constant.abs() + clean.abs() + self.problem.scale();
        let weighted = self.problem.stiffness.map_or(0.0, |stiff| stiff.rounding);
        self.values.noise + 2.0 * f64::EPSILON * size + weighted
    }

    /// The clean value at the minimum of `z`'s basin, within the bounds and the domain.
    fn polish(&self, z: &[f64], visible: f64) -> f64 {
        let mut bounds = self.problem.bounds.clone();
        if let Some(fence) = &self.values.fence {
            bounds.iter_mut().zip(&fence.domain).for_each(|(b, domain)| *b = b.intersect(*domain));
        }
        // An offset rounds the bounds on x, so z may be just outside its own.
        let z: Vec<_> = bounds.iter().zip(z).map(|(bounds, &z)| bounds.clamp(z)).collect();
        let model = &*self.problem.model;
        model.value(&newton::descend(model, &bounds, &z, visible))
    }
}
