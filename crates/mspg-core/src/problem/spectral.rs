//! The parameters of the paper's two methods.

use super::error::Error;

/// The search reads all the values at every trial, and a checkpoint's record holds them.
pub(crate) const MOST_HISTORY: usize = 1_000_000;

/// Which variables take the shared curvature `s'y / s's` in MSPG's step 2(b). The paper can be
/// read either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Fallback {
    /// Each one whose own quotient `y_i / s_i` is not positive.
    #[default]
    PerVariable,
    /// All of them, as soon as one quotient is not positive.
    AllVariables,
}

/// The parameters of [`Method::Mspg`](crate::Method::Mspg) and
/// [`Method::Spg2`](crate::Method::Spg2), for [`Solver::spectral`](crate::Solver::spectral).
///
/// ```
/// use mspg_core::{Method, Solver, Spectral};
///
/// let solver = Solver::paper(Method::Mspg).spectral(Spectral::paper().history(10));
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Spectral {
    pub(crate) parameters: Parameters,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameters {
    pub history: usize,
    pub sufficient_decrease: f64,
    pub backtracking: (f64, f64),
    pub curvature_range: Option<(f64, f64)>,
    pub replacement: Option<f64>,
    pub first_step: FirstStep,
    pub search_first_step: bool,
    pub fallback: Fallback,
    /// Whether a value may exceed the search's limit by its own rounding.
    pub forgives_rounding: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FirstStep {
    /// It moves some variable by its own size.
    BySize,
    /// One over the projected gradient's norm.
    ByGradient,
    Length(f64),
}

impl Default for Spectral {
    fn default() -> Self {
        Self::new()
    }
}

impl Spectral {
    /// The settings that serve most problems: no limits on curvature, a searched first step that
    /// suits the variables' sizes, and interpolation.
    pub fn new() -> Self {
        let parameters = Parameters {
            history: 10,
            sufficient_decrease: 1e-4,
            backtracking: (0.1, 0.9),
            curvature_range: None,
            replacement: None,
            first_step: FirstStep::BySize,
            search_first_step: true,
            fallback: Fallback::PerVariable,
            forgives_rounding: true,
        };
        Self { parameters }
    }

    /// The settings of the paper's experiments: a history of 5, halving, curvatures from 1e-5 to
    /// 1e5, and a first step length of one over the projected gradient's norm, which MSPG does not
    /// search.
    pub fn paper() -> Self {
        let mut paper = Self::new().history(5).backtracking(0.5, 0.5);
        paper.parameters.first_step = FirstStep::ByGradient;
        paper.parameters.forgives_rounding = false;
        paper.curvature_range(1e-5, 1e5).search_first_step(false)
    }

    /// The paper's M: a step must go below the highest of this many last values. From 1, which
    /// makes the search monotone, to 1,000,000; the default is 10.
    pub fn history(mut self, values: usize) -> Self {
        self.parameters.history = values;
        self
    }

    /// The paper's gamma, between 0 and 1: the share of the predicted reduction that a step must gain.
    /// The default is 1e-4.
    pub fn sufficient_decrease(mut self, share: f64) -> Self {
        self.parameters.sufficient_decrease = share;
        self
    }

    /// The paper's sigma 1 and 2, between 0 and 1: a rejected step is scaled by the interpolated
    /// factor, kept in this range. The default is 0.1 to 0.9.
    pub fn backtracking(mut self, least: f64, most: f64) -> Self {
        self.parameters.backtracking = (least, most);
        self
    }

    /// The paper's epsilon and its inverse. SPG2 clamps its curvature to this range, and MSPG
    /// replaces a curvature outside it.
    pub fn curvature_range(mut self, least: f64, most: f64) -> Self {
        self.parameters.curvature_range = Some((least, most));
        self
    }

    /// The paper's delta, which replaces a curvature out of range. By default it is the projected
    /// gradient's norm, kept between 1e-5 and 1.
    pub fn replacement_curvature(mut self, curvature: f64) -> Self {
        self.parameters.replacement = Some(curvature);
        self
    }

    /// The paper's alpha 0: the first trial point is `P(x - length * g)`.
    pub fn first_step_length(mut self, length: f64) -> Self {
        self.parameters.first_step = FirstStep::Length(length);
        self
    }

    /// Whether MSPG searches its first step. If not, it takes any finite value there.
    pub fn search_first_step(mut self, is_searched: bool) -> Self {
        self.parameters.search_first_step = is_searched;
        self
    }

    /// The reading of MSPG's step 2(b).
    pub fn fallback(mut self, fallback: Fallback) -> Self {
        self.parameters.fallback = fallback;
        self
    }
}

impl Parameters {
    pub(crate) fn check<E>(&self) -> Result<(), Error<E>> {
        let is_positive = |value: f64| value > 0.0 && value.is_finite();
        let is_share = |value: f64| value > 0.0 && value < 1.0;
        let Self { history, sufficient_decrease: share, backtracking: (least, most), .. } = *self;
        Error::check_option(
            "history",
            history,
            (1..=MOST_HISTORY).contains(&history),
            "from 1 to 1000000",
        )?;
        Error::check_option("sufficient_decrease", share, is_share(share), "between 0 and 1")?;
        let is_valid = is_share(least) && is_share(most) && least <= most;
        Error::check_option("backtracking", (least, most), is_valid, "in order, between 0 and 1")?;
        if let Some((least, most)) = self.curvature_range {
            let is_valid = is_positive(least) && least <= most;
            Error::check_option(
                "curvature_range",
                (least, most),
                is_valid,
                "positive and in order",
            )?;
        }
        if let Some(value) = self.replacement {
            Error::check_option(
                "replacement_curvature",
                value,
                is_positive(value),
                "positive and finite",
            )?;
        }
        if let FirstStep::Length(value) = self.first_step {
            Error::check_option(
                "first_step_length",
                value,
                is_positive(value),
                "positive and finite",
            )?;
        }
        Ok(())
    }
}
