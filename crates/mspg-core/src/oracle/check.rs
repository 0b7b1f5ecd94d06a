//! Tests a hand-coded gradient against finite differences.

use super::interface::{Context, Oracle};
use crate::{
    finite_differences::{CentralDifferences, Differences, Line},
    problem::{Bounds, Coordinates, Error, Real, Workers},
};
use alloc::{vec, vec::Vec};
use core::fmt;
use num_traits::Float;

/// The relative errors that pass, well above those of central differences in each float type.
const TOLERANCE_F64: f64 = 1e-5;
const TOLERANCE_F32: f64 = 1e-2;

/// The component of a gradient that agrees least with finite differences. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GradientCheck {
    /// The variable.
    pub index: usize,
    /// Its derivative, as the objective gave it.
    pub given: f64,
    /// Its derivative by finite differences.
    pub estimated: f64,
    /// Their difference over the larger of them, after allowing for the estimate's own error. It is
    /// infinite if only one of them is finite.
    pub relative_error: f64,
    tolerance: f64,
}

impl GradientCheck {
    /// Whether the gradient looks right: the relative error is below 1e-5, or 1e-2 for `f32`.
    pub fn agrees(&self) -> bool {
        self.relative_error < self.tolerance
    }
}

impl fmt::Display for GradientCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { index, given, estimated, relative_error, .. } = self;
        let verdict = if self.agrees() { "agrees with" } else { "disagrees with" };
        write!(
            f,
            "The gradient {verdict} the values. Its worst component is index {index}: {given:?} given, \
             {estimated:?} by differences, relative error {relative_error:.1e}."
        )
    }
}

/// Compares an objective's gradient at `x` with central differences that stay in the box. It costs
/// about four evaluations for each variable that is not fixed.
///
/// ```
/// use mspg_core::{Bounds, check_gradient, with_gradient};
///
/// let f = with_gradient(|x: &[f64], g: &mut [f64]| {
///     g[0] = x[1];
///     g[1] = -x[0]; // wrong
///     x[0] * x[1]
/// });
/// let check = check_gradient(f, &[2.0, 3.0], &Bounds::none())?;
/// assert!(!check.agrees() && check.index == 1);
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// # Errors
///
/// Bad bounds, a bad point, a value that is not finite there, or the objective's own error.
pub fn check_gradient<F: Real, O: Oracle<F>>(
    mut objective: O,
    x: &(impl Coordinates<F> + ?Sized),
    bounds: &Bounds<F>,
) -> Result<GradientCheck, Error<O::Error>> {
    bounds.check_start(x.coordinates())?;
    let mut point: Vec<F> =
        x.coordinates().iter().enumerate().map(|(i, &x)| bounds.project(i, x)).collect();
    let (mut gradient, mut unused) = (vec![F::zero(); point.len()], vec![F::zero(); point.len()]);
    let workers = Workers::new(Some(1));
    let mut context = Context::new(&workers, Differences::outside_a_run(bounds));
    let value = objective.evaluate_in(&mut context, &point, &mut gradient)?.widen();
    if !value.is_finite() {
        return Err(Error::NotFiniteAtStart { value });
    }

    let mut f = |x: &[F]| objective.evaluate_in(&mut context, x, &mut unused);
    let tolerance = if F::ROUNDING == f64::EPSILON { TOLERANCE_F64 } else { TOLERANCE_F32 };
    let mut worst =
        GradientCheck { index: 0, given: 0.0, estimated: 0.0, relative_error: -1.0, tolerance };
    for (index, given) in gradient.iter().map(|derivative| derivative.widen()).enumerate() {
        if bounds.lower(index) == bounds.upper(index) {
            continue;
        }
        let mut line = Line { f: &mut f, point: &mut point, index, value };
        let differences =
            CentralDifferences::along(&mut Differences::outside_a_run(bounds), &mut line)?;
        let (estimated, uncertainty) = (differences.fine, differences.uncertainty());
        let excess = Float::abs(given - estimated) - uncertainty;
        let relative_error = match excess / Float::abs(given).max(Float::abs(estimated)) {
            _ if excess <= 0.0 => 0.0,
            error if error.is_nan() => f64::INFINITY,
            error => error,
        };
        if relative_error > worst.relative_error {
            worst = GradientCheck { index, given, estimated, relative_error, tolerance };
        }
    }
    Ok(GradientCheck { relative_error: worst.relative_error.max(0.0), ..worst })
}
