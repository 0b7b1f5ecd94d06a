//! `cargo xtask clients`: sets up and starts the parts, which are in `xtask/clients`.

use crate::python::Environment;
use anyhow::{Context, Result};
use clap::ValueEnum;
use mspg_report::{docs, shell};
use std::fs;

const RESULTS: &str = "target/clients";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Fits of scikit-learn, statsmodels and lmfit, with L-BFGS-B and with mspg in its place
    Libraries,
    /// SciPy's own tests of least_squares and curve_fit, with mspg's in their place
    ScipyTests,
    /// The time, calls and memory of curve_fit, beside SciPy's
    CurveFit,
    /// What mspg.fit records, and its time beside SciPy's curve_fit and lmfit
    Fit,
}

impl Part {
    /// Its name, and that of its tables in docs/results/clients.md.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Libraries => ["libraries", "results"],
            Self::ScipyTests => ["scipy-tests"; 2],
            Self::CurveFit => ["curve-fit"; 2],
            Self::Fit => ["fit"; 2],
        }
    }
}

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Run only these parts
    parts: Vec<Part>,
    /// Run a third of the libraries' fits, and only with their own tolerances; leave out the benchmarks
    #[arg(long)]
    quick: bool,
    /// Refresh docs/results/clients.md too
    #[arg(long, conflicts_with = "quick")]
    docs: bool,
}

impl Options {
    fn includes(&self, part: Part) -> bool {
        let is_usual = !(self.quick && matches!(part, Part::CurveFit | Part::Fit));
        if self.parts.is_empty() { is_usual } else { self.parts.contains(&part) }
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let environment = Environment::open()?;
    (environment.require("xtask/clients/requirements.txt")).context(
        "cannot install scikit-learn, statsmodels and lmfit, which need Python 3.11 or later",
    )?;
    environment.install_package()?;
    (fs::create_dir_all(shell::root().join(RESULTS)))
        .with_context(|| format!("cannot create {RESULTS}"))?;

    // A failure in one part does not hide the results of the others.
    let mut outcome = Ok(());
    for &part in Part::value_variants().iter().filter(|&&part| options.includes(part)) {
        outcome = outcome.and(run_part(&environment, part, options));
    }
    outcome
}

fn run_part(environment: &Environment, part: Part, options: &Options) -> Result<()> {
    let [name, section] = part.names();
    let results = shell::root().join(format!("{RESULTS}/{name}.md"));
    let mut command = environment.module("clients")?;
    // Threads would change the rounding, and so the counts.
    command.env("OMP_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1");
    command.current_dir(shell::root().join("xtask")).arg(name).arg(&results);
    shell::run(command.args(options.quick.then_some("--quick")))?;
    if !options.docs {
        return Ok(());
    }
    let tables = fs::read_to_string(&results)
        .with_context(|| format!("cannot read {}", results.display()))?;
    docs::refresh_with_machine("clients.md", section, &tables)
}
