//! The model's minimum within a trust radius: the damping that gives a step of that length.

use super::model::{Minimum, Model};
use crate::{basics::Real, kernels::Workspace};
use num_traits::Float;

/// A length within this share of the radius will do, and so many tries are made for one.
const SLACK: f64 = 0.1;
const MOST_TRIES: usize = 10;
/// A try that would leave the bracket goes to its middle, or to this share of its upper end.
const LEAST_SHARE: f64 = 1e-3;

/// A step, measured by the scales that it was given.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Confined {
    pub minimum: Minimum,
    pub length: f64,
    /// What the model promises for it, with no damping.
    pub fall: f64,
    /// Whether the radius has shortened it.
    pub is_short: bool,
}

impl Model {
    /// Raises each scale to its variable's curvature, if that is finite.
    pub(crate) fn raise_scales(&self, scales: &mut [f64]) {
        for (i, scale) in scales.iter_mut().enumerate() {
            let curvature = Float::abs(self.program.matrix.split(i).1);
            *scale = if curvature.is_finite() { scale.max(curvature) } else { *scale };
        }
    }

    /// Finds the step, by Moré's iteration on the reciprocal of its length. It goes at most the
    /// share `reach` of the way to any bound.
    pub(crate) fn minimise_within<F: Real>(
        &mut self,
        space: &Workspace<F>,
        (radius, reach, scales): (f64, f64, &[f64]),
        falls: [f64; 2],
    ) -> Confined {
        self.pose(space, falls);
        for unknown in &mut self.program.unknowns {
            (unknown.lower, unknown.upper) = (reach * unknown.lower, reach * unknown.upper);
        }
        let mut minimum = self.minimise_damped(0.0);
        let mut length = self.length(scales);
        let is_short = length > (1.0 + SLACK) * radius;
        if is_short {
            let (mut low, mut high, mut damping) = (0.0, self.steepness(scales) / radius, 0.0);
            for _ in 0..MOST_TRIES {
                let newtons = damping + (length / radius - 1.0) / self.shrinkage(scales, length);
                let middle = Float::sqrt(low * high).max(LEAST_SHARE * high);
                damping = if low < newtons && newtons < high { newtons } else { middle };
                for (unknown, &scale) in self.program.unknowns.iter_mut().zip(scales) {
                    unknown.place = unknown.first_place;
                    unknown.scale = if scale > 0.0 { scale } else { unknown.scale };
                }
                minimum = self.minimise_damped(damping);
                length = self.length(scales);
                let is_raised = minimum.damping > damping;
                if Float::abs(length - radius) <= SLACK * radius || is_raised && length < radius {
                    break;
                }
                damping = minimum.damping;
                *(if length > radius { &mut low } else { &mut high }) = damping;
            }
        }
        let damped = self.step.iter().zip(&self.program.unknowns).map(|(s, u)| s * u.scale * s);
        let fall = minimum.fall + 0.5 * minimum.damping * damped.sum::<f64>();
        Confined { minimum, length, fall, is_short }
    }

    fn length(&self, scales: &[f64]) -> f64 {
        Float::sqrt(self.step.iter().zip(scales).map(|(s, scale)| s * scale * s).sum::<f64>())
    }

    /// The gradient's length. No step is longer than this over the damping.
    fn steepness(&self, scales: &[f64]) -> f64 {
        let each = self.program.unknowns.iter().zip(scales).filter(|(_, scale)| **scale > 0.0);
        Float::sqrt(each.map(|(unknown, scale)| unknown.slope / scale * unknown.slope).sum::<f64>())
    }

    /// The rate at which the log of the length falls with the damping, on the last face.
    fn shrinkage(&mut self, scales: &[f64], length: f64) -> f64 {
        let Self { program, step, gradient: solution, .. } = self;
        let pulls = || step.iter().zip(scales).map(|(s, scale)| s / length * scale);
        solution.iter_mut().zip(pulls()).for_each(|(entry, pull)| *entry = pull);
        program.solve(solution);
        solution.iter().zip(pulls()).map(|(entry, pull)| entry * pull).sum()
    }
}
