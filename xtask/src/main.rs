//! The project's commands. Run `cargo xtask --help`.

#[cfg(feature = "solver")]
mod choices;
mod clients;
mod cutest;
#[cfg(feature = "solver")]
mod disguises;
#[cfg(not(feature = "solver"))]
mod forward;
#[cfg(feature = "solver")]
mod nist;
mod python;
#[cfg(feature = "solver")]
mod solve;
#[cfg(feature = "solver")]
mod tables;
mod test;

use anyhow::Result;
use clap::Parser;
#[cfg(not(feature = "solver"))]
use forward::{self as disguises, self as nist, self as solve, self as tables};
use mspg_report::shell;
use std::process::ExitCode;

/// The commands of the mspg project.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Subcommand {
    /// Regenerate the paper's eight tables
    Tables(tables::Options),
    /// Solve one of the paper's problems
    Solve(solve::Options),
    /// Fit NIST's 27 certified regressions, with default options
    Nist(nist::Options),
    /// Count false successes and false failures on disguised problems with known answers
    Disguises(disguises::Options),
    /// Compare with SciPy's L-BFGS-B, SLSQP and trust-constr on CUTEst, which takes minutes
    Cutest(cutest::Options),
    /// Run fits of scikit-learn, statsmodels and lmfit, with L-BFGS-B and with mspg in its place
    Clients(clients::Options),
    /// Measure speed and memory beside the peer solvers, which takes minutes
    #[command(disable_help_flag = true)]
    Bench {
        /// See `cargo xtask bench --help`
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Run the tests, in Rust and in Python, and those of MPI where there is one
    Test(test::Options),
    /// Check the format, lints and types of the Python code
    LintPython,
}

/// The program is a package of its own, so that no other command builds the peers.
fn bench(arguments: &[String]) -> Result<()> {
    let mut command = shell::cargo();
    command.args(["run", "--release", "--package=mspg-benches", "--"]).args(arguments);
    let may_be_full =
        arguments.first().is_none_or(|word| word.starts_with("--") && word != "--help");
    if may_be_full || arguments.iter().any(|word| word == "stiff") {
        match python::with_galahad() {
            Ok(python) => _ = command.env("MSPG_TRB_PYTHON", python),
            Err(error) => shell::say(format_args!("GALAHAD's TRB is left out: {error:#}"))?,
        }
    }
    shell::run(&mut command)
}

fn main() -> ExitCode {
    shell::exit(match Subcommand::parse() {
        Subcommand::Tables(options) => tables::run(&options),
        Subcommand::Solve(options) => solve::run(&options),
        Subcommand::Nist(options) => nist::run(&options),
        Subcommand::Disguises(options) => disguises::run(&options),
        Subcommand::Cutest(options) => cutest::run(&options),
        Subcommand::Clients(options) => clients::run(&options),
        Subcommand::Bench { arguments } => bench(&arguments),
        Subcommand::Test(options) => test::run(&options),
        Subcommand::LintPython => python::lint(),
    })
}
