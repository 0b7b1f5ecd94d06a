//! What a run is waiting for.

use crate::problem::Status;

/// All but `Hessian` and `End` wait for the trial point's evaluation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Phase {
    /// The point is to become the iterate. It has been moved so often for want of a usable gradient.
    Start {
        perturbations: u8,
    },
    /// It is a trial of a line search.
    Search(Searcher),
    /// The objective has to give its Hessian: at the iterate, or else at the trial point.
    Hessian {
        purpose: HessianUse,
        is_displaced: bool,
    },
    /// The point is for a finite difference: of the Hessian for a Newton step, or of a gradient that
    /// has to be confirmed.
    Differences,
    /// It is for an estimate of the noise, or it repeats the iterate after one. The stopping test
    /// follows, or else the method's iteration.
    Noise {
        is_repeat: bool,
        is_for_test: bool,
    },
    /// It is a probe of the stopping test.
    Test,
    /// It is for the Levenberg-Marquardt method.
    Fit {
        is_step: bool,
    },
    End(Status),
}

/// Who chose the direction.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Searcher {
    Method,
    /// The stopping test, at an iterate that it may have found acceptable already.
    Test {
        is_acceptable: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum HessianUse {
    Step,
    /// A step, if it is affordable. Otherwise the trial point stands.
    OptionalStep,
    Test,
}

impl Phase {
    pub(super) const START: Self = Self::Start { perturbations: 0 };

    pub(super) fn hessian(purpose: HessianUse) -> Self {
        Self::Hessian { purpose, is_displaced: false }
    }

    /// Whether it leads to another iteration.
    pub(crate) fn is_iterating(self) -> bool {
        match self {
            Self::Search(_) | Self::Fit { is_step: true } => true,
            Self::Hessian { purpose, .. } => purpose != HessianUse::Test,
            _ => false,
        }
    }

    pub(crate) fn is_method_search(self) -> bool {
        self == Self::Search(Searcher::Method)
    }
}

impl Default for Phase {
    fn default() -> Self {
        Self::START
    }
}
