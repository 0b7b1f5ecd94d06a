//! A Hessian for Newton's method, from an objective that has none. Its columns come from a survey's
//! probes, whose lengths the objective has set. Without a gradient, each pair of probes needs one
//! more value.

use super::{gauge::SIGNAL, sample::Sample, scene::Request, site::Site};
use crate::{algebra::triangle, basics::Real, kernels::Step};
use num_traits::Float;

/// Notes variable `i`'s probe, which moved it by `d`.
pub(super) fn record<F: Real>(site: &mut Site<'_, F>, i: usize, d: f64, sample: &Sample) {
    let Site { space, scene, triangle: hessian, residual: probes, .. } = site;
    let is_seen = |change: f64| scene.scheme.is_none() || Float::abs(change) > SIGNAL * scene.noise;
    if !(is_seen(sample.slope) || is_seen(sample.curvature)) {
        // Its products would be noise, and send it any distance.
        (space.current.gradient.values_mut()[i], probes[i]) = (F::zero(), 0.0);
        return;
    }
    (hessian[triangle(i) + i], probes[i]) = (sample.curvature / d / d, d);
    // Each entry is the mean of what its two variables' probes show.
    for j in (0..space.n).filter(|&j| j != i && scene.scheme.is_none()) {
        hessian[triangle(i.max(j)) + i.min(j)] += 0.5 * space.slope_change(j) / d;
    }
}

/// The pair of variables whose probes are being taken together.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Pair {
    pub(super) row: usize,
    pub(super) column: usize,
}

impl Pair {
    /// Takes the pair's value, if it has been evaluated, and places the next pair.
    pub(super) fn advance<F: Real>(
        &mut self,
        site: &mut Site<'_, F>,
        step: Option<&Step>,
    ) -> Request {
        let Site { space, triangle: hessian, residual: probes, .. } = site;
        if let Some(step) = step {
            let Self { row, column } = *self;
            let alone = |i: usize| {
                probes[i] * (space.variable(i).slope + 0.5 * probes[i] * hessian[triangle(i) + i])
            };
            let together = step.change - alone(row) - alone(column);
            hessian[triangle(row) + column] = together / probes[row] / probes[column];
            self.column += 1;
        }
        while self.row < space.n {
            let Self { row, column } = *self;
            let probe = |i: usize| if i == row || i == column { probes[i] } else { 0.0 };
            if column == row || probes[row] == 0.0 {
                *self = Self { row: row + 1, column: 0 };
            } else if probes[column] != 0.0 && space.place(|_, i| probe(i)) {
                return Request::Evaluate;
            } else {
                self.column += 1;
            }
        }
        Request::Done
    }
}
