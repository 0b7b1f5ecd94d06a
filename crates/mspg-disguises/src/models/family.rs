//! The kinds of clean problem, and how often each is drawn.

use super::{curve, model::Sample, regression, weibull};
use crate::random::Random;

/// A kind of clean problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// A convex quadratic with random eigenvectors.
    Dense,
    /// A convex quadratic with a banded Hessian.
    Banded,
    /// A convex quadratic with a diagonal Hessian.
    Separable,
    /// The likelihood of a logistic regression.
    Logistic,
    /// The likelihood of a Poisson regression.
    Poisson,
    /// The likelihood of a linear regression, with its sigma.
    Normal,
    /// The likelihood of a Weibull distribution's shape and scale.
    Weibull,
    /// Least squares for a straight line.
    Line,
    /// Least squares for a polynomial, in powers of t.
    Polynomial,
    /// Least squares for a exp(-k t), perhaps with a baseline.
    Decay,
    /// Least squares for a Gaussian peak, perhaps with a baseline.
    Peak,
    /// Least squares for v t / (k + t).
    MichaelisMenten,
    /// Least squares for a logistic curve, perhaps with a baseline.
    Sigmoid,
    /// A smooth objective, and nonlinear constraints as penalties with a weight of 1e2 to 1e12.
    Penalty,
    /// A curved valley like Rosenbrock's, with a steepness of 1e1 to 1e8.
    Valley,
}

use Family::*;

impl Family {
    /// Every family.
    pub const ALL: [Self; 15] = [
        Dense,
        Banded,
        Separable,
        Logistic,
        Poisson,
        Normal,
        Weibull,
        Line,
        Polynomial,
        Decay,
        Peak,
        MichaelisMenten,
        Sigmoid,
        Penalty,
        Valley,
    ];

    /// A label for reports.
    pub fn name(self) -> &'static str {
        match self {
            Dense => "dense quadratic",
            Banded => "banded quadratic",
            Separable => "separable quadratic",
            Logistic => "logistic",
            Poisson => "Poisson",
            Normal => "normal",
            Weibull => "Weibull",
            Line => "line",
            Polynomial => "polynomial",
            Decay => "decay",
            Peak => "peak",
            MichaelisMenten => "Michaelis-Menten",
            Sigmoid => "sigmoid",
            Penalty => "stiff penalty",
            Valley => "curved valley",
        }
    }

    /// Whether it is a penalty or a valley, on which an honest failure is common.
    pub fn is_stiff(self) -> bool {
        matches!(self, Penalty | Valley)
    }

    /// A penalty or a valley, each for 6% of the draws, and its size.
    pub(crate) fn draw_stiff(random: &mut Random) -> Option<(Self, usize)> {
        match random.integer(1..=100) {
            ..=6 => Some((Penalty, random.log_uniform(2.0, 13.0) as usize)),
            7..=12 => Some((Valley, random.log_uniform(2.0, 31.0) as usize)),
            _ => None,
        }
    }

    /// Any other family and a size, which the curves and Weibull ignore.
    pub(crate) fn draw(random: &mut Random) -> (Self, usize) {
        match random.integer(1..=100) {
            ..=75 => (random.pick(&Self::ALL[..Self::ALL.len() - 2]), random.integer(1..=10)),
            76..=90 => {
                let families = [Dense, Banded, Separable, Logistic, Poisson, Normal];
                (random.pick(&families), random.integer(11..=32))
            }
            _ => {
                let families = [Banded, Banded, Separable, Separable, Logistic, Poisson, Normal];
                (random.pick(&families), random.log_uniform(33.0, 201.0) as usize)
            }
        }
    }

    /// Whether the problem has one local minimum within its bounds. Most are convex.
    pub(crate) fn has_one_minimum(self) -> bool {
        !matches!(self, Decay | Peak | MichaelisMenten | Sigmoid)
    }

    /// The furthest that a start is from the minimum, in widths.
    pub(crate) fn spread(self) -> f64 {
        match self {
            // As far as Rosenbrock's own start.
            Penalty | Valley => 2.5,
            _ if self.has_one_minimum() => 5.0,
            // A poorer guess would find another minimum.
            _ => 1.0,
        }
    }

    /// Whether the objective is a quadratic, so that a start any distance away is fair.
    pub(crate) fn is_quadratic(self) -> bool {
        matches!(self, Dense | Banded | Separable | Line | Polynomial)
    }

    /// Draws the data of a fit. A family that is built about a chosen minimum has none.
    pub(crate) fn sample(self, n: usize, random: &mut Random) -> Option<Sample> {
        Some(match self {
            Dense | Banded | Separable | Penalty | Valley => return None,
            Logistic => regression::logistic(n, random),
            Poisson => regression::poisson(n, random),
            Normal => regression::normal(n.max(2), random),
            Weibull => weibull::sample(random),
            Line => regression::polynomial(2, random),
            Polynomial => regression::polynomial(random.integer(3..=6), random),
            Decay => curve::decay(random),
            Peak => curve::peak(random),
            MichaelisMenten => curve::michaelis_menten(random),
            Sigmoid => curve::sigmoid(random),
        })
    }
}
