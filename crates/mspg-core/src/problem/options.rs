//! What a user can choose about a run.

use super::{
    error::Error,
    memory::Budget,
    real::Real,
    spectral::{Parameters, Spectral},
};
use core::{fmt, str::FromStr, time::Duration};

/// The pairs' inner products grow as the square of their number.
pub(crate) const MOST_MEMORY: usize = 1000;
/// The default of `Solver::newton_memory`, and what a run that insists on Newton steps gets besides.
const NEWTON_BYTES: u128 = 1 << 30;
const NEWTON_BYTES_PER_VARIABLE: u128 = 1 << 10;

/// How steps are chosen. It prints as, and parses from, `auto`, `mspg`, `spg2` or `newton`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Method {
    /// Projected L-BFGS, with a diagonal initial matrix. It switches to Newton steps if the objective
    /// has a Hessian and they would be cheaper. On least squares it is Levenberg-Marquardt.
    #[default]
    Auto,
    /// The multivariate spectral projected gradient method of Yu, Sun and Qin: a step length for
    /// each variable. It suits a Hessian that is nearly diagonal.
    Mspg,
    /// The spectral projected gradient method: one step length for all.
    Spg2,
    /// Newton's method: the minimum of a damped quadratic model over the box. It takes the
    /// objective's Hessian, or differences one at a cost of a gradient for each variable.
    Newton,
}

impl Method {
    const NAMES: [(Self, &'static str); 4] = [
        (Self::Auto, "auto"),
        (Self::Mspg, "mspg"),
        (Self::Spg2, "spg2"),
        (Self::Newton, "newton"),
    ];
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
        Error::check_option("method", text, known.is_some(), "auto, mspg, spg2 or newton")?;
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
    pub newton_memory: Option<usize>,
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
            newton_memory: None,
        }
    }
}

impl Options {
    pub(crate) fn step_tolerance<F: Real>(&self) -> f64 {
        self.step_tolerance.unwrap_or(F::STEP_TOLERANCE)
    }

    pub(crate) fn newton_budget(&self, n: usize) -> Budget {
        let variables = if self.method == Method::Newton { n as u128 } else { 0 };
        let usual = NEWTON_BYTES + variables * NEWTON_BYTES_PER_VARIABLE;
        Budget::new(self.newton_memory.map_or(usual, |bytes| bytes as u128))
    }

    /// Whether the run is to take the paper's steps, and to end by its test, with nothing added.
    pub(crate) fn uses_paper_settings(&self) -> bool {
        matches!(self.method, Method::Mspg | Method::Spg2)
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
