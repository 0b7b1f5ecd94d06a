//! `cargo xtask test`.

use crate::python;
use anyhow::{Result, anyhow, ensure};
use mspg_report::{mpi, shell};
use std::thread;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Test the benchmarks too, and fail if there is no MPI
    #[arg(long)]
    all: bool,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let has_mpi = options.all || mpi::is_installed();
    let mut cargo = shell::cargo();
    cargo.args(["test", "--all-features", "--no-fail-fast"]);
    if has_mpi {
        // In one command with the default members, so that they share one build.
        cargo.args(["--workspace", "--exclude=mspg-py"]);
        cargo.args((!options.all).then_some("--exclude=mspg-benches"));
    }
    // Each language leaves a core idle for long. A failure in one does not hide the other's results.
    let (in_rust, in_python) = thread::scope(|scope| {
        let in_python = scope.spawn(|| python::test(has_mpi));
        (shell::run(&mut cargo), in_python.join())
    });
    let output =
        in_python.map_err(|_| anyhow!("the thread for Python's tests has panicked")).flatten();
    let in_python = output.and_then(|output| {
        let [out, errors] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        shell::say(format_args!("\nThe Python tests:\n{out}{errors}"))?;
        ensure!(output.status.success(), "the Python tests failed ({})", output.status);
        Ok(())
    });
    if !has_mpi {
        shell::say(format_args!("Skipped the MPI tests: {}.", mpi::MISSING))?;
    }
    match (in_rust, in_python) {
        (Err(first), Err(second)) => Err(anyhow!("{first:#}; {second:#}")),
        (first, second) => first.and(second),
    }
}
