//! Problems that are one formula.

use super::application::{Application, Formula};
use crate::{Error, size::Size};
use mspg_core::Bounds;

/// Wood's function of four variables, in `[-10, 10]`, from `(-3, -1, -3, -1)`.
pub fn wood() -> Application {
    Application {
        name: "Wood",
        formula: Formula::Wood,
        start: vec![-3.0, -1.0, -3.0, -1.0],
        bounds: Bounds::uniform(-10.0, 10.0),
        solution: Some(vec![1.0; 4]),
    }
}

/// `Σ 100(xᵢ₊₁ - xᵢ²)² + (1 - xᵢ)²` in `[-2, 0.5]`, from `(-1.2, 0.5, -1.2, …)`.
///
/// The upper bound cuts off the free minimum at all ones, which takes every method O(n) iterations.
pub fn chained_rosenbrock(n: usize) -> Result<Application, Error> {
    let size = Size::new("chained Rosenbrock", n).at_least(2, "at least 2 variables")?;
    Ok(Application {
        name: size.problem,
        formula: Formula::ChainedRosenbrock,
        start: size.vector(n, |i| [-1.2, 0.5][i % 2])?,
        bounds: Bounds::uniform(-2.0, 0.5),
        solution: None,
    })
}

/// `Σ (i/10)(exp xᵢ - xᵢ)` in `[-10, 10]`, from all ones: separable, with condition number `n`.
pub fn exponential_sum(n: usize) -> Result<Application, Error> {
    let size = Size::new("exponential sum", n).at_least(1, "at least 1 variable")?;
    Ok(Application {
        name: size.problem,
        formula: Formula::ExponentialSum,
        start: size.vector(n, |_| 1.0)?,
        bounds: Bounds::uniform(-10.0, 10.0),
        solution: Some(size.vector(n, |_| 0.0)?),
    })
}
