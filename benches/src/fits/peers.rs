//! The levenberg-marquardt crate and basin's Levenberg-Marquardt, with the number of parameters
//! known to the compiler, which is their fastest form.

use super::{Fit, models::Columns};
use basin::{Executor, Jacobian, LmDamping, PointState, Residual};
use levenberg_marquardt::LeastSquaresProblem;
use mspg::nalgebra::{Const, DVector, Dyn, OMatrix, SMatrix, SVector};
use nalgebra_of_peer as old;
use std::convert::Infallible;

/// More than any of these fits takes when it succeeds.
const MOST_ITERATIONS: usize = 3000;

/// A solver, with the setting that most changes its path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Peer {
    /// The levenberg-marquardt crate, with its first radius.
    Minpack(f64),
    /// basin, with its first radius, or with Nielsen's damping.
    Basin(Option<f64>),
}

impl Peer {
    /// The settings of each.
    pub const SETTINGS: [&[Self]; 2] = [
        &[Self::Minpack(100.0), Self::Minpack(1.0)],
        &[Self::Basin(Some(100.0)), Self::Basin(Some(1.0)), Self::Basin(None)],
    ];

    /// Runs until the relative decrease is within `tolerance`.
    pub fn solve(self, fit: &Fit, tolerance: f64) -> Vec<f64> {
        macro_rules! by_count {
            ($($n:literal)*) => {
                match (fit.start.len(), self) {
                    $(($n, Self::Minpack(radius)) => minpack::<$n>(fit, radius, tolerance),
                    ($n, Self::Basin(radius)) => basin::<$n>(fit, radius, tolerance),)*
                    _ => Vec::new(),
                }
            };
        }
        by_count!(2 3 4 5 6 7 8 9)
    }
}

struct Minpack<'a, const N: usize>(&'a Fit, old::SVector<f64, N>);

impl<const N: usize> LeastSquaresProblem<f64, old::Dyn, old::Const<N>> for Minpack<'_, N> {
    type ResidualStorage = old::Owned<f64, old::Dyn>;
    type JacobianStorage = old::Owned<f64, old::Dyn, old::Const<N>>;
    type ParameterStorage = old::Owned<f64, old::Const<N>>;

    fn set_params(&mut self, x: &old::SVector<f64, N>) {
        self.1 = *x;
    }

    fn params(&self) -> old::SVector<f64, N> {
        self.1
    }

    fn residuals(&self) -> Option<old::DVector<f64>> {
        let mut out = old::DVector::zeros(self.0.rows());
        (self.0.model.residuals)(self.1.as_slice(), &self.0.columns, out.as_mut_slice());
        Some(out)
    }

    fn jacobian(&self) -> Option<old::OMatrix<f64, old::Dyn, old::Const<N>>> {
        let mut out = old::OMatrix::<f64, old::Dyn, old::Const<N>>::zeros(self.0.rows());
        (self.0.model.jacobian)(self.1.as_slice(), &self.0.columns, out.as_mut_slice());
        Some(out)
    }
}

fn minpack<const N: usize>(fit: &Fit, radius: f64, tolerance: f64) -> Vec<f64> {
    let solver = levenberg_marquardt::LevenbergMarquardt::new()
        .with_ftol(tolerance)
        .with_xtol(tolerance)
        .with_stepbound(radius)
        .with_patience(MOST_ITERATIONS / (N + 1));
    let start = old::SVector::from_column_slice(&fit.start);
    solver.minimize(Minpack::<N>(fit, start)).0.1.as_slice().to_vec()
}

struct Basin<'a, const N: usize>(super::models::HandCoded, &'a Columns);

impl<const N: usize> Residual for Basin<'_, N> {
    type Param = SVector<f64, N>;
    type Output = DVector<f64>;
    type Error = Infallible;

    fn residual(&self, x: &Self::Param) -> Result<DVector<f64>, Infallible> {
        let mut out = DVector::zeros(self.1[0].len());
        self.residual_into(x, &mut out).map(|()| out)
    }

    fn residual_into(&self, x: &Self::Param, out: &mut DVector<f64>) -> Result<(), Infallible> {
        (self.0.residuals)(x.as_slice(), self.1, out.as_mut_slice());
        Ok(())
    }
}

impl<const N: usize> Jacobian for Basin<'_, N> {
    type Jacobian = OMatrix<f64, Dyn, Const<N>>;

    fn jacobian(&self, x: &Self::Param) -> Result<Self::Jacobian, Infallible> {
        let mut out = Self::Jacobian::zeros(self.1[0].len());
        self.jacobian_into(x, &mut out).map(|()| out)
    }

    fn jacobian_into(&self, x: &Self::Param, out: &mut Self::Jacobian) -> Result<(), Infallible> {
        (self.0.jacobian)(x.as_slice(), self.1, out.as_mut_slice());
        Ok(())
    }
}

fn basin<const N: usize>(fit: &Fit, radius: Option<f64>, tolerance: f64) -> Vec<f64> {
    let solver = basin::LevenbergMarquardt::<_, _, f64, _, SMatrix<f64, N, N>>::new_with_gram()
        .with_absolute_gradient_infinity_tolerance(None)
        .with_relative_model_reduction_tolerance(tolerance)
        .with_relative_trial_step_tolerance(tolerance);
    let solver = match radius {
        Some(radius) => solver.with_initial_step_bound(radius),
        None => solver.with_damping(LmDamping::Nielsen),
    };
    let start = PointState::new(SVector::<f64, N>::from_column_slice(&fit.start));
    let executor = Executor::new(Basin::<N>(fit.model, &fit.columns), solver, start);
    let outcome = executor.max_iter(MOST_ITERATIONS as u64).run();
    outcome.map_or(Vec::new(), |outcome| outcome.param().as_slice().to_vec())
}
