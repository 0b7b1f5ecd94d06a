//! The problems and methods that `tables` and `solve` offer.

use anyhow::Result;
use mspg_core::{Fallback, Method, Solver, Spectral};
use mspg_testset::paper::{Case, Problem, Published};

/// A built-in problem by its name, or a problem file by its path.
pub(crate) fn problem(name: &str) -> Result<Problem> {
    let is_path = name.contains(['.', '/', '\\']);
    Ok(if is_path { Problem::read(name)? } else { Problem::named(name)? })
}

/// A method, in one reading of the paper.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Variant {
    /// MSPG: in step 2(b), a bad ratio sends its own variable to the common step length
    Mspg,
    /// MSPG: in step 2(b), one bad ratio sends all variables there
    MspgAll,
    /// The spectral projected gradient method
    Spg2,
    /// The library's default
    Auto,
    /// Newton's method, with the exact Hessian
    Newton,
}

impl Variant {
    /// Those of the tables.
    pub(crate) const ALL: [Self; 4] = [Self::Mspg, Self::MspgAll, Self::Spg2, Self::Auto];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Mspg => "MSPG",
            Self::MspgAll => "MSPG-all",
            Self::Spg2 => "SPG2",
            Self::Auto => "Auto",
            Self::Newton => "Newton",
        }
    }

    /// The settings of the paper's experiments.
    pub(crate) fn solver(self) -> Solver {
        match self {
            Self::Mspg => Solver::paper(Method::Mspg),
            Self::MspgAll => Solver::paper(Method::Mspg)
                .spectral(Spectral::paper().fallback(Fallback::AllVariables)),
            Self::Spg2 => Solver::paper(Method::Spg2),
            // The paper counts gradients, so a Hessian would go unpaid for.
            Self::Auto => Solver::paper(Method::Auto).newton_memory(0),
            Self::Newton => Solver::paper(Method::Newton),
        }
    }

    /// The figures to compare with, which for Auto are those of MSPG.
    pub(crate) fn yardstick(self, case: &Case) -> Option<Published> {
        if self == Self::Spg2 { case.spg2 } else { case.mspg }
    }
}
