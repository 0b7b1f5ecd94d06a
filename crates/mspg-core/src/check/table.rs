//! Measures the noise by a table of differences, after Moré and Wild.
//!
//! The values are taken along the step to the trial point. Their third differences remove a
//! parabola, and leave noise, or a shape that is finer than the table. A shorter table tells which.

use super::scene::Scene;
use crate::{
    basics::Real,
    kernels::{Step, Workspace},
};
use num_traits::Float;

/// Each point's distance over the last one's. They are uneven, so that no ripple can hide.
const RATIOS: [f64; POINTS] = [0.1, 0.89, 0.83, 0.85, 0.76, 0.71, 0.69, 0.43];
const POINTS: usize = 8;
const ORDER: usize = 3;
/// Two values seldom differ by more than this many standard deviations, as so few points give it.
const DEVIATIONS: f64 = 6.0;
/// Differences this much smaller than the rest show that the rest come from one jump or kink.
const QUIET: f64 = 1e-4;
/// Noise of this share of a faint fall can hide nothing, and needs no second table.
const HARMLESS: f64 = 1e-2;
/// Noise is the same in two tables to within this factor.
const AGREEMENT: f64 = 10.0;
/// Each table is a hundred times shorter than the last, so these cover any offset.
const MOST_TABLES: u8 = 6;
/// The first table spans this many roundings of some variable, so that the second has distinct points.
const LEAST_ROUNDINGS: f64 = 1e4;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Table {
    rows: [Row; POINTS],
    filled: u8,
    tables: u8,
    /// What the last table found.
    last: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Row {
    distance: f64,
    change: f64,
    /// What the iterate's slope predicts for the change, and what this point's slope does.
    predicted: f64,
    implied: f64,
}

impl Table {
    /// Begins at the trial point, which it may move further out.
    pub(crate) fn begin<F: Real>(space: &mut Workspace<F>) -> Self {
        let length = (0..space.n).map(|i| Float::abs(space.moved(i)) / space.variable(i).span);
        let least = (LEAST_ROUNDINGS * F::ROUNDING).min(Float::cbrt(F::ROUNDING));
        let factor = least / space.team.max(length.fold(0.0, f64::max));
        let factor = factor.min(space.reach(|i| space.moved(i)));
        if factor > 1.0 && factor.is_finite() {
            space.place(|moved, _| factor * moved);
        }
        Self::default()
    }

    /// Notes the trial point and places the next, or returns the noise.
    pub(crate) fn note<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        step: &Step,
        has_slopes: bool,
        &Scene { faint, noise: known, .. }: &Scene,
    ) -> Option<f64> {
        let count = usize::from(self.filled).min(POINTS - 1) + 1;
        self.rows[count - 1] = Row {
            distance: space.team.sum((0..space.n).map(|i| Float::abs(space.moved(i))).sum()),
            change: step.change,
            predicted: if has_slopes { step.slope } else { 0.0 },
            implied: if has_slopes { step.slope + step.curvature } else { 0.0 },
        };
        self.filled = count as u8;
        if count < POINTS && space.scale_step(RATIOS[count]).has_moved {
            return None;
        }
        let rows = &self.rows[..count];
        let is_level = rows.iter().all(|row| row.change == rows[0].change);
        // Values that stay level while the slopes say otherwise have lost at least that much.
        let lost = rows.iter().map(|row| Float::abs(row.implied)).fold(f64::INFINITY, f64::min);
        let level = if is_level { DEVIATIONS * lost / RATIOS[0] } else { noise(rows) };
        let is_spent = is_level || count < POINTS;
        match self.last {
            Some(last) if is_spent => return Some(last),
            Some(last) if last.max(level) <= AGREEMENT * last.min(level) => {
                return Some(last.max(level));
            }
            _ if is_spent || level > 0.0 && level <= (HARMLESS * faint).max(known) => {
                return Some(level);
            }
            _ => {}
        }
        (self.last, self.filled, self.tables) = (Some(level), 0, self.tables.saturating_add(1));
        (self.tables >= MOST_TABLES || !space.scale_step(RATIOS[0]).has_moved).then_some(level)
    }
}

fn noise(rows: &[Row]) -> f64 {
    let of_values = roughness(rows, |row| row.change - row.predicted);
    let spacing = rows[0].distance / POINTS as f64;
    let of_slopes = roughness(rows, |row| row.implied * (spacing / row.distance));
    // Where the slopes are as rough as the values, the objective really has that shape.
    if of_slopes > of_values { 0.0 } else { DEVIATIONS * of_values }
}

/// The standard deviation that would explain the third differences of a column.
fn roughness(rows: &[Row], column: impl Fn(&Row) -> f64) -> f64 {
    let differences = || {
        let all = rows.windows(ORDER + 1).map(|window| difference(window, &column));
        all.filter(|difference| difference.is_finite())
    };
    // Those of a smooth function keep their sign.
    if !(differences().any(|d| d >= 0.0) && differences().any(|d| d <= 0.0)) {
        return 0.0;
    }
    let largest = differences().map(Float::abs).fold(0.0, f64::max);
    let quiet = || differences().map(Float::abs).filter(|&d| d < QUIET * largest);
    if quiet().count() > 1 {
        return quiet().fold(0.0, f64::max);
    }
    let squares: f64 = differences().map(|d| Float::powi(d / largest, 2)).sum();
    if largest > 0.0 { largest * Float::sqrt(squares / differences().count() as f64) } else { 0.0 }
}

/// The divided difference, scaled so that it has the variance of one entry.
fn difference(window: &[Row], column: impl Fn(&Row) -> f64) -> f64 {
    let (mut sum, mut squares) = (0.0, 0.0);
    for (j, row) in window.iter().enumerate() {
        let others = window.iter().enumerate().filter(|&(k, _)| k != j);
        let gaps = others.map(|(_, other)| (row.distance - other.distance) / window[0].distance);
        let weight = 1.0 / gaps.product::<f64>();
        sum += weight * (column(row) - column(&window[0]));
        squares += weight * weight;
    }
    sum / Float::sqrt(squares)
}
