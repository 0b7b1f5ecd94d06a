//! The box.

use super::{coordinates::Coordinates, real::Real};
use alloc::{sync::Arc, vec::Vec};

/// The box `lower <= x <= upper`. The objective is never called outside it.
///
/// An infinite bound is no bound, and equal bounds fix a variable. Bounds are checked when a run
/// starts. A clone shares the vectors.
///
/// ```
/// use mspg_core::Bounds;
///
/// let non_negative = Bounds::uniform(0.0, f64::INFINITY);
/// let each = Bounds::new([0.0, -1.0], [5.0, 1.0]);
/// let mixed = Bounds::new(0.0, vec![5.0, 1.0]);
/// assert_eq!((non_negative.lower(7), each.lower(1), mixed.upper(1)), (0.0, -1.0, 1.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds<F = f64> {
    pub(crate) lower: Limit<F>,
    pub(crate) upper: Limit<F>,
}

/// One side of the box.
#[derive(Clone, Debug, PartialEq)]
pub enum Limit<F> {
    /// The same for all.
    Uniform(F),
    /// One for each.
    Each(Arc<Vec<F>>),
}

impl<F: Real> Bounds<F> {
    /// Each side is a number for all the variables, or a `Vec`, slice or array with one for each.
    pub fn new(lower: impl IntoBound<F>, upper: impl IntoBound<F>) -> Self {
        Self { lower: lower.into_limit(), upper: upper.into_limit() }
    }

    /// The same bounds for every variable, however many there are.
    pub fn uniform(lower: F, upper: F) -> Self {
        Self { lower: Limit::Uniform(lower), upper: Limit::Uniform(upper) }
    }

    /// No bounds.
    pub fn none() -> Self {
        Self::uniform(F::neg_infinity(), F::infinity())
    }

    /// The lower bound of a variable; minus infinity past the end of a vector of bounds.
    pub fn lower(&self, index: usize) -> F {
        self.lower.get(index).unwrap_or(F::neg_infinity())
    }

    /// The upper bound of a variable; infinity past the end of a vector of bounds.
    pub fn upper(&self, index: usize) -> F {
        self.upper.get(index).unwrap_or(F::infinity())
    }

    /// How many of `n` variables show every interval that the box has.
    pub(crate) fn distinct(&self, n: usize) -> usize {
        if self.lower.each().or(self.upper.each()).is_some() { n } else { 1 }
    }

    /// The nearest point of a variable's interval.
    pub(crate) fn project(&self, index: usize, x: F) -> F {
        num_traits::clamp(x, self.lower(index), self.upper(index))
    }
}

impl<F: Copy> Limit<F> {
    /// Each variable's bound, unless they share one.
    pub(crate) fn each(&self) -> Option<&[F]> {
        if let Self::Each(values) = self { Some(values) } else { None }
    }

    pub(crate) fn get(&self, index: usize) -> Option<F> {
        match self {
            Self::Uniform(value) => Some(*value),
            Self::Each(values) => values.get(index).copied(),
        }
    }
}

/// One side of [`Bounds::new`]: a number, a `Vec`, an array, or a reference to any
/// [`Coordinates`]. The trait is sealed.
pub trait IntoBound<F>: IntoLimit<F> {}

impl<F, L: IntoLimit<F>> IntoBound<F> for L {}

pub trait IntoLimit<F> {
    fn into_limit(self) -> Limit<F>;
}

impl IntoLimit<f64> for f64 {
    fn into_limit(self) -> Limit<f64> {
        Limit::Uniform(self)
    }
}

impl IntoLimit<f32> for f32 {
    fn into_limit(self) -> Limit<f32> {
        Limit::Uniform(self)
    }
}

impl<F: Real> IntoLimit<F> for Vec<F> {
    fn into_limit(self) -> Limit<F> {
        Limit::Each(Arc::new(self))
    }
}

impl<F: Real, const N: usize> IntoLimit<F> for [F; N] {
    fn into_limit(self) -> Limit<F> {
        self.to_vec().into_limit()
    }
}

impl<F: Real, C: Coordinates<F> + ?Sized> IntoLimit<F> for &C {
    fn into_limit(self) -> Limit<F> {
        self.coordinates().to_vec().into_limit()
    }
}
