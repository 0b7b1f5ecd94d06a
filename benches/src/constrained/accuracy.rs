//! One judge for both solvers: the KKT conditions, from the hand-coded derivatives.

use super::problems::{Model, Problem};
use std::iter::zip;

/// The most that any entry of a KKT residual may be.
pub const TOLERANCE: f64 = 1e-6;

/// A run that passed the judge.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    /// The gradients of the objective that it took.
    pub gradients: usize,
    value: f64,
    /// How far the tolerance lets the value be from the minimum, to first order.
    slack: f64,
}

impl Answer {
    /// Whether the two values are those of one minimum.
    pub fn agrees_with(&self, other: &Self) -> bool {
        (self.value - other.value).abs() <= self.slack + other.slack
    }
}

/// Whether P(v - dual) - v is within the tolerance. For x and the gradient of the Lagrangian this
/// is stationarity. For c and the multipliers it is feasibility, complementarity and their signs.
pub(super) fn is_complementary(v: &[f64], dual: &[f64], [lower, upper]: &[Vec<f64>; 2]) -> bool {
    zip(zip(v, dual), zip(lower, upper)).all(|((v, dual), (&lower, &upper))| {
        ((v - dual).clamp(lower, upper) - v).abs() <= TOLERANCE
    })
}

/// Checks `x` and the multipliers `y` of the Lagrangian f - y·c, with a fresh evaluation.
pub fn judge(
    problem: &Problem<impl Model>,
    x: &[f64],
    y: &[f64],
    gradients: usize,
) -> Option<Answer> {
    let Problem { model, bounds, limits, .. } = problem;
    let (mut gradient, mut values) = (vec![0.0; x.len()], vec![0.0; limits[0].len()]);
    let value = model.objective(x, &mut gradient);
    model.constraints(x, &mut values);
    model.subtract_transposed(x, y, &mut gradient);
    let slack = TOLERANCE * (1.0 + y.iter().map(|y| y.abs()).sum::<f64>());
    (is_complementary(x, &gradient, bounds) && is_complementary(&values, y, limits))
        .then_some(Answer { gradients, value, slack })
}
