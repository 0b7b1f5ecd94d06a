//! The part of a checkpoint that every later release reads, and goes on from.
//!
//! Its names are a stored format, and owe nothing to the solver's own structs. It may gain a field
//! that has a default, a variant, or a vector that can be missing. Nothing else about it may change.

use crate::{api::Solver, problem::Status};
use alloc::vec::Vec;
use core::fmt;
use serde::{Deserialize, Serialize};

/// The name of its section.
pub(super) const RECORD: &str = "record";

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub solver: Solver,
    /// The bound of every variable, unless a vector has one for each.
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub iterations: usize,
    pub evaluations: usize,
    pub stage: Stage,
    pub differences: Option<Differences>,
    pub iterate: Option<Iterate>,
    pub best: Option<Best>,
    /// The last iteration that met a value of minus infinity close by.
    pub last_pole: Option<usize>,
    pub curvature: Option<Curvature>,
    /// What the result of a converged run says of itself.
    #[serde(default)]
    pub accuracy: Option<f64>,
    #[serde(default)]
    pub undetermined: Vec<usize>,
    #[serde(default)]
    pub hessians: usize,
    /// Whether Auto has turned to Newton steps.
    #[serde(default)]
    pub takes_newton_steps: bool,
    /// Present if its vectors are only one rank's slices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub part: Option<Tag>,
}

/// What ties a rank's part to its index.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Tag {
    pub stamp: u64,
    pub rank: usize,
}

/// What the point last asked for is, or how the run ended.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Stage {
    /// It becomes the iterate, whatever its value.
    Start,
    /// A trial point of a search from the iterate.
    Search,
    /// A point that checks the iterate, perhaps because a search has failed.
    Check(Option<Fault>),
    Ended(Status),
}

/// Why a search failed.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Fault {
    Rounding,
    Mismatch,
    Undefined,
}

/// How the gradient is estimated.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Differences {
    Forward,
    Central,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Iterate {
    pub value: f64,
    pub projected_gradient_norm: f64,
    /// The value at the first iterate.
    pub first_value: f64,
    /// The size at which a variable has left for infinity.
    pub variable_limit: f64,
}

/// The point that would be the result.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Best {
    Iterate,
    Other { value: f64, projected_gradient_norm: f64 },
}

/// What the method has learnt.
#[derive(Serialize, Deserialize)]
pub(super) enum Curvature {
    Spectral {
        /// `s'y / s's` of the last step.
        quotient: Option<f64>,
        /// The values that the nonmonotone search compares with, oldest first.
        recent_values: Vec<f64>,
    },
    QuasiNewton {
        /// A ring: the pair after the last is the first.
        pairs: Vec<Pair>,
        oldest: usize,
        /// The fading log of how much better the spectral diagonal has predicted than the BFGS one.
        spectral_lead: f64,
    },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Pair {
    /// `s'y`.
    pub curvature: f64,
    /// The curvature at the step's end, over its mean along the step.
    pub end_ratio: f64,
}

/// A section with a number for each variable. It prints as its name.
#[derive(Clone, Copy)]
pub(super) enum Vector {
    Lower,
    Upper,
    /// The iterate, or the start until there is one.
    X,
    Gradient,
    BestX,
    BestGradient,
    Asked,
    /// The size below which each variable counts as zero.
    Floors,
    /// The BFGS diagonal of the Hessian.
    Diagonal,
    /// Fading sums of `s_i^2 / s'y` and `y_i^2 / s'y`, which give the spectral diagonal.
    StepSquares,
    ChangeSquares,
    /// `s` and `y` of one of the pairs.
    Step(usize),
    Change(usize),
}

impl Record {
    /// The vectors that go with it.
    pub(super) fn vectors(&self) -> Vec<Vector> {
        use Vector::*;
        let is_other = matches!(self.best, Some(Best::Other { .. }));
        let optional = [
            (Lower, self.lower.is_none()),
            (Upper, self.upper.is_none()),
            (Gradient, self.iterate.is_some()),
            (BestX, is_other),
            (BestGradient, is_other),
            (Asked, !matches!(self.stage, Stage::Ended(_))),
        ];
        let mut vectors = alloc::vec![X, Floors];
        vectors.extend(
            optional.into_iter().filter_map(|(vector, is_there)| is_there.then_some(vector)),
        );
        if let Some(Curvature::QuasiNewton { pairs, .. }) = &self.curvature {
            vectors.extend([Diagonal, StepSquares, ChangeSquares]);
            vectors.extend((0..pairs.len()).flat_map(|pair| [Step(pair), Change(pair)]));
        }
        vectors
    }
}

impl fmt::Display for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::X => "x",
            Self::Gradient => "gradient",
            Self::BestX => "best.x",
            Self::BestGradient => "best.gradient",
            Self::Asked => "asked",
            Self::Floors => "floors",
            Self::Diagonal => "diagonal",
            Self::StepSquares => "step_squares",
            Self::ChangeSquares => "change_squares",
            Self::Step(pair) => return write!(f, "step.{pair}"),
            Self::Change(pair) => return write!(f, "change.{pair}"),
        })
    }
}
