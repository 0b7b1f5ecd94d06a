//! `cargo xtask clients`: sets up and starts the fits, which are in `xtask/clients`.

use crate::python::Environment;
use anyhow::{Context, Result};
use mspg_report::{docs, shell};
use std::fs;

const RESULTS: &str = "target/clients.md";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run a third of the fits, and only with their own tolerances
    #[arg(long)]
    quick: bool,
    /// Refresh docs/clients.md too
    #[arg(long, conflicts_with = "quick")]
    docs: bool,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let environment = Environment::open()?;
    (environment.require("xtask/clients/requirements.txt")).context(
        "cannot install scikit-learn, statsmodels and lmfit, which need Python 3.11 or later",
    )?;
    environment.install_package()?;

    let (mut command, results) = (environment.module("clients")?, shell::root().join(RESULTS));
    // Threads would change the rounding, and so the counts.
    command.env("OMP_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1");
    command.current_dir(shell::root().join("xtask")).arg(&results);
    shell::run(command.args(options.quick.then_some("--quick")))?;
    if !options.docs {
        return Ok(());
    }
    let tables = fs::read_to_string(results).with_context(|| format!("cannot read {RESULTS}"))?;
    docs::refresh("clients.md", "results", &tables)
}
