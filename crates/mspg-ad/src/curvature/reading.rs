//! What kind of objective a fit has minimised.

use mspg_core::internal::{Linearisation, check_is_whole};
use mspg_core::{Error, Solution};

use super::differentiable::Differentiable;
use super::error::CovarianceError;
use super::pool::{Dispersion, Pool};

pub(crate) struct Reading<'a> {
    fit: &'a Solution,
    /// The variables that are not on a bound.
    pub free: Vec<usize>,
    pub pool: Pool<'a>,
}

impl<'a> Reading<'a> {
    pub(crate) fn of(
        f: &mut dyn Differentiable,
        fit: &'a Solution,
    ) -> Result<Self, CovarianceError> {
        Self::after(f, fit, None)
    }

    /// The same, where `f` is one sum of squares and the fit may have left its linearisation.
    pub(crate) fn after(
        f: &mut dyn Differentiable,
        fit: &'a Solution,
        last: Option<Linearisation>,
    ) -> Result<Self, CovarianceError> {
        check_is_whole(fit)?;
        let bounds = fit.bounds();
        let inside = |&i: &usize| fit.x[i] != bounds.lower(i) && fit.x[i] != bounds.upper(i);
        let mut pool = Pool::new(fit, true);
        pool.last = last;
        f.pool(&fit.x, 1.0, &mut pool)?;
        if pool.squares.is_some() && pool.is_mixed {
            return Err(CovarianceError::Mixed {});
        }
        Ok(Self { fit, free: (0..fit.x.len()).filter(inside).collect(), pool })
    }

    /// For a fit that has determined so many variables.
    pub(crate) fn dispersion(&self, rank: usize) -> Result<Dispersion, CovarianceError> {
        match self.pool.squares {
            None => Ok(Dispersion { variance: 0.5, rise: 0.5, freedom: None }),
            Some(_) => self.pool.dispersion(rank).ok_or(CovarianceError::TooFewRows {}),
        }
    }

    /// The linearisation of a sum of squares at any point, with the weights of its loss.
    pub(super) fn linearise(
        &self,
        f: &mut dyn Differentiable,
        x: &[f64],
    ) -> Result<Linearisation, Error> {
        let mut pool = Pool::new(self.fit, false);
        f.pool(x, 1.0, &mut pool)?;
        Ok(pool.squares.or_else(|| self.pool.squares.clone()).unwrap_or_default())
    }
}
