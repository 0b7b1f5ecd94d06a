//! The project's commands. Run `cargo xtask --help`.

mod choices;
mod nist;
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
    /// Run the tests
    Test,
}

fn test() -> Result<()> {
    shell::run(shell::cargo().args(["test", "--all-features", "--no-fail-fast"]))
}

fn main() -> ExitCode {
    shell::exit(match Task::parse() {
        Task::Tables(options) => tables::run(&options),
        Task::Solve(options) => solve::run(&options),
        Task::Nist(options) => nist::run(&options),
        Task::Test => test(),
    })
}
