//! The ways in which a fit is given to the library.

use crate::random::Random;

/// How a fit is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `residuals!` over rows.
    Rows,
    /// `residuals!` with no columns.
    AtOnce,
    /// `with_jacobian`.
    WithJacobian,
    /// `without_jacobian`.
    WithoutJacobian,
    /// Half of the rows by `residuals!`, plus the others by `with_jacobian`.
    TwoParts,
    /// Python's `least_squares`.
    LeastSquares {
        /// Whether it is given `jac`.
        has_jacobian: bool,
    },
    /// Python's `curve_fit`.
    CurveFit {
        /// Whether it is given `jac`.
        has_jacobian: bool,
    },
}

impl Form {
    /// Every form, with Rust's five first.
    pub const ALL: [Self; 9] = [
        Self::Rows,
        Self::AtOnce,
        Self::WithJacobian,
        Self::WithoutJacobian,
        Self::TwoParts,
        Self::LeastSquares { has_jacobian: true },
        Self::LeastSquares { has_jacobian: false },
        Self::CurveFit { has_jacobian: true },
        Self::CurveFit { has_jacobian: false },
    ];

    /// A label for reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rows => "over rows",
            Self::AtOnce => "at once",
            Self::WithJacobian => "with_jacobian",
            Self::WithoutJacobian => "without_jacobian",
            Self::TwoParts => "two parts",
            Self::LeastSquares { has_jacobian: true } => "least_squares with jac",
            Self::LeastSquares { has_jacobian: false } => "least_squares",
            Self::CurveFit { has_jacobian: true } => "curve_fit with jac",
            Self::CurveFit { has_jacobian: false } => "curve_fit",
        }
    }

    /// Whether it runs in Python.
    pub fn is_python(self) -> bool {
        matches!(self, Self::LeastSquares { .. } | Self::CurveFit { .. })
    }

    /// Whether the solver has to difference the residuals.
    pub fn is_differenced(self) -> bool {
        match self {
            Self::LeastSquares { has_jacobian } | Self::CurveFit { has_jacobian } => !has_jacobian,
            _ => self == Self::WithoutJacobian,
        }
    }

    pub(super) fn draw(random: &mut Random) -> Self {
        match random.uniform(0.0, 1.0) {
            ..0.2 => random.pick(&Self::ALL[5..]),
            // Differences have the most ways to fail, so they have a larger share.
            0.2..0.3 => Self::WithoutJacobian,
            _ => random.pick(&Self::ALL[..5]),
        }
    }
}
