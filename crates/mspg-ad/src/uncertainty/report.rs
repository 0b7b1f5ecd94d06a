//! A fit's results, for people to read.

use super::parameters::Uncertainty;
use crate::curvature::{plain, rounded};

/// The digits that an error is given to.
const DIGITS: u32 = 2;
/// The table has a line for each name, and for at least this many variables.
const LEAST_LISTED: usize = 20;
/// Correlations are sought among so many of the listed variables, and are strong from this size.
const MOST_CORRELATED: usize = 200;
const STRONG: f64 = 0.9;
/// The items that a sentence names.
const MOST_NAMED: usize = 6;

impl Uncertainty {
    /// The estimates, rounded to their errors, and then the reduced chi-squared, the strong
    /// correlations and any warnings. A variable with no name is `x[i]`.
    ///
    /// It lists every variable that has a name, and the first 20 in any case. The warnings cover
    /// them all. The corrections of [`errors_in`](crate::Residuals::errors_in) are left out.
    ///
    /// ```
    /// use mspg_ad::{residuals, uncertainty};
    /// use mspg_core::{Bounds, minimize};
    ///
    /// let (x, y) = ([4.0, 5.0, 6.0, 7.0, 8.0], [9.0, 11.3, 13.2, 15.1, 16.9]);
    /// let mut f = residuals!([&x, &y], |p, [x, y]| p[0] + p[1] * x + p[2] * x * x - y);
    /// let fit = minimize(&mut f, &[1.0; 3], &Bounds::uniform(0.0, 10.0))?;
    /// assert_eq!(uncertainty(f, &fit)?.report(&["offset", "gain", "bend"]), "\
    /// offset   1.34 ± 0.33
    /// gain    1.960 ± 0.053
    /// bend        0   on its lower bound
    ///
    /// Reduced chi-squared is 0.0280, with 3 degrees of freedom. The noise is estimated as 0.17.
    /// Strong correlations: offset with gain (-0.973).
    /// Warning: bend is on a bound. The errors take it as fixed there.");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report(&self, names: &[impl AsRef<str>]) -> String {
        let name =
            |j: usize| names.get(j).map_or_else(|| format!("x[{j}]"), |own| own.as_ref().into());
        let listed = self.parameters.min(names.len().max(LEAST_LISTED));
        let notes = [self.quality(), self.correlations(listed, &name)];
        let notes: Vec<String> = notes.into_iter().flatten().chain(self.warnings(&name)).collect();
        format!("{}\n\n{}", self.table(listed, &name), notes.join("\n")).trim_end().into()
    }

    fn table(&self, listed: usize, name: &dyn Fn(usize) -> String) -> String {
        let (x, bounds) = (&self.fit.x, self.fit.bounds());
        let row = |j: usize| match self.standard_errors[j] {
            Some(error) => {
                let [x, error] = with_error(x[j], error);
                [name(j), x, format!("± {error}")]
            }
            None if self.undetermined.binary_search(&j).is_ok() => {
                [name(j), rounded(x[j], x[j].abs(), 3), "  undetermined".into()]
            }
            None if bounds.lower(j) == bounds.upper(j) => [name(j), plain(x[j]), "  fixed".into()],
            None if x[j] == bounds.lower(j) => {
                [name(j), plain(x[j]), "  on its lower bound".into()]
            }
            None => [name(j), plain(x[j]), "  on its upper bound".into()],
        };
        let rows: Vec<[String; 3]> = (0..listed).map(row).collect();
        let width = |k: usize| rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0);
        let (a, b, rest) = (width(0), width(1), self.parameters - listed);
        let lines = rows.iter().map(|[name, x, error]| format!("{name:a$}  {x:>b$} {error}"));
        lines.chain((rest > 0).then(|| format!("and {rest} more"))).collect::<Vec<_>>().join("\n")
    }

    fn quality(&self) -> Option<String> {
        let (noise, freedom) = self.noise.zip(self.degrees_of_freedom)?;
        let degrees = if freedom == 1 { "1 degree".into() } else { format!("{freedom} degrees") };
        let fit =
            self.reduced_chi_squared.map_or("There are no degrees of freedom".into(), |own| {
                format!(
                    "Reduced chi-squared is {}, with {degrees} of freedom",
                    rounded(own, own, 3)
                )
            });
        Some(match self.student {
            Some(_) => format!("{fit}. The noise is estimated as {}.", to_error(noise, noise)),
            None => format!(
                "{fit}. The noise is given as {}.",
                plain(format!("{noise:.5e}").parse().unwrap_or(noise))
            ),
        })
    }

    fn correlations(&self, listed: usize, name: &dyn Fn(usize) -> String) -> Option<String> {
        let has_error = |&j: &usize| self.standard_errors[j].is_some();
        let variables: Vec<usize> = (0..listed.min(MOST_CORRELATED)).filter(has_error).collect();
        let matrix = self.covariance(&variables).ok()?;
        let of =
            |i: usize, j: usize| matrix[(i, j)] / matrix[(i, i)].sqrt() / matrix[(j, j)].sqrt();
        let pairs = (0..variables.len()).flat_map(|j| (0..j).map(move |i| (i, j, of(i, j))));
        let mut strong: Vec<_> = pairs.filter(|pair| pair.2.abs() >= STRONG).collect();
        strong.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
        let pair = |&(i, j, own): &(usize, usize, f64)| {
            format!("{} with {} ({own:.3})", name(variables[i]), name(variables[j]))
        };
        let among = if listed.min(MOST_CORRELATED) < self.parameters {
            format!(" among the first {}", listed.min(MOST_CORRELATED))
        } else {
            String::new()
        };
        (!strong.is_empty())
            .then(|| format!("Strong correlations{among}: {}.", list(strong.iter().map(pair))))
    }

    fn warnings(&self, name: &dyn Fn(usize) -> String) -> Vec<String> {
        let (mut warnings, status, bounds) = (Vec::new(), self.fit.status, self.fit.bounds());
        if !status.is_converged() {
            warnings.push(format!(
                "Warning: the fit has not converged, so none of this may hold: {status}"
            ));
        }
        let active = self.fit.active_bounds().map(|own| own.index);
        let active: Vec<usize> = active.filter(|&j| bounds.lower(j) < bounds.upper(j)).collect();
        let names = |all: &[usize]| list(all.iter().map(|&j| name(j)));
        match active.len() {
            0 => {}
            1 => warnings.push(format!(
                "Warning: {} is on a bound. The errors take it as fixed there.",
                names(&active)
            )),
            _ => warnings.push(format!(
                "Warning: {} are on bounds. The errors take them as fixed there.",
                names(&active)
            )),
        }
        if !self.undetermined.is_empty() {
            warnings
                .push(format!("Warning: the data do not determine {}.", names(&self.undetermined)));
        }
        warnings
    }
}

/// `value`, down to the last digit that is given of `error`, even if that is in the tens or beyond.
fn to_error(value: f64, error: f64) -> String {
    let unit = 10f64.powf(error.log10().floor() + 1.0 - f64::from(DIGITS));
    // Adding 0 turns -0 into 0.
    let value = if unit.is_normal() { (value / unit).round() * unit + 0.0 } else { value };
    rounded(value, error, DIGITS)
}

/// A value and its error. Where the value has no exponent, the error has the same decimals.
fn with_error(value: f64, error: f64) -> [String; 2] {
    let (text, decimals) = (to_error(value, error), f64::from(DIGITS - 1) - error.log10().floor());
    match text.split_once('.').filter(|(_, own)| own.len() as f64 == decimals && !own.contains('e'))
    {
        Some(_) => [text, format!("{error:.*}", decimals as usize)],
        None => [text, to_error(error, error)],
    }
}

/// `a, b and c`, or the first few and the number of the others.
fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let rest = items.len().saturating_sub(MOST_NAMED);
    let mut named: Vec<String> = items.take(MOST_NAMED).collect();
    let last = if rest > 0 { format!("{rest} more") } else { named.pop().unwrap_or_default() };
    if named.is_empty() { last } else { format!("{} and {last}", named.join(", ")) }
}
