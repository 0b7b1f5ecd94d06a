//! Points to try from an apparent minimum, which show what `J'J` cannot: a saddle, a wrong Jacobian,
//! a plateau, or a decrease that cancellation hides.

use super::{
    face::Damping,
    point::Point,
    subproblem::{Subproblem, scaled_norm},
    termination,
};
use crate::basics::{Bounds, Error, Random};
use num_traits::Float;

/// A variable moves by at most this share of the length that would change the residuals by their
/// norm, and by at most the second share of its size.
const OF_UNIT: f64 = 1e-3;
const OF_SIZE: f64 = 1e-2;
/// A start without derivatives is moved by this share of its size, times the second number for
/// each earlier try.
const NUDGE: f64 = 1.5e-8;
const NUDGE_GROWTH: f64 = 30.0;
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
    /// Every variable moves up a little.
    SameSigns,
    /// This serves a saddle such as `x y`, which rises along the last.
    MixedSigns,
    /// See [`restore_undetermined`].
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

/// Writes a point near `from`, with its active bounds kept.
pub(super) fn perturb(
    (from, start): (&Point, &[f64]),
    bounds: &Bounds,
    has_mixed_signs: bool,
    to: &mut [f64],
) {
    let (mut random, mut sign) = (Random(has_mixed_signs.into()), 1.0);
    for (j, (to, &x)) in to.iter_mut().zip(&from.x).enumerate() {
        let length = (OF_UNIT * from.unit(j)).min(OF_SIZE * size(x, start[j]));
        let distance = length * (0.5 + 0.5 * random.share());
        if has_mixed_signs && (from.norms[j] == 0.0 || random.share() < 0.5) {
            sign = -sign;
        }
        let moved = within(x, sign * distance, j, bounds);
        // Many models are defined on one side of zero only.
        let moved = if x != 0.0 && moved / x < 0.5 { 0.5 * x } else { moved };
        *to = if from.is_active(j, bounds) { x } else { moved };
    }
}

/// Writes a point that the model finds as good, but whose redundant variables are nearer to zero.
/// Returns whether that removes a cancellation, whose rounding may have hidden a decrease.
pub(super) fn shrink_redundant(
    from: &Point,
    bounds: &Bounds,
    subproblem: &mut Subproblem,
    to: &mut [f64],
) -> Result<bool, Error> {
    let (model, start) = (from.model(), (&from.x[..], bounds));
    let undamped = Damping { parameter: 0.0, scales: &from.norms };
    subproblem.pose(&model, start, 1.0)?;
    subproblem.minimise(&model, undamped)?;
    let dependent = subproblem.face.columns[subproblem.face.rank..].to_vec();
    dependent.iter().for_each(|&j| subproblem.fix(j, (SHRINKING - 1.0) * from.x[j]));
    subproblem.minimise(&model, undamped)?;
    subproblem.place(start, to);
    Ok(!dependent.is_empty() && scaled_norm(&from.norms, to) < CANCELLATION * from.terms())
}

/// Writes the point whose undetermined variables are back at the start. They may have led to a
/// plateau, as a peak does that becomes narrower than the spacing of the data.
pub(super) fn restore_undetermined(
    (from, start): (&Point, &[f64]),
    bounds: &Bounds,
    subproblem: &mut Subproblem,
    to: &mut [f64],
) -> Result<(), Error> {
    to.copy_from_slice(&from.x);
    let (undetermined, _) = termination::undetermined((from, start), bounds, subproblem)?;
    undetermined.into_iter().for_each(|j| to[j] = start[j]);
    Ok(())
}

/// Moves the variables of a start that have no derivatives.
pub(super) fn nudge(point: &mut Point, bounds: &Bounds, tries: u8) {
    for j in 0..point.x.len() {
        if !point.has_derivatives(j, bounds) {
            let (x, share) = (point.x[j], NUDGE * Float::powi(NUDGE_GROWTH, tries.into()));
            let sign = if point.at.gradient[j] > 0.0 { -1.0 } else { 1.0 };
            point.x[j] = within(x, sign * share * size(x, x), j, bounds);
        }
    }
}
