//! The list of the methods.

use super::{auto::Auto, descent::Descent, ledger::Ledger, mspg::Mspg, newton::Newton, spg2::Spg2};
use crate::{
    basics::{Error, Method, Options, Real},
    kernels::Workspace,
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
            Method::Auto => Auto::<F>::vectors(options, n),
            Method::Mspg | Method::Spg2 => 0,
            Method::Newton => 1,
        }
    }

    pub(crate) fn new<E>(options: &Options, space: &Workspace<F>) -> Result<Self, Error<E>> {
        Ok(match options.method {
            Method::Auto => Self::Auto(Auto::new(options, space)?),
            Method::Mspg => Self::Mspg(Mspg::new(&options.spectral)?),
            Method::Spg2 => Self::Spg2(Spg2::new(&options.spectral)?),
            Method::Newton => Self::Newton(Newton::new(space.n)?),
        })
    }

    /// Whoever calls this compiles every kernel, so reach it only through `run::Compiled`.
    pub(crate) fn descent(&mut self) -> &mut dyn Descent<F> {
        match self {
            Self::Auto(method) => method,
            Self::Mspg(method) => method,
            Self::Spg2(method) => method,
            Self::Newton(method) => method,
        }
    }

    /// Present if the method chooses whether to take Newton steps.
    pub(crate) fn ledger(&mut self) -> Option<&mut Ledger> {
        if let Self::Auto(auto) = self { Some(&mut auto.ledger) } else { None }
    }
}
