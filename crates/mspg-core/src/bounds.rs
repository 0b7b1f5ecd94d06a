//! The box.

use crate::{Coordinates, Error, Real, error::check_length};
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Limit<F> {
    Uniform(F),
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

    /// The nearest point of a variable's interval.
    pub(crate) fn project(&self, index: usize, x: F) -> F {
        num_traits::clamp(x, self.lower(index), self.upper(index))
    }

    /// Checks that this is a box for `n` variables, with a point in it.
    pub(crate) fn check<E>(&self, n: usize) -> Result<(), Error<E>> {
        if n == 0 {
            return Err(Error::NoVariables);
        }
        let mut distinct = 1;
        for (what, limit) in [("the lower bound", &self.lower), ("the upper bound", &self.upper)] {
            if let Limit::Each(values) = limit {
                check_length(what, n, values.len())?;
                distinct = n;
            }
        }
        for index in 0..distinct {
            let (lower, upper) = (self.lower(index).widen(), self.upper(index).widen());
            if lower > upper {
                return Err(Error::CrossedBounds { index, lower, upper });
            }
            if !(lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return Err(Error::InvalidBound { index, lower, upper });
            }
        }
        Ok(())
    }

    /// Checks the box, and that `start` projects to a finite point of it.
    pub(crate) fn check_start<E>(&self, start: &[F]) -> Result<(), Error<E>> {
        self.check(start.len())?;
        let unusable = |&(i, x): &(usize, &F)| !x.is_finite() && !self.project(i, *x).is_finite();
        match start.iter().enumerate().find(unusable) {
            Some((index, value)) => Err(Error::InvalidStart { index, value: value.widen() }),
            None => Ok(()),
        }
    }
}

impl<F: Copy> Limit<F> {
    fn get(&self, index: usize) -> Option<F> {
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
