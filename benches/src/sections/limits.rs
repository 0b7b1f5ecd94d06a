//! Running out of memory, in a child process under `ulimit -v`.

use crate::report::Report;
use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use mspg::{Bounds, Error, Solver, objective, with_gradient};
use mspg_report::{figures::duration, shell::say, table::Table};
use std::{env, process::Command, time::Instant};

const LIMIT_KIB: usize = 1 << 19;

/// What is too large.
#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Probe {
    /// The solver's vectors, for 20 million variables
    Solver,
    /// The tape, for 100 million products of 100 variables
    Tape,
}

impl Probe {
    /// Succeeds, and prints the error, if the library reports that memory ran out.
    pub(crate) fn run(self) -> Result<()> {
        let solver = Solver::new().max_iterations(1);
        let outcome = match self {
            Self::Solver => {
                let f = with_gradient(|x: &[f64], g: &mut [f64]| {
                    g[0] = 2.0 * x[0];
                    x[0] * x[0]
                });
                solver.minimize(f, &vec![1.0; 20_000_000], &Bounds::none())
            }
            Self::Tape => {
                let f = objective!(|x: &[T]| (0..100_000_000)
                    .map(|k| x[k % 100] * x[k % 97])
                    .sum::<T>());
                solver.minimize(f, &[1.0; 100], &Bounds::none())
            }
        };
        match outcome {
            Err(error @ Error::OutOfMemory { .. }) => say(error),
            Err(error) => bail!("another error: {error}"),
            Ok(_) => bail!("memory did not run out"),
        }
    }
}

pub(super) fn run() -> Result<Report> {
    let mut report = Report::default();
    if !cfg!(target_os = "linux") {
        report.text("Not run: only Linux enforces `ulimit -v`.");
        return Ok(report);
    }
    let mut table = Table::new(&["Too large", ">Time", "Message"]);
    for probe in Probe::value_variants().iter().filter_map(ValueEnum::to_possible_value) {
        let script = format!("ulimit -v {LIMIT_KIB} && exec \"$0\" --probe {}", probe.get_name());
        let clock = Instant::now();
        let child = Command::new("sh").args(["-c", &script]).arg(env::current_exe()?).output();
        let (child, seconds) = (child.context("cannot start sh")?, clock.elapsed().as_secs_f64());
        let message = String::from_utf8([child.stdout, child.stderr].concat())?;
        ensure!(child.status.success(), "{} ({}): {message}", probe.get_name(), child.status);
        table.row([
            probe.get_help().map(ToString::to_string).unwrap_or_default(),
            duration(seconds),
            message.trim().into(),
        ]);
    }
    report.table(table);
    Ok(report)
}
