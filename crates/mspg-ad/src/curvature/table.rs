//! Estimates and their errors, for people to read.

use super::Covariance;

impl Covariance {
    /// A table of the estimates and their standard errors, with each estimate rounded where its error
    /// has three digits. A variable with no name is `x[i]`.
    ///
    /// ```
    /// use mspg_ad::{covariance, objective};
    /// use mspg_core::{Bounds, minimize};
    ///
    /// let mut f = objective!(|x| 25.0 * x[0] - 400.0 * x[0].ln() + x[1]);
    /// let fit = minimize(&mut f, &[1.0, 1.0], &Bounds::uniform(0.0, 100.0))?;
    /// let table = covariance(f, &fit)?.table(&["rate"]);
    /// assert_eq!(table.lines().nth(1), Some("rate    16.000           0.800"));
    /// assert_eq!(table.lines().nth(2), Some("x[1]         0      on a bound"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn table(&self, names: &[impl AsRef<str>]) -> String {
        let mut rows = vec![["", "estimate", "standard error"].map(String::from)];
        for (i, (&estimate, error)) in self.estimates.iter().zip(&self.standard_errors).enumerate()
        {
            let name = names.get(i).map_or_else(|| format!("x[{i}]"), |name| name.as_ref().into());
            rows.push(match *error {
                Some(error) => [name, rounded(estimate, error, 3), rounded(error, error, 3)],
                None => [name, plain(estimate), "on a bound".into()],
            });
        }
        let width = |k: usize| rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0);
        let (a, b, c) = (width(0), width(1), width(2));
        let line = |[name, x, error]: &[String; 3]| format!("{name:a$}  {x:>b$}  {error:>c$}");
        let mut lines: Vec<_> = rows.iter().map(line).collect();
        match (self.noise.map(|noise| rounded(noise, noise, 3)), self.degrees_of_freedom) {
            (Some(noise), Some(freedom)) => {
                lines.push(format!("noise {noise}, with {freedom} degrees of freedom"));
            }
            (Some(noise), None) => lines.push(format!("noise {noise}, as given")),
            (None, _) => {}
        }
        lines.join("\n")
    }
}

fn is_everyday(value: f64) -> bool {
    value == 0.0 || (1e-4..1e7).contains(&value.abs())
}

pub(crate) fn plain(value: f64) -> String {
    if is_everyday(value) { format!("{value}") } else { format!("{value:e}") }
}

/// `value`, down to the last of the first few `digits` of `error`, or to the units.
pub(crate) fn rounded(value: f64, error: f64, digits: u32) -> String {
    let last = error.log10().floor() + 1.0 - f64::from(digits);
    let digits = value.abs().log10().floor() - last;
    if !error.is_normal() || digits >= f64::from(f64::DIGITS) {
        plain(value)
    } else if is_everyday(value.abs().max(error)) {
        format!("{value:.*}", (-last).max(0.0) as usize)
    } else {
        format!("{value:.*e}", digits.max(0.0) as usize)
    }
}
