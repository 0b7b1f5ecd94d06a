//! `cargo xtask nist`: NIST's certified regressions, with no option set.

mod filip;

use anyhow::{Context, Result, ensure};
use mspg_ad::{covariance, with_autodiff};
use mspg_core::{Bounds, Oracle, Solution, minimize};
use mspg_report::{
    docs,
    figures::{floored, geometric_mean},
    shell::say,
    table::{Style, Table},
};
use mspg_testset::nist::{self, Dataset};
use std::{convert::Infallible, path::PathBuf};

const DIGITS: f64 = 6.0;
const ERROR_DIGITS: f64 = 5.0;
/// The runs that must have those digits: by the sum alone, and by the residuals.
const ACCURATE_RUNS: [usize; 2] = [51, 53];
/// Its residuals are rounding, so they do not determine its noise.
const NOISELESS: &str = "Lanczos1";
/// The share by which a value may exceed the certified one, beside its rounding.
const CERTIFIED: f64 = 1e-9;
/// The relative error of one prediction, which takes several rounded operations.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The folder that holds NIST's 27 .dat files, and perhaps Filip.dat
    folder: PathBuf,
    /// Refresh docs/results/nist.md too
    #[arg(long)]
    docs: bool,
}

struct Fit {
    solution: Solution,
    digits: f64,
    /// The value over the certified one, if it is higher beyond rounding.
    excess: Option<f64>,
    /// How far a restart lowers the value, if that is beyond rounding.
    drop: Option<f64>,
}

impl Fit {
    fn new(
        dataset: &Dataset,
        start: &[f64],
        mut f: impl Oracle<Error = Infallible>,
    ) -> Result<Self> {
        let mut solve = |start: &[f64]| minimize(&mut f, start, &Bounds::none());
        let solution = solve(start)?;
        let drop = solution.value - solve(&solution.x)?.value;
        let (certified, rounding) =
            (dataset.certified_value(), dataset.uncertainty(solution.value, ROUNDING));
        let is_higher = solution.value > certified * (1.0 + CERTIFIED) + rounding;
        Ok(Self {
            digits: dataset.digits(&solution.x),
            excess: is_higher.then_some(solution.value / certified),
            drop: (drop > rounding).then_some(drop),
            solution,
        })
    }

    fn is_accurate(&self) -> bool {
        self.digits >= DIGITS
    }

    fn is_false_success(&self) -> bool {
        self.solution.status.is_converged() && self.drop.is_some()
    }

    fn cells(&self) -> [String; 2] {
        let Self { solution: Solution { status, value, evaluations, .. }, excess, drop, .. } = self;
        let remarks = [
            Some(floored(self.digits)),
            (!status.is_converged()).then(|| status.name().into()),
            excess.map(|excess| format!("{excess:.2e} of the certified value")),
            drop.map(|drop| format!("a restart gains {:.0e} of f", drop / value)),
        ];
        [remarks.into_iter().flatten().collect::<Vec<_>>().join(", "), evaluations.to_string()]
    }
}

/// One data set from one start.
struct Case {
    name: &'static str,
    start: usize,
    /// By the sum alone, and by the residuals.
    fits: [Fit; 2],
    /// The digits of the second's worst standard error.
    error_digits: f64,
}

impl Case {
    fn new(dataset: &Dataset, start: usize) -> Result<Self> {
        let (guess, columns) = (dataset.starts()[start - 1], dataset.columns());
        let fits = [
            Fit::new(dataset, guess, with_autodiff(dataset))?,
            Fit::new(dataset, guess, dataset.residuals(&columns))?,
        ];
        let error_digits =
            covariance(dataset.residuals(&columns), &fits[1].solution).map_or(0.0, |own| {
                let errors: Vec<f64> = own.standard_errors.into_iter().flatten().collect();
                nist::digits(&errors, dataset.certified_errors())
            });
        Ok(Self { name: dataset.name(), start, fits, error_digits })
    }

    fn has_wrong_errors(&self) -> bool {
        self.fits[1].is_accurate() && self.name != NOISELESS && self.error_digits < ERROR_DIGITS
    }
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut cases = Vec::new();
    for name in nist::names() {
        let path = options.folder.join(format!("{name}.dat"));
        let dataset = Dataset::read(&path)?;
        ensure!(dataset.name() == name, "{} holds {}, not {name}", path.display(), dataset.name());
        for start in [1, 2] {
            let case = Case::new(&dataset, start);
            cases.push(case.with_context(|| format!("{name}, start {start}"))?);
        }
    }

    let summary = summary(&cases);
    say(format_args!("{}\n\n{}", summary.render(Style::Text), table(&cases).render(Style::Text)))?;
    if options.docs {
        docs::refresh_with_machine("nist.md", "fits", &summary.render(Style::Markdown))?;
    }
    // Its digits are printed even if a check below fails.
    let filip = filip::run(&options.folder);
    let accurate = counts(&cases, Fit::is_accurate);
    for (accurate, least) in accurate.into_iter().zip(ACCURATE_RUNS) {
        ensure!(accurate >= least, "fewer than {least} runs have {DIGITS} digits");
    }
    let lowered = counts(&cases, Fit::is_false_success);
    ensure!(lowered == [0; 2], "a restart lowers a run that said converged");
    let higher = counts(&cases, |fit| fit.excess.is_some());
    ensure!(higher[1] == 0, "a fit by residuals ends above the certified value");
    ensure!(
        !cases.iter().any(Case::has_wrong_errors),
        "a standard error has fewer than {ERROR_DIGITS} digits"
    );
    filip
}

fn counts(cases: &[Case], test: fn(&Fit) -> bool) -> [usize; 2] {
    [0, 1].map(|form| cases.iter().filter(|case| test(&case.fits[form])).count())
}

fn table(cases: &[Case]) -> Table {
    let mut table = Table::new(&[
        "Data set",
        ">Start",
        ">Sum: digits",
        ">Evaluations",
        ">Residuals: digits",
        ">Evaluations",
        ">Standard errors: digits",
    ]);
    for Case { name, start, fits, error_digits } in cases {
        let head = [name.to_string(), start.to_string()].into_iter();
        table.row(head.chain(fits.iter().flat_map(Fit::cells)).chain([floored(*error_digits)]));
    }
    table
}

fn summary(cases: &[Case]) -> Table {
    let mut table = Table::new(&[&format!("Of {} runs", cases.len()), ">Sum", ">Residuals"]);
    let mut count = |label: &str, test| {
        table.row([label.into()].into_iter().chain(counts(cases, test).map(|k| k.to_string())));
    };
    count("At the certified sum of squares", |fit| fit.excess.is_none());
    count(&format!("With {DIGITS} digits in every parameter"), Fit::is_accurate);
    count("Say converged", |fit| fit.solution.status.is_converged());
    count("Say converged, and a restart lowers them", Fit::is_false_success);
    let means = [0, 1].map(|form| {
        let each = cases.iter().map(|case| case.fits[form].solution.evaluations as f64);
        format!("{:.1}", geometric_mean(each).unwrap_or_default())
    });
    table.row(["Evaluations (geometric mean)".into()].into_iter().chain(means));
    table
}
