//! `cargo xtask cutest`: sets up and starts the comparison, which is in `xtask/cutest`.

use crate::python::Environment;
use anyhow::{Context, Result};
use clap::{Args, value_parser};
use mspg_report::{docs, shell};
use std::{fs, num::NonZero, thread};

const SOLVERS: [&str; 7] = ["auto", "newton", "mspg", "spg2", "lbfgsb", "slsqp", "trust-constr"];
const CHART: &str = "cutest-profile.svg";

#[derive(Args)]
pub(crate) struct Options {
    /// Names, or patterns such as 'palmer*' [default: all]
    problems: Vec<String>,
    /// Run one part: the problems with bounds alone, or those with general constraints
    #[arg(long, value_name = "PART", value_parser = ["bounds", "constraints"])]
    only: Option<String>,
    /// The first seed of the rescaled and the infeasible problems
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// The solvers to compare; auto, slsqp and trust-constr take general constraints
    #[arg(long, value_delimiter = ',', value_parser = SOLVERS, default_values = SOLVERS)]
    solvers: Vec<String>,
    /// Take these solvers' last runs, where there are any
    #[arg(long, value_name = "SOLVERS", value_delimiter = ',', value_parser = SOLVERS)]
    reuse: Vec<String>,
    /// Leave out the six slow problems
    #[arg(long)]
    skip_slow: bool,
    /// The time limit of each run on a slow problem
    #[arg(long, default_value_t = 15, value_parser = value_parser!(u32).range(1..))]
    slow_seconds: u32,
    /// The number of processes [default: one for each core, up to 8]
    #[arg(long)]
    jobs: Option<NonZero<usize>>,
    /// Refresh docs/results/cutest.md and its chart
    #[arg(long, conflicts_with_all = ["problems", "solvers", "skip_slow", "seed"])]
    docs: bool,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let environment = Environment::open()?;
    (environment.require("xtask/cutest/requirements.txt"))
        .context("cannot install JAX and sif2jax, which need Python 3.11 or later")?;
    environment.install_package()?;

    let folder = shell::root().join("target/cutest");
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let jobs = options.jobs.map_or(cores.min(8), NonZero::get);
    let mut command = environment.module("cutest")?;
    command.current_dir(shell::root().join("xtask")).arg(&folder).arg(CHART);
    command.arg("--problems").args(&options.problems);
    command.arg("--solvers").args(&options.solvers);
    command.arg("--reuse").args(&options.reuse);
    command.arg(format!("--slow-seconds={}", options.slow_seconds)).arg(format!("--jobs={jobs}"));
    command.arg(format!("--seed={}", options.seed));
    command.args(options.only.as_ref().map(|part| format!("--only={part}")));
    shell::run(command.args(options.skip_slow.then_some("--skip-slow")))?;

    if !options.docs {
        return shell::say("The results are in target/cutest.");
    }
    let read = |file: &str| {
        fs::read_to_string(folder.join(file))
            .with_context(|| format!("cannot read target/cutest/{file}"))
    };
    let refresh =
        |part: &str, file: &str| docs::refresh_with_machine("cutest.md", part, &read(file)?);
    if options.only.as_deref() != Some("constraints") {
        docs::write(CHART, &read(CHART)?)?;
        refresh("results", "results.md")?;
    }
    if options.only.as_deref() != Some("bounds") {
        refresh("constrained", "constrained.md")?;
    }
    Ok(())
}
