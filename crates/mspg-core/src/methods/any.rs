//! The list of the methods.

use super::{auto::Auto, descent::Descent, lbfgs::Lbfgs, mspg::Mspg, newton::Newton, spg2::Spg2};
use crate::{
    kernels::Workspace,
    problem::{Error, Method, Options, Real},
};

#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "a run has one")]
pub(crate) enum AnyMethod<F: Real> {
    Auto(Auto<F>),
    Mspg(Mspg),
    Spg2(Spg2),
    Newton(Newton<F>),
}

impl<F: Real> AnyMethod<F> {
    /// The vectors that the method adds to those of every run.
    pub(crate) fn vectors(options: &Options, n: usize) -> usize {
        match options.method {
            Method::Auto => Lbfgs::<F>::vectors(options, n),
            Method::Mspg | Method::Spg2 => 0,
            Method::Newton => 1,
        }
    }

    pub(crate) fn new<E>(options: &Options, space: &Workspace<F>) -> Result<Self, Error<E>> {
        Ok(match options.method {
            Method::Auto => Self::Auto(Auto::new(options, space)?),
            Method::Mspg => Self::Mspg(Mspg::new(&options.spectral)?),
            Method::Spg2 => Self::Spg2(Spg2::new(&options.spectral)?),
            Method::Newton => {
                let mut newton = Newton::new(options, space.n);
                newton.reserve_direction(space.n)?;
                Self::Newton(newton)
            }
        })
    }

    /// Whoever calls this compiles every kernel, so reach it only through `driver::Compiled`.
    pub(crate) fn descent(&mut self) -> &mut dyn Descent<F> {
        match self {
            Self::Auto(method) => method,
            Self::Mspg(method) => method,
            Self::Spg2(method) => method,
            Self::Newton(method) => method,
        }
    }

    /// Present if it can take Newton steps.
    pub(crate) fn newton(&mut self) -> Option<&mut Newton<F>> {
        match self {
            Self::Auto(Auto { newton, .. }) | Self::Newton(newton) => Some(newton),
            Self::Mspg(_) | Self::Spg2(_) => None,
        }
    }
}
