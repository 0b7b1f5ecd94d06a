//! Non-negative least squares with a dense matrix.

use super::{
    application::{Application, Formula},
    formulas::{
        linear::{add_multiple, dot},
        system::System,
    },
};
use crate::{Error, size::Size};
use mspg_core::Bounds;

/// `½|Ax - b|²` with `x ≥ 0`, from zero, for a dense `2n` × `n` matrix.
///
/// The entries are seeded, uniform and positive, so the columns are strongly correlated. Each column
/// is then shifted a little, to plant a solution with a nonzero residual, at which every second
/// variable is on its bound with a positive multiplier.
pub fn least_squares(n: usize) -> Result<Application, Error> {
    let size = Size::new("least squares", n).at_least(1, "at least 1 variable")?;
    let rows = n.saturating_mul(2);
    let (mut random, scale) = (fastrand::Rng::with_seed(1), (rows as f64).sqrt().recip());
    let mut matrix = size.vector(rows.saturating_mul(n), |_| scale * random.f64())?;
    let residual = size.vector(rows, |_| scale * (2.0 * random.f64() - 1.0))?;
    let solution = size.vector(n, |j| if j % 2 == 0 { 0.1 + random.f64() } else { 0.0 })?;

    // The gradient there is A'r, so each column moves along r until that is its multiplier.
    let mut shifts =
        size.vector(n, |j| if j % 2 == 0 { 0.0 } else { 0.01 + 0.1 * random.f64() })?;
    for (row, &r) in matrix.chunks_exact(n).zip(&residual) {
        add_multiple(&mut shifts, -r, row);
    }
    let squares = dot(&residual, &residual);
    for (row, &r) in matrix.chunks_exact_mut(n).zip(&residual) {
        add_multiple(row, r / squares, &shifts);
    }

    let targets = size.vector(rows, |i| dot(&matrix[i * n..][..n], &solution) - residual[i])?;
    Ok(Application {
        name: size.problem,
        formula: Formula::LeastSquares(System { matrix, targets }),
        start: size.vector(n, |_| 0.0)?,
        bounds: Bounds::uniform(0.0, f64::INFINITY),
        solution: Some(solution),
    })
}
