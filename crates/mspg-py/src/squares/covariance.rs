//! The inverse of `J'J` by SciPy's rules: a variable on a bound is free, and a loss weighs the rows.

use mspg_ad::internal::invert_squares;
use mspg_core::{
    Error, Solution, Status,
    internal::{Linearisation, Steps},
};
use pyo3::prelude::*;

use super::residuals::{Point, Residuals};

/// Over the variables that are not fixed. There is none if it is singular, or the fit has failed.
pub(super) fn inverse(
    residuals: &mut Residuals<'_>,
    point: &Point,
    solution: &Solution,
) -> Result<Option<Vec<f64>>, Error<PyErr>> {
    let (bounds, is_stopped) = (residuals.bounds, solution.status == Status::Stopped);
    if !(is_stopped || solution.status.is_converged()) {
        return Ok(None);
    }
    let columns: Vec<usize> =
        (0..point.x.len()).filter(|&j| bounds.lower(j) < bounds.upper(j)).collect();
    let at = hessian(residuals, point)?;
    let inverse = if is_stopped {
        // A loose tolerance has ended the fit, so its distance from the minimum says nothing.
        at.inverse(&columns)?.ok()
    } else {
        let linearise = &mut |x: &[f64]| {
            let mut other = Point::default();
            residuals.place(&mut other, x)?;
            residuals.linearise(&mut other, &Steps::after(solution))?;
            hessian(residuals, &other)
        };
        invert_squares(&at, (&point.x, bounds), &columns, linearise)?.ok()
    };
    Ok(inverse.map(|inverse| inverse.matrix))
}

fn hessian(residuals: &Residuals<'_>, point: &Point) -> Result<Linearisation, Error<PyErr>> {
    let mut at = point.at.clone();
    if let Some(jacobian) = &point.jacobian {
        let [scales, corrected] = residuals.loss.correct(&point.residuals)?;
        jacobian.linearise((&corrected, Some(&scales)), &mut at)?;
    }
    Ok(at)
}
