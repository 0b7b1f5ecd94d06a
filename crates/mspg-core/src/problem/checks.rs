//! Checks of a box and a start.

use super::{
    bounds::Bounds,
    error::{Error, check_length},
    real::Real,
};

impl<F: Real> Bounds<F> {
    /// Checks that this is a box for `n` variables, with a point in it.
    pub(crate) fn check<E>(&self, n: usize) -> Result<(), Error<E>> {
        if n == 0 {
            return Err(Error::NoVariables);
        }
        self.check_slice(n)
    }

    /// The same for a rank's slice of the variables, which may be empty.
    pub(crate) fn check_slice<E>(&self, n: usize) -> Result<(), Error<E>> {
        for (what, limit) in [("the lower bound", &self.lower), ("the upper bound", &self.upper)] {
            if let Some(values) = limit.each() {
                check_length(what, n, values.len())?;
            }
        }
        for index in 0..self.distinct(n) {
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
        self.check_entries(start)
    }

    pub(crate) fn check_entries<E>(&self, start: &[F]) -> Result<(), Error<E>> {
        let unusable = |&(i, x): &(usize, &F)| !x.is_finite() && !self.project(i, *x).is_finite();
        match start.iter().enumerate().find(unusable) {
            Some((index, value)) => Err(Error::InvalidStart { index, value: value.widen() }),
            None => Ok(()),
        }
    }
}
