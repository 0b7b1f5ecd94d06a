//! The stopping test, which asks how far the Gauss-Newton step is from zero.

use super::{face::Damping, point::Point, subproblem::Subproblem};
use crate::{
    basics::{Bounds, Error},
    oracle::Derivatives,
};
use alloc::vec::Vec;
use num_traits::Float;

/// The residuals' part in the tangent plane may be this many tolerances of their norm: Bates and
/// Watts's relative offset. It judges a variable whose size says nothing, such as a date.
const OFFSET: f64 = 10.0;
/// The end is near once the step has this relative length.
pub(super) const NEAR_STEP: f64 = 1e-5;
/// A differenced Jacobian should have this relative error, over its condition number.
const JACOBIAN_ERROR: f64 = 3e-6;

/// The Gauss-Newton step within the box, and what its factor shows.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct GaussNewton {
    /// The predicted reduction, or infinity if the step could not be found.
    pub reduction: f64,
    /// The largest move relative to its variable's size.
    pub length: f64,
    /// Whether it makes a bound active.
    meets_bound: bool,
    /// Whether some free variable's column is zero, or depends on the others.
    pub is_rank_deficient: bool,
    /// The number of free columns that depend on the others.
    pub dependent: usize,
    /// The least share of a free column that is orthogonal to those before it.
    least_pivot: f64,
    /// The relative error that the Jacobian's own may leave in the step.
    uncertainty: f64,
}

impl GaussNewton {
    pub(super) fn at(
        point: &Point,
        bounds: &Bounds,
        subproblem: &mut Subproblem,
    ) -> Result<Self, Error> {
        let (model, n) = (point.model(), point.x.len());
        subproblem.pose(&model, (&point.x, bounds), 1.0)?;
        let is_found =
            subproblem.minimise(&model, Damping { parameter: 0.0, scales: &point.norms })?;
        let (face, step) = (&subproblem.face, &subproblem.step);
        let (mut least_pivot, mut uncertainty) = (1.0f64, 0.0f64);
        for (k, &j) in face.columns.iter().enumerate() {
            let pivot =
                if point.at.sparse.is_some() { point.norms[j] } else { face.factor.pivot(k) };
            least_pivot = least_pivot.min(pivot / point.norms[j]);
            uncertainty =
                uncertainty.max(if k < face.rank { point.at.errors[j] / pivot } else { 0.0 });
        }
        // Whether a variable leaves its bound depends on its column just as finely.
        for j in (0..n).filter(|&j| point.norms[j] > 0.0 && point.at.sparse.is_none()) {
            least_pivot = least_pivot.min(point.at.factor.pivot(j) / point.norms[j]);
        }
        let dependent = face.columns.len() - face.rank;
        Ok(Self {
            reduction: if is_found { model.reduction(step).max(0.0) } else { f64::INFINITY },
            length: point.relative_length(step.iter().copied().enumerate()),
            meets_bound: (0..n).any(|j| subproblem.meets_limit(j)),
            is_rank_deficient: dependent > 0
                || (0..n).any(|j| point.norms[j] == 0.0 && !point.is_active(j, bounds)),
            dependent,
            least_pivot,
            uncertainty,
        })
    }

    /// Whether the step is within a relative tolerance.
    pub(super) fn is_within(&self, point: &Point, tolerance: f64) -> bool {
        self.length <= tolerance && self.has_small_offset(point, tolerance) && !self.meets_bound
    }

    pub(super) fn has_small_offset(&self, point: &Point, tolerance: f64) -> bool {
        let offset = OFFSET * tolerance * Float::sqrt(point.cost()) + f64::EPSILON * point.terms();
        self.reduction <= offset * offset
    }

    /// The reduction that an error in the Jacobian could predict at a minimum.
    pub(super) fn spurious_reduction(&self, point: &Point) -> f64 {
        self.uncertainty * self.uncertainty * point.cost()
    }

    /// The relative error that a differenced Jacobian needs here, for the test to hold.
    pub(super) fn jacobian_tolerance(&self) -> f64 {
        JACOBIAN_ERROR * self.least_pivot
    }

    /// Whether the point's Jacobian was taken that carefully, give or take a decade.
    pub(super) fn is_reliable(&self, point: &Point) -> bool {
        let wanted = 10.0 * self.jacobian_tolerance().max(f64::EPSILON);
        point.at.derivatives != Derivatives::Differenced
            || point.tolerance.is_some_and(|asked| asked <= wanted)
    }
}

/// The variables that the residuals do not determine at a minimum, with the largest relative move
/// that the Gauss-Newton step gives any other.
pub(super) fn undetermined(
    (point, start): (&Point, &[f64]),
    bounds: &Bounds,
    subproblem: &mut Subproblem,
) -> Result<(Vec<usize>, f64), Error> {
    GaussNewton::at(point, bounds, subproblem)?;
    let Subproblem { step, face, .. } = subproblem;
    // On a plateau, or on the way to a minimum at infinity, the step is longer than the variable.
    let is_loose = |j: usize| {
        point.norms[j] == 0.0 && !point.is_active(j, bounds)
            || Float::abs(step[j]) > Float::abs(point.x[j]).max(Float::abs(start[j]))
                && point.norms[j] * Float::abs(step[j]) > Float::sqrt(f64::EPSILON) * point.terms()
                && point.relative_length([(j, step[j])].into_iter()) > 1.0
    };
    let mut is_named: Vec<bool> = (0..step.len()).map(is_loose).collect();
    if face.rank < face.columns.len() {
        face.factor.null_support(face.rank).for_each(|k| is_named[face.columns[k]] = true);
    }
    let others = step.iter().copied().enumerate().filter(|&(j, _)| !is_named[j]);
    Ok(((0..step.len()).filter(|&j| is_named[j]).collect(), point.relative_length(others)))
}
