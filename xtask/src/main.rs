//! The project's commands. Run `cargo xtask --help`.

mod choices;
mod clients;
mod cutest;
mod disguises;
mod nist;
mod python;
mod solve;
mod tables;

use anyhow::Result;
use clap::Parser;
use mspg_report::{mpi, shell};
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
    /// Compare with SciPy's L-BFGS-B on CUTEst, which takes minutes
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
    Test,
    /// Check the format, lints and types of the Python code
    LintPython,
}

/// The program is a package of its own, so that no other command builds the peers.
fn bench(arguments: &[String]) -> Result<()> {
    let mut command = shell::cargo();
    command.args(["run", "--release", "--package=mspg-benches", "--"]).args(arguments);
    if arguments.iter().any(|word| word == "stiff") || arguments.is_empty() {
        match python::with_galahad() {
            Ok(python) => _ = command.env("MSPG_TRB_PYTHON", python),
            Err(error) => shell::say(format_args!("GALAHAD's TRB is left out: {error:#}"))?,
        }
    }
    shell::run(&mut command)
}

fn test() -> Result<()> {
    // A failure in one language does not hide the results in the other.
    let (mut cargo, has_mpi) = (shell::cargo(), mpi::is_installed());
    cargo.args(["test", "--all-features", "--no-fail-fast"]);
    if has_mpi {
        // In one command with the default members, so that they share one build.
        cargo.args(["--workspace", "--exclude=mspg-benches", "--exclude=mspg-py"]);
    }
    let outcome = shell::run(&mut cargo).and(python::test(has_mpi));
    if !has_mpi {
        shell::say(format_args!("Skipped the MPI tests: {}.", mpi::MISSING))?;
    }
    outcome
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
        Subcommand::Test => test(),
        Subcommand::LintPython => python::lint(),
    })
}
