//! The project's commands. Run `cargo xtask --help`.

mod choices;
mod cutest;
mod nist;
mod python;
mod solve;
mod tables;

use anyhow::Result;
use clap::Parser;
use std::process::ExitCode;
use xtask::shell;

/// The commands of the mspg project.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Regenerate the paper's eight tables
    Tables(tables::Options),
    /// Solve one of the paper's problems
    Solve(solve::Options),
    /// Fit NIST's 27 certified regressions, with default options
    Nist(nist::Options),
    /// Compare with SciPy's L-BFGS-B on CUTEst, which takes minutes
    Cutest(cutest::Options),
    /// Run the tests, in Rust and in Python
    Test,
    /// Check the format, lints and types of the Python code
    LintPython,
}

fn test() -> Result<()> {
    shell::run(shell::cargo().args(["test", "--all-features", "--no-fail-fast"]))?;
    python::test()
}

fn main() -> ExitCode {
    shell::exit(match Task::parse() {
        Task::Tables(options) => tables::run(&options),
        Task::Solve(options) => solve::run(&options),
        Task::Nist(options) => nist::run(&options),
        Task::Cutest(options) => cutest::run(&options),
        Task::Test => test(),
        Task::LintPython => python::lint(),
    })
}
