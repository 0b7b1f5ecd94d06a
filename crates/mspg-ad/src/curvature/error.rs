//! Why a fit has no covariance.

use std::fmt;

use mspg_core::Error;

/// Why a fit has no covariance, or no interval.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum CovarianceError {
    /// The Hessian is singular, as far as the accuracy of the point can tell.
    #[non_exhaustive]
    Singular {
        /// The variable with the largest part in the direction that is not determined.
        variable: usize,
    },
    /// The objective curves downwards, so the point is not a minimum.
    #[non_exhaustive]
    Indefinite {
        /// The variable with the largest part in the direction that curves downwards.
        variable: usize,
    },
    /// A derivative is infinite or NaN.
    #[non_exhaustive]
    NotFinite {
        /// The variable that it belongs to.
        variable: usize,
    },
    /// The Hessian could not be computed.
    Hessian(Error),
    /// The noise of a least-squares fit cannot be estimated: it has no more rows than free
    /// variables, or its loss takes too many for outliers.
    #[non_exhaustive]
    TooFewRows {},
    /// A sum of squares has been added to something whose noise is of another kind.
    #[non_exhaustive]
    Mixed {},
    /// A fit along a [profile](crate::profile_interval) failed, or ended lower than the fit itself.
    #[non_exhaustive]
    Profile {
        /// The variable that was fixed.
        variable: usize,
        /// Where it was fixed.
        at: f64,
        /// Whether the fit there was lower.
        is_lower: bool,
    },
}

impl From<Error> for CovarianceError {
    fn from(error: Error) -> Self {
        Self::Hessian(error)
    }
}

impl fmt::Display for CovarianceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Singular { variable } => write!(
                f,
                "the Hessian is singular: the fit does not determine variable {variable}, alone \
                or together with others. Fix or remove a variable, or check that the run converged"
            ),
            Self::Indefinite { variable } => write!(
                f,
                "the Hessian is indefinite: the objective curves downwards, mostly along variable \
                {variable}, so this is not a minimum. Restart from a point nearby"
            ),
            Self::NotFinite { variable } => {
                write!(f, "a derivative with respect to variable {variable} is not finite")
            }
            Self::Hessian(error) => write!(f, "{error}"),
            Self::TooFewRows {} => write!(
                f,
                "the noise cannot be estimated: there are no more rows than free variables, or the \
                loss takes too many for outliers. Give it with `noise`, or widen the loss, whose scale \
                is in the units of the residuals"
            ),
            Self::Mixed {} => write!(
                f,
                "the objective adds a sum of squares to a part whose noise is of another kind, so it \
                is neither least squares nor a likelihood. Write every part as residuals, and give all \
                or none the same `noise`; or write the squares with `rows!`, as `0.5 * (r / sigma).powi(2)`"
            ),
            Self::Profile { variable, at, is_lower: true } => write!(
                f,
                "the fit is not the minimum: the objective is lower with variable {variable} at \
                {at:?}. Fit again from there"
            ),
            Self::Profile { variable, at, .. } => {
                write!(f, "the fit did not converge with variable {variable} fixed at {at:?}")
            }
        }
    }
}

impl std::error::Error for CovarianceError {}
