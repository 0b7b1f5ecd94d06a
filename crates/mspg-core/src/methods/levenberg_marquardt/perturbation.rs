//! Points to try from an apparent minimum, which show what `J'J` cannot: a saddle, a wrong Jacobian,
//! a plateau, or a decrease that cancellation hides.

use super::{
    face::DampingTerm,
    point::FitPoint,
    subproblem::{Subproblem, scaled_norm},
    termination::GaussNewton,
};
use crate::problem::{Bounds, Error, Random};
use num_traits::Float;

/// A variable moves by at most this share of the length that would change the residuals by their
/// norm, and by at most the second share of its size.
const OF_UNIT: f64 = 1e-3;
const OF_SIZE: f64 = 1e-2;
/// A start without derivatives is moved by this share of its size.
const NUDGE: f64 = 1.5e-8;
/// Redundant variables shrink by this factor. They cancel if the residuals' terms then shrink by the
/// second.
const SHRINKING: f64 = 1e-12;
const CANCELLATION: f64 = 1e-3;

/// The kinds, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Perturbation {
    /// See [`shrink_redundant`].
    Shrunk,
    /// See [`perturb`].
    Nearby,
    /// The undetermined variables are back at the start. They may have led to a plateau, as a peak
    /// does that becomes narrower than the spacing of the data.
    Restored,
}

/// The larger of a variable's size now and at the start, or 1.
fn size(x: f64, start: f64) -> f64 {
    Float::abs(x).max(if start == 0.0 { 1.0 } else { Float::abs(start) })
}

/// Moves `x` by `distance`, or the other way if that has more room, and at most half way to a bound.
fn within(x: f64, distance: f64, j: usize, bounds: &Bounds) -> f64 {
    let [down, up] = [bounds.lower(j), bounds.upper(j)].map(|bound| 0.5 * (bound - x));
    let [ahead, back] = [distance, -distance].map(|distance| distance.clamp(down, up));
    x + if Float::abs(back) > Float::abs(ahead) { back } else { ahead }
}

/// Writes a point near `from`, in a random direction, with its active bounds kept.
pub(super) fn perturb(from: &FitPoint, start: &[f64], bounds: &Bounds, to: &mut [f64]) {
    let mut random = Random(1);
    for (j, (to, &x)) in to.iter_mut().zip(&from.x).enumerate() {
        let length = (OF_UNIT * from.unit(j)).min(OF_SIZE * size(x, start[j]));
        let share = 2.0 * random.share() - 1.0;
        // Many models are defined on one side of zero only.
        let sign = if x != 0.0 && length > 0.5 * Float::abs(x) { x } else { share };
        let moved = within(x, (0.5 * (1.0 + Float::abs(share)) * length).copysign(sign), j, bounds);
        *to = if from.is_active(j, bounds) { x } else { moved };
    }
}

/// Writes a point that the model finds as good, but whose redundant variables are nearer to zero.
/// Returns whether that removes a cancellation, whose rounding may have hidden a decrease.
pub(super) fn shrink_redundant(
    from: &FitPoint,
    bounds: &Bounds,
    subproblem: &mut Subproblem,
    to: &mut [f64],
) -> Result<bool, Error> {
    GaussNewton::at(from, bounds, subproblem)?;
    let dependent = subproblem.face.columns[subproblem.face.rank..].to_vec();
    dependent.iter().for_each(|&j| subproblem.fix(j, (SHRINKING - 1.0) * from.x[j]));
    subproblem.minimise(&from.model(), DampingTerm { parameter: 0.0, scales: &from.norms })?;
    subproblem.place(&from.x, bounds, to);
    Ok(!dependent.is_empty() && scaled_norm(&from.norms, to) < CANCELLATION * from.size_of_terms())
}

/// Moves the variables of a start that have no derivatives.
pub(super) fn nudge(point: &mut FitPoint, bounds: &Bounds) {
    for j in 0..point.x.len() {
        if !point.has_derivatives(j, bounds) {
            let x = point.x[j];
            let sign = if point.at.gradient[j] > 0.0 { -1.0 } else { 1.0 };
            point.x[j] = within(x, sign * NUDGE * size(x, x), j, bounds);
        }
    }
}
