//! Stands in for the commands that need the solver, in the build that the `cargo xtask` alias makes.
//! That build leaves the solver out, so that the other commands start at once.

use anyhow::{Context, Result};
use mspg_report::shell;
use std::{env, process};

#[derive(clap::Args)]
#[command(disable_help_flag = true)]
pub(crate) struct Options {
    #[arg(allow_hyphen_values = true)]
    arguments: Vec<String>,
}

/// Runs the same command in a release build of the whole program.
pub(crate) fn run(_: &Options) -> Result<()> {
    let mut command = shell::cargo();
    command
        .args(["run", "--quiet", "--release", "--package=xtask", "--"])
        .args(env::args_os().skip(1));
    let status = command.current_dir(env::current_dir()?).status().context("cannot start cargo")?;
    // It has reported its own error.
    process::exit(status.code().unwrap_or(1))
}
