//! The words of a report, from plain numbers. The Python package's report has them too.

use nalgebra::DMatrix;

use crate::curvature::{plain, rounded};

/// The digits that an error is given to.
const DIGITS: u32 = 2;
/// A correlation is strong from this size.
const STRONG: f64 = 0.9;
/// The items that a sentence names.
const MOST_NAMED: usize = 6;

/// What a fit says of one variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// It has this standard error.
    Estimated(f64),
    /// The data do not determine it.
    Undetermined,
    /// Its bounds are equal.
    Fixed,
    /// It is on its lower bound.
    AtLower,
    /// It is on its upper bound.
    AtUpper,
    /// The active constraints alone determine it.
    Constrained,
    /// The fit has no errors at all.
    Unknown,
}

impl Standing {
    /// That of a variable at `x` that has no error, in a fit that has some.
    pub fn without_error(x: f64, [lower, upper]: [f64; 2]) -> Self {
        match (x == lower, x == upper) {
            (true, true) => Self::Fixed,
            (true, false) => Self::AtLower,
            (false, true) => Self::AtUpper,
            (false, false) => Self::Undetermined,
        }
    }

    /// The value `x`, and what stands beside it in a table.
    pub fn cells(self, x: f64) -> [String; 2] {
        match self {
            Self::Estimated(error) => {
                let [x, error] = with_error(x, error);
                [x, format!("± {error}")]
            }
            Self::Undetermined => [rounded(x, x.abs(), 3), "  undetermined".into()],
            Self::Fixed => [plain(x), "  fixed".into()],
            Self::AtLower => [plain(x), "  on its lower bound".into()],
            Self::AtUpper => [plain(x), "  on its upper bound".into()],
            Self::Constrained => [rounded(x, x.abs(), 6), "  set by the constraints".into()],
            Self::Unknown => [rounded(x, x.abs(), 6), String::new()],
        }
    }
}

/// All that a report is written from.
pub struct Notes<'a> {
    /// The name of a variable.
    pub name: &'a dyn Fn(usize) -> String,
    /// One for each variable.
    pub standings: Vec<Standing>,
    /// That of a weighted residual.
    pub noise: Option<f64>,
    /// The words that follow that number, if it is a multiple of something.
    pub noise_unit: &'a str,
    /// Whether the fit has estimated the noise.
    pub is_noise_estimated: bool,
    /// The residuals less the rank of the Jacobian.
    pub degrees_of_freedom: Option<usize>,
    /// There is none without a degree of freedom.
    pub reduced_chi_squared: Option<f64>,
    /// Some variables that have errors, and their covariance.
    pub covariance: Option<(Vec<usize>, DMatrix<f64>)>,
    /// How many variables those were chosen from, unless that is all of them.
    pub searched: Option<usize>,
    /// Why the fit has not converged.
    pub failure: Option<String>,
    /// The names of the active constraints.
    pub active: Vec<String>,
}

impl Notes<'_> {
    /// A line for each of the first variables, which have these values.
    pub fn table(&self, x: &[f64]) -> String {
        let row = |(j, &x): (usize, &f64)| {
            let [x, error] = self.standings[j].cells(x);
            [(self.name)(j), x, error]
        };
        let rows: Vec<[String; 3]> = x.iter().enumerate().map(row).collect();
        let width = |k: usize| rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0);
        let (a, b) = (width(0), width(1));
        let line = |[name, x, error]: &[String; 3]| {
            format!("{name:a$}  {x:>b$} {error}").trim_end().to_owned()
        };
        rows.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    /// The reduced chi-squared, the strong correlations, and any warnings.
    pub fn sentences(&self) -> Vec<String> {
        let facts = [self.quality(), self.constraints(), self.correlations()];
        facts.into_iter().flatten().chain(self.warnings()).collect()
    }

    fn constraints(&self) -> Option<String> {
        let names = list(self.active.iter().cloned());
        (!self.active.is_empty() && self.covariance.is_some())
            .then(|| format!("Active constraints, which the errors take as exact: {names}."))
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
        let unit = self.noise_unit;
        Some(match self.is_noise_estimated {
            true => format!("{fit}. The noise is estimated as {}{unit}.", to_error(noise, noise)),
            false => format!(
                "{fit}. The noise is given as {}{unit}.",
                plain(format!("{noise:.5e}").parse().unwrap_or(noise))
            ),
        })
    }

    fn correlations(&self) -> Option<String> {
        let ((variables, matrix), name) = (self.covariance.as_ref()?, self.name);
        let of =
            |i: usize, j: usize| matrix[(i, j)] / matrix[(i, i)].sqrt() / matrix[(j, j)].sqrt();
        let pairs = (0..variables.len()).flat_map(|j| (0..j).map(move |i| (i, j, of(i, j))));
        let mut strong: Vec<_> = pairs.filter(|pair| pair.2.abs() >= STRONG).collect();
        strong.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
        let pair = |&(i, j, own): &(usize, usize, f64)| {
            format!("{} with {} ({own:.3})", name(variables[i]), name(variables[j]))
        };
        let among =
            self.searched.map(|count| format!(" among the first {count}")).unwrap_or_default();
        (!strong.is_empty())
            .then(|| format!("Strong correlations{among}: {}.", list(strong.iter().map(pair))))
    }

    fn warnings(&self) -> Vec<String> {
        let failure = |why: &String| {
            format!("Warning: the fit has not converged, so none of this may hold: {why}")
        };
        let mut warnings: Vec<String> = self.failure.iter().map(failure).collect();
        let those = |kinds: &[Standing]| -> Vec<usize> {
            (0..self.standings.len()).filter(|&j| kinds.contains(&self.standings[j])).collect()
        };
        let active = those(&[Standing::AtLower, Standing::AtUpper]);
        let undetermined = those(&[Standing::Undetermined]);
        let names = |all: &[usize]| list(all.iter().map(|&j| (self.name)(j)));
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
        if !undetermined.is_empty() {
            warnings.push(format!("Warning: the data do not determine {}.", names(&undetermined)));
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
