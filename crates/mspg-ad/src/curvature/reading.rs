//! What kind of objective a fit has minimised.

use mspg_core::internal::constrained::active_jacobian;
use mspg_core::internal::{Linearisation, check_is_whole};
use mspg_core::{Error, Solution};

use super::active::ActiveRows;
use super::differentiable::Differentiable;
use super::error::CovarianceError;
use super::hessian::restricted_hessian;
use super::pool::{Dispersion, Pool};

pub(crate) struct Reading<'a> {
    fit: &'a Solution,
    /// The variables that are not on a bound, nor determined by the active constraints.
    pub free: Vec<usize>,
    pub constraints: ActiveRows,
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
        let mut free: Vec<usize> = (0..fit.x.len()).filter(inside).collect();
        let constraints = match &pool.squares {
            _ if active_jacobian(fit).is_empty() => ActiveRows::default(),
            Some(at) => ActiveRows::new(fit, &mut free, |j| at.column_norm(j))?,
            None => {
                let hessian = restricted_hessian(f, &fit.x, 0..fit.x.len())?;
                ActiveRows::new(fit, &mut free, |j| hessian[(j, j)].abs().sqrt())?
            }
        };
        pool.squares.iter_mut().try_for_each(|at| constraints.add_to(at))?;
        Ok(Self { fit, free, constraints, pool })
    }

    /// The parameters that the data have determined, if they and the constraints have this rank.
    pub(crate) fn estimated(&self, rank: usize) -> usize {
        rank.saturating_sub(self.constraints.rank)
    }

    /// For a fit of this rank.
    pub(crate) fn dispersion(&self, rank: usize) -> Result<Dispersion, CovarianceError> {
        match self.pool.squares {
            None => Ok(Dispersion { variance: 0.5, rise: 0.5, freedom: None }),
            Some(_) => {
                self.pool.dispersion(self.estimated(rank)).ok_or(CovarianceError::TooFewRows {})
            }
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
        pool.squares.iter_mut().try_for_each(|at| self.constraints.add_to(at))?;
        Ok(pool.squares.or_else(|| self.pool.squares.clone()).unwrap_or_default())
    }
}
