//! Filip, the worst conditioned of NIST's linear regressions: a polynomial of degree 10.

use anyhow::{Context, Result, bail, ensure};
use mspg_ad::{covariance, residuals};
use mspg_core::{Bounds, minimize};
use mspg_report::{figures::floored, shell::say};
use mspg_testset::nist::digits;
use std::{fs, path::Path};

const PARAMETERS: usize = 11;
const ROWS: usize = 82;
const DIGITS: f64 = 7.0;
const ERROR_DIGITS: f64 = 6.0;

struct Filip {
    certified: Vec<f64>,
    certified_errors: Vec<f64>,
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Filip {
    /// Fields are found by their labels, so blank lines and spacing do not matter.
    fn parse(text: &str) -> Result<Self> {
        // The first `Data:` is only a description.
        let (head, data) = text.rsplit_once("Data:").context("no line starts with `Data:`")?;
        let parameter = |i| {
            let label = format!("B{i} ");
            let line = head.lines().find_map(|line| line.trim_start().strip_prefix(&label));
            pair(line.with_context(|| format!("no line starts with `B{i}`"))?)
        };
        let (certified, certified_errors) =
            (0..PARAMETERS).map(parameter).collect::<Result<_>>()?;
        let rows = data.lines().skip(1).filter(|line| !line.trim().is_empty());
        let (y, x): (Vec<_>, Vec<_>) = rows.map(pair).collect::<Result<_>>()?;
        ensure!(y.len() == ROWS, "expected {ROWS} observations, found {}", y.len());
        Ok(Self { certified, certified_errors, x, y })
    }
}

fn pair(line: &str) -> Result<(f64, f64)> {
    let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
    match line.split_whitespace().map(number).collect::<Vec<_>>()[..] {
        [Some(first), Some(second)] => Ok((first, second)),
        _ => bail!("`{}` is not two finite numbers", line.trim()),
    }
}

/// Fits it from zeros, if its file is in the folder.
pub(super) fn run(folder: &Path) -> Result<()> {
    let path = folder.join("Filip.dat");
    if !path.exists() {
        return say(format_args!("\nFilip is skipped: there is no {}.", path.display()));
    }
    let read = || Filip::parse(&fs::read_to_string(&path)?);
    let filip = read().with_context(|| format!("cannot read {}", path.display()))?;

    let mut f = residuals!([&filip.x, &filip.y], |b: &[T], [x, y]| {
        b.iter().rfold(T::from(0.0), |sum, &b| sum * x + b) - y
    });
    let fit = minimize(&mut f, &[0.0; PARAMETERS], &Bounds::none())?;
    let errors = covariance(f, &fit).map(|covariance| {
        let errors: Vec<f64> = covariance.standard_errors.into_iter().flatten().collect();
        digits(&errors, &filip.certified_errors)
    });
    let estimates = digits(&fit.x, &filip.certified);
    say(format_args!(
        "\nFilip: {} after {} evaluations, with {} digits of the estimates and {} of the standard \
        errors.",
        fit.status.name(),
        fit.evaluations,
        floored(estimates),
        errors.as_ref().map_or("none".into(), |&digits| floored(digits)),
    ))?;
    ensure!(fit.status.is_converged(), "Filip did not converge");
    ensure!(estimates >= DIGITS, "an estimate of Filip has fewer than {DIGITS} digits");
    ensure!(
        errors.context("Filip has no standard errors")? >= ERROR_DIGITS,
        "a standard error of Filip has fewer than {ERROR_DIGITS} digits"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Filip, PARAMETERS, ROWS};

    #[test]
    fn the_reader_finds_fields_by_label_and_names_what_is_wrong() {
        let certified: Vec<_> = (0..PARAMETERS).map(|i| format!("  B{i}  -{i}  0.5E-01")).collect();
        let (certified, rows) = (certified.join("\r\n"), " 1  2\r\n".repeat(ROWS));
        let text = format!("Data: 1 Response\n y = B0 + B1*x\n{certified}\nData: y x\n{rows}\n");
        let filip = Filip::parse(&text).unwrap();
        assert_eq!([filip.certified[1], filip.certified[10]], [-1.0, -10.0]);
        assert_eq!([filip.certified_errors[0], filip.y[0], filip.x[0]], [0.05, 1.0, 2.0]);
        for (old, new, cause) in
            [("B7", "C7", "`B7`"), (" 1  2", "", "found 81"), (" 1  2", "1 inf", "`1 inf`")]
        {
            let error = Filip::parse(&text.replacen(old, new, 1)).err().unwrap().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
