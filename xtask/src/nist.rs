//! `cargo xtask nist`: NIST's certified regressions, with no option set.

use anyhow::{Context, Result, ensure};
use mspg_ad::with_autodiff;
use mspg_core::{Bounds, Solution, minimize};
use mspg_report::{
    docs,
    figures::geometric_mean,
    shell::say,
    table::{Style, Table},
};
use mspg_testset::nist::{self, Dataset};
use std::path::PathBuf;

const DIGITS: f64 = 6.0;
const ACCURATE_RUNS: usize = 51;
/// The relative error of one prediction, which takes several rounded operations.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The folder that holds NIST's 27 .dat files
    folder: PathBuf,
    /// Refresh docs/nist.md too
    #[arg(long)]
    docs: bool,
}

struct Fit {
    name: &'static str,
    start: usize,
    solution: Solution,
    digits: f64,
    /// The value over the certified one.
    excess: f64,
    /// How far a restart lowers the value, if that is beyond rounding.
    drop: Option<f64>,
}

impl Fit {
    fn new(dataset: &Dataset, start: usize) -> Result<Self> {
        let solve = |start: &[f64]| minimize(with_autodiff(dataset), start, &Bounds::none());
        let solution = solve(dataset.starts()[start - 1])?;
        let drop = solution.value - solve(&solution.x)?.value;
        Ok(Self {
            name: dataset.name(),
            start,
            digits: dataset.digits(&solution.x),
            excess: solution.value / dataset.certified_value(),
            drop: (drop > dataset.uncertainty(solution.value, ROUNDING)).then_some(drop),
            solution,
        })
    }

    fn is_accurate(&self) -> bool {
        self.digits >= DIGITS
    }

    fn is_false_success(&self) -> bool {
        self.solution.status.is_converged() && self.drop.is_some()
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut fits = Vec::new();
    for name in nist::names() {
        let path = options.folder.join(format!("{name}.dat"));
        let dataset = Dataset::read(&path)?;
        ensure!(dataset.name() == name, "{} holds {}, not {name}", path.display(), dataset.name());
        for start in [1, 2] {
            fits.push(Fit::new(&dataset, start).with_context(|| format!("{name}, start {start}"))?);
        }
    }

    let (table, summary) = (table(&fits), summary(&fits));
    say(format_args!("{}\n\n{summary}", table.render(Style::Text)))?;
    if options.docs {
        docs::refresh(
            "nist.md",
            "fits",
            &format!("{summary}\n\n{}", table.render(Style::Markdown)),
        )?;
    }
    let accurate = count(&fits, Fit::is_accurate);
    ensure!(accurate >= ACCURATE_RUNS, "fewer than {ACCURATE_RUNS} runs have {DIGITS} digits");
    ensure!(count(&fits, Fit::is_false_success) == 0, "a restart lowers a run that said converged");
    Ok(())
}

fn count(fits: &[Fit], test: impl Fn(&Fit) -> bool) -> usize {
    fits.iter().filter(|fit| test(fit)).count()
}

fn table(fits: &[Fit]) -> Table {
    let mut table = Table::new(&[
        "Data set",
        ">Start",
        ">Digits",
        ">Evaluations",
        ">Value / certified",
        "Status",
        "A restart",
    ]);
    for Fit { name, start, solution, digits, drop, excess } in fits {
        table.row([
            name.to_string(),
            start.to_string(),
            // Rounded down, so that 5.96 does not read as a pass.
            format!("{:.1}", (digits * 10.0).floor() / 10.0),
            solution.evaluations.to_string(),
            if *excess < 1e3 { format!("{excess:.6}") } else { format!("{excess:.2e}") },
            solution.status.name().into(),
            drop.map_or(String::new(), |drop| format!("gains {:.0e} of f", drop / solution.value)),
        ]);
    }
    table
}

fn summary(fits: &[Fit]) -> String {
    let evaluations = geometric_mean(fits.iter().map(|fit| fit.solution.evaluations as f64));
    let converged = |fit: &Fit| fit.solution.status.is_converged();
    format!(
        "- {} of {} runs have {DIGITS} correct digits or more in every parameter.\n\
         - {} say converged: {} of them with fewer digits. A restart lowers {} of them beyond rounding.\n\
         - A run takes {:.0} evaluations (geometric mean).",
        count(fits, Fit::is_accurate),
        fits.len(),
        count(fits, converged),
        count(fits, |fit| converged(fit) && !fit.is_accurate()),
        count(fits, Fit::is_false_success),
        evaluations.unwrap_or_default(),
    )
}
