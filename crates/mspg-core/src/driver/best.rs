//! The lowest point found. It is copied only when its place is about to be reused.

use crate::{
    kernels::Point,
    problem::{Bounds, Error, MOST_NAMED, Real, Solution, reserve},
};
use alloc::vec::Vec;

#[derive(Clone, Debug)]
pub(crate) struct Best<F: Real> {
    pub marks: Marks,
    pub solution: Solution<F>,
}

/// Points, by their serial numbers.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Marks {
    /// The lowest, with its value.
    pub lowest: Option<(f64, usize)>,
    /// The one that the solution holds.
    pub kept: Option<usize>,
}

impl<F: Real> Best<F> {
    pub(super) fn new<E>(n: usize) -> Result<Self, Error<E>> {
        let (mut x, mut gradient) = (Vec::new(), Vec::new());
        reserve(&mut x, n, "the solution")?;
        reserve(&mut gradient, n, "the solution")?;
        let mut undetermined = Vec::new();
        reserve(&mut undetermined, n.min(MOST_NAMED), "the solution")?;
        let solution = Solution { x, gradient, undetermined, ..Solution::empty(Bounds::none()) };
        Ok(Self { marks: Marks::default(), solution })
    }

    pub(super) fn clear(&mut self) {
        self.marks = Marks::default();
        self.solution.accuracy = None;
        self.solution.undetermined.clear();
    }

    pub(crate) fn value(&self) -> f64 {
        self.marks.lowest.map_or(f64::INFINITY, |(value, _)| value)
    }

    /// Whether the lowest point has been kept, and has only a value.
    pub(super) fn lacks_gradient(&self) -> bool {
        self.marks.kept == self.marks.lowest.map(|(_, serial)| serial)
            && self.solution.projected_gradient_norm.is_nan()
    }

    /// Notes that the gradient at `point` is about to change, so that no copy of it is relied on.
    pub(super) fn refresh(&mut self, point: &Point<F>) {
        self.marks.kept = self.marks.kept.filter(|&serial| serial != point.serial);
    }

    /// Makes the lowest point, which has been kept, the next to evaluate.
    pub(super) fn place(&self, point: &mut Point<F>) {
        point.x.values_mut()[..self.solution.x.len()].copy_from_slice(&self.solution.x);
        point.serial = 0;
    }

    pub(crate) fn exists(&self) -> bool {
        self.marks.lowest.is_some()
    }

    /// Notes a point. An iterate wins a tie, since its gradient is likely the smaller.
    pub(super) fn consider(&mut self, point: &Point<F>, is_iterate: bool) {
        if self
            .marks
            .lowest
            .is_none_or(|(value, _)| point.value < value || (is_iterate && point.value == value))
        {
            self.choose(point);
        }
    }

    /// Makes `point` the result, whatever its value.
    pub(crate) fn choose(&mut self, point: &Point<F>) {
        self.marks.lowest = Some((point.value, point.serial));
    }

    pub(crate) fn is_lowest(&self, point: &Point<F>) -> bool {
        self.marks.lowest.is_some_and(|(_, serial)| serial == point.serial)
    }

    /// Copies `point` if it is the lowest.
    pub(crate) fn keep(&mut self, point: &Point<F>, n: usize) {
        if self.is_lowest(point) && self.marks.kept != Some(point.serial) {
            let Solution { x, gradient, value, projected_gradient_norm, .. } = &mut self.solution;
            for (copy, original) in [(x, &point.x), (gradient, &point.gradient)] {
                copy.clear();
                copy.extend_from_slice(&original.values()[..n]);
            }
            (*value, *projected_gradient_norm) = (F::narrow(point.value), F::narrow(point.norm));
            self.marks.kept = Some(point.serial);
        }
    }

    /// Copies the point with this serial number back, if it is the one kept.
    pub(super) fn restore(&self, serial: usize, point: &mut Point<F>) -> bool {
        let is_kept = self.marks.kept == Some(serial);
        if is_kept {
            let Solution { x, gradient, value, .. } = &self.solution;
            point.x.values_mut()[..x.len()].copy_from_slice(x);
            point.gradient.values_mut()[..x.len()].copy_from_slice(gradient);
            (point.value, point.serial) = (value.widen(), serial);
        }
        is_kept
    }
}
