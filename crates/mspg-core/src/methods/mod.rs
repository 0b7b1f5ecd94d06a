//! A method is a direction rule and a line search.

mod auto;
mod contest;
mod mspg;
mod parameters;
mod spg2;

pub(crate) use parameters::Parameters;
pub use parameters::{Fallback, Spectral};

use crate::{
    Error, Real,
    kernels::{Space, Step},
    search::{Audit, Cause, Nonmonotone, Verdict, Wolfe},
    solver::Options,
};
use auto::Auto;
use core::{fmt, str::FromStr};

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

/// A method at work.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
#[allow(clippy::large_enum_variant, reason = "a run has one")]
pub(crate) enum Stepper<F: Real> {
    Auto(Auto<F>, Wolfe),
    Spectral {
        /// One curvature for all variables: SPG2's, and the one that MSPG falls back on.
        curvature: Option<f64>,
        search: Nonmonotone,
    },
}

impl<F: Real> Stepper<F> {
    /// The vectors that a method adds to those of every run.
    pub(crate) fn vectors(options: &Options, n: usize) -> usize {
        if options.method == Method::Auto { 4 + 2 * auto::memory(options, n) } else { 0 }
    }

    pub(crate) fn new<E>(options: &Options, space: &Space<F>) -> Result<Self, Error<E>> {
        Ok(match options.method {
            Method::Auto => {
                Self::Auto(Auto::new(space, auto::memory(options, space.n))?, Wolfe::default())
            }
            Method::Mspg | Method::Spg2 => Self::Spectral {
                curvature: None,
                search: Nonmonotone::new(options.spectral.history),
            },
        })
    }

    /// Readies the method for a new start. A warm one keeps the curvature that it has learnt.
    pub(crate) fn restart(&mut self, is_warm: bool) {
        match self {
            Self::Auto(auto, search) => {
                *search = Wolfe::default();
                auto.restart(is_warm);
            }
            Self::Spectral { curvature, search } => {
                search.clear();
                *curvature = curvature.filter(|_| is_warm);
            }
        }
    }

    /// Learns from `step`, if there is one between the trial point and the iterate, and places the
    /// first trial point of a search.
    pub(crate) fn propose(
        &mut self,
        options: &Options,
        space: &mut Space<F>,
        step: Option<&Step>,
    ) -> Result<(), Cause> {
        match self {
            Self::Auto(auto, search) => {
                let placed = auto.propose(space, step);
                search.begin(space, auto.direction(), placed)
            }
            Self::Spectral { curvature, search } => {
                let parameters = &options.spectral;
                let curvatures = match (step, options.method) {
                    (None, _) => spg2::first(parameters, space, *curvature),
                    (Some(step), Method::Mspg) => mspg::curvatures(parameters, space, step),
                    (Some(step), _) => spg2::curvatures(parameters, step),
                };
                *curvature = step.map(spg2::spectral_quotient).or(*curvature);
                let is_searched = step.is_some()
                    || options.method == Method::Spg2
                    || parameters.search_first_step;
                let placed = space.place_spectral(curvatures);
                search.begin(space, placed, is_searched)
            }
        }
    }

    pub(crate) fn judge(
        &mut self,
        options: &Options,
        space: &Space<F>,
        step: &Step,
        audit: &mut Audit,
    ) -> Verdict {
        match self {
            Self::Auto(_, search) => search.judge(space, step, audit),
            Self::Spectral { search, .. } => search.judge(&options.spectral, space, step, audit),
        }
    }

    /// Places the trial point that [`Verdict::Retry`] asked for.
    pub(crate) fn retry(&mut self, space: &mut Space<F>) -> Result<(), Cause> {
        match self {
            Self::Auto(auto, search) => search.place(space, auto.direction()),
            Self::Spectral { search, .. } => search.place(space),
        }
    }

    /// Drops what may have misled a failed search, and returns whether there was any.
    pub(crate) fn forget(&mut self) -> bool {
        match self {
            Self::Auto(auto, _) => auto.forget_pairs(),
            Self::Spectral { .. } => false,
        }
    }

    /// Makes the probe just evaluated the first trial of a search, if the method can lengthen steps.
    pub(crate) fn follow_probe(&mut self, space: &Space<F>) -> bool {
        let Self::Auto(auto, search) = self else { return false };
        space.copy_step(auto.direction());
        search.reset();
        true
    }
}
