//! What a user can choose about a run.

use super::{
    error::Error,
    real::Real,
    spectral::{Parameters, Spectral},
};
use core::{fmt, str::FromStr, time::Duration};

/// The pairs' inner products grow as the square of their number.
pub(crate) const MOST_MEMORY: usize = 1000;

/// How steps are chosen. It prints as, and parses from, `auto`, `mspg` or `spg2`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Method {
    /// A step length for each variable, with a limited-memory correction for their coupling.
    #[default]
    Auto,
    /// The multivariate spectral projected gradient method of Yu, Sun and Qin: a step length for
    /// each variable. It suits a Hessian that is nearly diagonal.
    Mspg,
    /// The spectral projected gradient method: one step length for all.
    Spg2,
}

impl Method {
    const NAMES: [(Self, &'static str); 3] =
        [(Self::Auto, "auto"), (Self::Mspg, "mspg"), (Self::Spg2, "spg2")];
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].1)
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known = Self::NAMES.into_iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        Error::check_option("method", text, known.is_some(), "auto, mspg or spg2")?;
        Ok(known.unwrap_or_default().0)
    }
}

/// A norm for the projected gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Norm {
    /// The largest magnitude.
    #[default]
    Max,
    /// The 2-norm, as in the paper.
    Euclidean,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Options {
    pub method: Method,
    pub memory: Option<usize>,
    pub spectral: Parameters,
    pub gradient_tolerance: Option<f64>,
    pub gradient_norm: Norm,
    pub step_tolerance: Option<f64>,
    pub max_iterations: usize,
    pub max_evaluations: Option<usize>,
    pub time_limit: Option<Duration>,
    pub threads: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            memory: None,
            spectral: Spectral::new().parameters,
            gradient_tolerance: None,
            gradient_norm: Norm::Max,
            step_tolerance: None,
            max_iterations: 100_000,
            max_evaluations: None,
            time_limit: None,
            threads: None,
        }
    }
}

impl Options {
    pub(crate) fn step_tolerance<F: Real>(&self) -> f64 {
        self.step_tolerance.unwrap_or(F::STEP_TOLERANCE)
    }

    /// Whether the run is to take the paper's steps, and to end by its test, with nothing added.
    pub(crate) fn is_papers(&self) -> bool {
        self.method != Method::Auto
            && !self.spectral.forgives_rounding
            && self.gradient_tolerance.is_some()
    }

    pub(crate) fn check<E>(&self) -> Result<(), Error<E>> {
        if let Some(m) = self.memory {
            Error::check_option("memory", m, (1..=MOST_MEMORY).contains(&m), "from 1 to 1000")?;
        }
        if let Some(t) = self.gradient_tolerance {
            let is_valid = t.is_finite() && t >= 0.0;
            Error::check_option("gradient_tolerance", t, is_valid, "finite and not negative")?;
        }
        if let Some(t) = self.step_tolerance {
            Error::check_option("step_tolerance", t, t > 0.0 && t < 1.0, "between 0 and 1")?;
        }
        if let Some(k) = self.max_evaluations {
            Error::check_option("max_evaluations", k, k > 0, "at least 1")?;
        }
        if let Some(k) = self.threads {
            Error::check_option("threads", k, k > 0, "at least 1")?;
        }
        self.spectral.check()
    }
}
