//! The lowest point found. It is copied only when its place is about to be reused.

use crate::{
    Bounds, Error, Real, Solution, Status,
    kernels::{Point, reserve},
};
use alloc::vec::Vec;

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub(crate) struct Best<F: Real> {
    /// The lowest point's value and serial number.
    lowest: Option<(f64, usize)>,
    /// The serial number of the point that `solution` holds.
    kept: Option<usize>,
    #[cfg_attr(feature = "serde", serde(with = "StoredSolution"))]
    pub solution: Solution<F>,
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(remote = "Solution", bound = "")]
struct StoredSolution<F: Real> {
    x: Vec<F>,
    value: F,
    gradient: Vec<F>,
    status: Status,
    iterations: usize,
    evaluations: usize,
    projected_gradient_norm: F,
    #[serde(skip, default = "Bounds::none")]
    bounds: Bounds<F>,
}

impl<F: Real> Best<F> {
    pub(super) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        let (mut x, mut gradient) = (Vec::new(), Vec::new());
        reserve(&mut x, n, "the solution")?;
        reserve(&mut gradient, n, "the solution")?;
        let solution = Solution {
            x,
            value: F::nan(),
            gradient,
            status: Status::Stopped,
            iterations: 0,
            evaluations: 0,
            projected_gradient_norm: F::nan(),
            bounds: Bounds::none(),
        };
        Ok(Self { lowest: None, kept: None, solution })
    }

    pub(super) fn clear(&mut self) {
        (self.lowest, self.kept) = (None, None);
    }

    pub(super) fn exists(&self) -> bool {
        self.lowest.is_some()
    }

    /// Notes a point. An iterate wins a tie, since its gradient is likely the smaller.
    pub(super) fn consider(&mut self, point: &Point<F>, is_iterate: bool) {
        if self
            .lowest
            .is_none_or(|(value, _)| point.value < value || (is_iterate && point.value == value))
        {
            self.crown(point);
        }
    }

    /// Makes `point` the result, whatever its value.
    pub(super) fn crown(&mut self, point: &Point<F>) {
        self.lowest = Some((point.value, point.serial));
    }

    /// Copies `point` if it is the lowest.
    pub(super) fn keep(&mut self, point: &Point<F>, n: usize) {
        let serial = Some(point.serial);
        if self.lowest.map(|(_, serial)| serial) == serial && self.kept != serial {
            let Solution { x, gradient, value, projected_gradient_norm, .. } = &mut self.solution;
            for (copy, original) in [(x, &point.x), (gradient, &point.gradient)] {
                copy.clear();
                copy.extend_from_slice(&original.values()[..n]);
            }
            (*value, *projected_gradient_norm) = (F::narrow(point.value), F::narrow(point.norm));
            self.kept = serial;
        }
    }

    /// Copies the point with this serial number back, if it is the one kept.
    pub(super) fn restore(&self, serial: usize, point: &mut Point<F>) -> bool {
        let is_kept = self.kept == Some(serial);
        if is_kept {
            let Solution { x, gradient, value, .. } = &self.solution;
            point.x.values_mut()[..x.len()].copy_from_slice(x);
            point.gradient.values_mut()[..x.len()].copy_from_slice(gradient);
            (point.value, point.serial) = (value.widen(), serial);
        }
        is_kept
    }
}
