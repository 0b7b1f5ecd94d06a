//! The measurements. Each has its own part of docs/results/benchmarks.md, under the same name.

mod constraints;
mod fits;
mod global;
mod gradients;
mod huge;
mod iteration;
pub(crate) mod limits;
mod ode;
mod ranks;
mod rows;
mod scaling;
mod solve;
mod stiff;
mod threads;

use crate::report::Report;
use anyhow::{Context, Result};
use mspg::Method;
use std::{fmt, path::Path};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(crate) enum Section {
    /// Time to solution, beside basin and PANOC
    Solve,
    /// The same on objectives of 2 to 60 variables
    Small,
    /// Stiff problems at default options, beside those and GALAHAD's TRB
    Stiff,
    /// General constraints, beside the augmented Lagrangian of optimization_engine
    Constraints,
    /// A solver's own time per iteration, beside basin and the memory bandwidth
    Iteration,
    /// The cost of automatic gradients, beside hand-coded ones and echidna
    Gradients,
    /// The cost of a gradient by `rows!`, beside a hand-coded loop
    Rows,
    /// Least squares from ten rows to a million, beside levenberg-marquardt, basin and Ceres
    Fits,
    /// NIST's fits, beside levenberg-marquardt and basin. It needs `--nist`
    Nist,
    /// A global fit with its errors, beside Ceres and a hand-written Schur solver
    Global,
    /// Fits through an ODE solve, by automatic derivatives and by differences
    Ode,
    /// Two threads beside one
    Threads,
    /// One MPI rank and two, beside no MPI and TAO's BQNLS
    Ranks,
    /// Time and memory as n grows
    Scaling,
    /// A run with 64 million variables
    Huge,
    /// Running out of memory
    Limits,
}

impl Section {
    /// Leaves out the problems with more than `max_n` variables, and the fits with more rows.
    pub(crate) fn run(self, max_n: usize, method: Method, nist: Option<&Path>) -> Result<Report> {
        match self {
            Self::Solve => solve::run(max_n, method),
            Self::Small => solve::small(max_n, method),
            Self::Stiff => stiff::run(max_n, method),
            Self::Constraints => constraints::run(max_n),
            Self::Iteration => iteration::run(max_n),
            Self::Gradients => gradients::run(max_n),
            Self::Rows => rows::run(),
            Self::Fits => fits::by_rows(max_n),
            Self::Nist => fits::of_nist(nist.context("the section `nist` needs `--nist FOLDER`")?),
            Self::Global => global::run(max_n),
            Self::Ode => ode::run(),
            Self::Threads => threads::run(max_n),
            Self::Ranks => ranks::run(max_n),
            Self::Scaling => scaling::run(max_n),
            Self::Huge => huge::run(max_n),
            Self::Limits => limits::run(),
        }
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
