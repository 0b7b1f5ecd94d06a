//! The stopping test, which asks how far the Gauss-Newton step is from zero.

use super::{point::FitPoint, subproblem::Subproblem};
use crate::{
    oracle::Derivatives,
    problem::{Bounds, Error},
};
use alloc::vec::Vec;
use num_traits::Float;

/// The residuals' part in the tangent plane may be this many tolerances of their norm: Bates and
/// Watts's relative offset. It judges a variable whose size says nothing, such as a date.
const OFFSET: f64 = 10.0;
/// The end is near once the step has this relative length.
pub(super) const NEAR_STEP: f64 = 1e-5;
/// A differenced Jacobian should have this relative error, over its condition number. It is reliable
/// if it was asked for at most so many times that.
const JACOBIAN_ERROR: f64 = 3e-6;
const RELIABLE: f64 = 10.0;

/// The Gauss-Newton step within the box, and what its factor shows.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct GaussNewton {
    /// The predicted reduction, or infinity if the step could not be found.
    pub reduction: f64,
    /// The largest move relative to its variable's size.
    pub length: f64,
    /// Whether some free variable's column is zero, or depends on the others.
    pub is_rank_deficient: bool,
    /// The number of free columns that depend on the others.
    pub dependent: usize,
    /// The least share of a column that is orthogonal to those before it.
    least_pivot: f64,
}

impl GaussNewton {
    /// Leaves the step and its factor in `subproblem`.
    pub(super) fn at(
        point: &FitPoint,
        bounds: &Bounds,
        subproblem: &mut Subproblem,
    ) -> Result<Self, Error> {
        let (model, n) = (point.model(), point.x.len());
        let is_found = subproblem.solve(&model, &point.x, bounds, 1.0)?;
        let (face, step) = (&subproblem.face, &subproblem.step);
        // Active columns count too, since they decide whether their variables leave their bounds.
        let columns = (0..n).filter(|&j| point.norms[j] > 0.0 && point.at.sparse.is_none());
        let pivots = columns.map(|j| point.at.factor.pivot(j) / point.norms[j]);
        let dependent = face.columns.len() - face.rank;
        Ok(Self {
            reduction: if is_found { model.reduction(step).max(0.0) } else { f64::INFINITY },
            length: point.relative_length(step),
            is_rank_deficient: dependent > 0 || (0..n).any(|j| point.has_no_effect(j, bounds)),
            dependent,
            least_pivot: pivots.fold(1.0, f64::min),
        })
    }

    /// Whether the step is within a relative tolerance.
    pub(super) fn is_within(&self, point: &FitPoint, tolerance: f64) -> bool {
        let offset = || {
            OFFSET * tolerance * Float::sqrt(point.cost()) + f64::EPSILON * point.size_of_terms()
        };
        self.length <= tolerance && self.reduction <= Float::powi(offset(), 2)
    }

    /// The relative error that a differenced Jacobian needs here, for the test to hold.
    pub(super) fn jacobian_tolerance(&self) -> f64 {
        JACOBIAN_ERROR * self.least_pivot
    }

    /// Whether the point's Jacobian was taken that carefully.
    pub(super) fn is_reliable(&self, point: &FitPoint) -> bool {
        let wanted = RELIABLE * self.jacobian_tolerance().max(f64::EPSILON);
        point.at.derivatives != Derivatives::Differenced
            || point.tolerance.is_some_and(|asked| asked <= wanted)
    }
}

/// Names the variables that the residuals do not determine at a minimum. Returns the largest relative
/// move that the Gauss-Newton step gives any other.
pub(super) fn undetermined(
    point: &FitPoint,
    start: &[f64],
    bounds: &Bounds,
    subproblem: &mut Subproblem,
    names: &mut Vec<usize>,
) -> Result<f64, Error> {
    subproblem.solve(&point.model(), &point.x, bounds, 1.0)?;
    let Subproblem { step, face, .. } = subproblem;
    // On a plateau, or on the way to a minimum at infinity, the step is longer than the variable.
    let is_loose = |j: usize| {
        point.has_no_effect(j, bounds)
            || Float::abs(step[j]) > Float::abs(point.x[j]).max(Float::abs(start[j]))
                && point.norms[j] * Float::abs(step[j])
                    > Float::sqrt(f64::EPSILON) * point.size_of_terms()
                && point.relative_move(j, step[j]) > 1.0
    };
    names.clear();
    names.extend((0..step.len()).filter(|&j| is_loose(j)));
    if face.rank < face.columns.len() {
        face.name_null_support(&point.model(), names)?;
        names.sort_unstable();
        names.dedup();
    }
    let others = (0..step.len()).filter(|j| names.binary_search(j).is_err());
    Ok(others.map(|j| point.relative_move(j, step[j])).fold(0.0, f64::max))
}
