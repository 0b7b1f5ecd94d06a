//! Estimates the noise in the values from a table of differences: Moré and Wild's ECnoise.
//!
//! The points lie along the step to the trial point. Third differences remove a parabola, and what
//! is left is noise if it changes sign. A table is made again if it was too short for the values
//! to differ, or so long that the objective's own shape could pass for noise.

use super::noise::Noise;
use crate::{
    kernels::{Step, Workspace},
    problem::Real,
};
use num_traits::Float;

/// The points are at these multiples of one step, so rounding moves none of them off the line. They
/// are uneven, so that nothing periodic can hide.
const MULTIPLES: [f64; 8] = [29.0, 26.0, 21.0, 18.0, 14.0, 10.0, 7.0, 3.0];
/// The noise level is this many standard deviations, which two values seldom differ by.
const DEVIATIONS: f64 = 6.0;
/// One table is this many times longer or shorter than the last.
const RESCALING: f64 = 100.0;
const MOST_TABLES: u8 = 16;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct NoiseEstimate {
    /// The change in value at each point so far.
    changes: [f64; MULTIPLES.len()],
    filled: usize,
    tables: u8,
    /// The level that the last table gave, if this one is shorter.
    of_longer_table: Option<f64>,
    was_lengthened: bool,
    /// The most that is to be believed of a table that is long, and so may show the objective's shape.
    pub most: Option<f64>,
}

impl NoiseEstimate {
    /// Begins near the trial point, or further out if rounding would leave no table there.
    pub(crate) fn new<F: Real>(space: &mut Workspace<F>) -> Self {
        let factor = (RESCALING * shortest(space)).min(space.reach(|i| space.moved(i)));
        let mut estimate = Self::default();
        estimate.begin_table(space, factor.max(1.0));
        estimate
    }

    /// Begins well beyond the trial point, and makes no shorter table.
    pub(crate) fn coarse<F: Real>(space: &mut Workspace<F>, most: f64) -> Self {
        let mut estimate = Self { was_lengthened: true, most: Some(most), ..Self::default() };
        let factor = RESCALING.min(space.reach(|i| space.moved(i)));
        estimate.begin_table(space, factor);
        estimate
    }

    /// Places the first point at about `factor` times the step to the trial point. Returns whether
    /// there is to be such a table.
    fn begin_table<F: Real>(&mut self, space: &mut Workspace<F>, factor: f64) -> bool {
        (self.filled, self.tables) = (0, self.tables.saturating_add(1));
        self.tables < MOST_TABLES
            && space.place(|moved, _| factor * moved / (MULTIPLES[0] + 1.0))
            && space.place(|moved, _| MULTIPLES[0] * moved)
    }

    /// Takes the trial point, and places the next or returns the noise level. A value of zero has
    /// the rounding of the `decrease` that led to it.
    pub(crate) fn advance<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        step: &Step,
        decrease: f64,
    ) -> Option<f64> {
        let k = self.filled.min(MULTIPLES.len() - 1);
        (self.changes[k], self.filled) = (step.change, k + 1);
        let (range, size) = (
            Float::abs(self.changes[0]),
            Float::abs(space.current.value).max(F::ROUNDING * decrease),
        );
        let (to_first, shortest) = (MULTIPLES[0] / MULTIPLES[k], shortest(space));
        let longer = self.of_longer_table.unwrap_or(0.0);

        // The noise of a much larger value says nothing of the iterate's.
        let is_too_long = range > size || range.is_nan();
        if k == 0 && is_too_long && shortest < 0.1 && !self.was_lengthened {
            let factor = Float::sqrt(size / range).max(F::STEP_TOLERANCE).max(shortest).min(0.1);
            return (!self.begin_table(space, factor)).then_some(longer);
        } else if let Some(next) = MULTIPLES.get(k + 1).filter(|_| range != 0.0) {
            return (!space.place(|moved, _| moved / MULTIPLES[k] * next)).then_some(longer);
        }

        let changes = || self.changes[..=k].iter().map(|change| Float::abs(*change));
        let unchanged = changes().filter(|&change| change == 0.0).count();
        // Far out, values may repeat on a plateau. Near the iterate they do so for rounding.
        let repeats = self.changes[..=k].windows(2).filter(|pair| pair[0] == pair[1]).count();
        let is_coarse = 2 * repeats > k && (unchanged > 0 || self.was_lengthened);
        let should_change = step.derivative != 0.0 && !step.is_value_only;
        if (unchanged > 1 || is_coarse) && should_change && longer == 0.0 {
            // The values have been rounded to a grid.
            return changes()
                .filter(|&change| change > 0.0)
                .reduce(f64::min)
                .map(|grid| 2.0 * grid);
        } else if 2 * unchanged > k || is_coarse {
            let factor = Float::sqrt(RESCALING) * to_first;
            let is_far = |i: usize| factor * Float::abs(space.moved(i)) > space.variable(i).unit();
            let is_over =
                self.of_longer_table.is_some() || space.team.any((0..space.n).any(is_far));
            self.was_lengthened = true;
            return (is_over || !self.begin_table(space, factor)).then_some(longer);
        }

        // The rounding of a large change is no noise of the iterate's either.
        let level = DEVIATIONS * self.standard_deviation();
        let level = if level > Noise::rounding::<F>(range) { level } else { 0.0 };
        if level.max(longer) < Float::sqrt(RESCALING) * level.min(longer) {
            return Some(level.max(longer));
        }
        // One table is enough if its values are close to the iterate's, and far apart for their noise.
        let is_local = range <= size && level <= F::STEP_TOLERANCE * range;
        let is_enough = level > 0.0 && (is_local || level <= Noise::Unsuspected.at(space));
        let factor = (to_first / RESCALING).max(shortest);
        self.of_longer_table = Some(level);
        let is_last = is_enough || self.was_lengthened || factor > 0.5 * to_first;
        (is_last || !self.begin_table(space, factor)).then_some(level)
    }

    /// That which would explain the third differences, or zero if they are not noise.
    fn standard_deviation(&self) -> f64 {
        let windows = || MULTIPLES.windows(4).zip(self.changes.windows(4));
        let differences = || windows().map(divided_difference).filter(|d| d.is_finite());
        let largest = differences().map(Float::abs).fold(0.0, f64::max);
        let changes_sign = differences().any(|d| d > 0.0) && differences().any(|d| d < 0.0);
        // A jump or a kink spoils only the differences that span it.
        let smooth = differences().filter(|d| Float::abs(*d) < largest / (RESCALING * RESCALING));
        if !changes_sign || smooth.count() > 1 {
            return 0.0;
        }
        let squares: f64 = differences().map(|d| Float::powi(d / largest, 2)).sum();
        largest * Float::sqrt(squares / differences().count() as f64)
    }
}

/// The least multiple of the step to the trial point that leaves room for a table.
fn shortest<F: Real>(space: &Workspace<F>) -> f64 {
    MULTIPLES[0] * space.shortest_multiple(|i| space.moved(i))
}

/// It is scaled to have the variance of one value.
fn divided_difference((points, values): (&[f64], &[f64])) -> f64 {
    let (mut sum, mut squares) = (0.0, 0.0);
    for (point, value) in points.iter().zip(values) {
        let gaps = points.iter().filter(|&other| other != point).map(|other| point - other);
        let weight = 1.0 / gaps.product::<f64>();
        (sum, squares) = (sum + weight * (value - values[0]), squares + weight * weight);
    }
    sum / Float::sqrt(squares)
}
