//! What the other crates need of the private parts.

use std::borrow::Cow;

use mspg_core::internal::{Linearisation, Pattern};
use mspg_core::{Error, Solution};

use crate::column::Column;
pub use crate::curvature::{half_width, invert_squares};
use crate::rows::{RowCall, Rows, unchecked_residuals, unchecked_rows};
use crate::scalar::{Scalar, Special};
pub use crate::squares::{List, Loss};
use crate::squares::{Residuals, with_pattern};
pub use crate::summed::{Summed, summed};
pub use crate::tape::JacobianTape;
pub use crate::uncertainty::{Notes, Standing};
pub use crate::voigt::faddeeva;
use crate::{CovarianceError, Differentiable, Uncertainty};

/// How a sum of squares is weighed: its loss, and its noise if that is known.
pub type Weighing = (Loss, Option<f64>);

fn weighed<S>(mut residuals: Residuals<'_, S>, (loss, noise): Weighing) -> Residuals<'_, S> {
    (residuals.loss, residuals.noise) = (loss, noise);
    residuals
}

fn contiguous(columns: Vec<Cow<'_, [f64]>>) -> Vec<Column<'_>> {
    columns.into_iter().map(Column::Contiguous).collect()
}

/// As [`rows!`](crate::rows!), for columns of one length. They may hold NaNs.
pub fn rows<C: Fn(RowCall<'_>) + Sync>(columns: Vec<Cow<'_, [f64]>>, body: C) -> Rows<'_, C> {
    unchecked_rows(contiguous(columns), body)
}

/// The same for [`residuals!`](crate::residuals!). A body that `is_pure` reads nothing that changes, so
/// it need not be called at each evaluation.
pub fn row_residuals<C: Fn(RowCall<'_>) + Sync>(
    columns: Vec<Cow<'_, [f64]>>,
    (body, is_pure): (C, bool),
    weighing: Weighing,
) -> impl Differentiable {
    let mut residuals = unchecked_residuals(contiguous(columns), body);
    residuals.source.pure_body = is_pure.then(crate::stamp::fresh);
    weighed(residuals, weighing)
}

/// As [`without_jacobian`](crate::without_jacobian), for a Jacobian that has this pattern.
pub fn differenced_residuals(
    pattern: Pattern,
    closure: impl FnMut(&[f64], &mut [f64]),
    weighing: Weighing,
) -> impl Differentiable {
    weighed(with_pattern(pattern, closure), weighing)
}

/// As [`uncertainty`](crate::uncertainty), for one of those. It is not evaluated again if the fit has
/// left its linearisation.
///
/// # Errors
///
/// Those of `uncertainty`.
pub fn uncertainty_after(
    f: &mut dyn Differentiable,
    fit: &Solution,
    last: Option<Linearisation>,
) -> Result<Uncertainty, CovarianceError> {
    Uncertainty::of(f, fit, last)
}

/// Visits each row's term, with the variables that it reads and its derivatives in them.
///
/// # Errors
///
/// Those of the rows.
pub fn each_term<C: Fn(RowCall<'_>) + Sync>(
    rows: &Rows<'_, C>,
    x: &[f64],
    mut visit: impl FnMut(f64, &[usize], &[f64]),
) -> Result<(), Error> {
    rows.each_term(x, &mut |term| {
        term.rows().for_each(|(value, partials)| visit(value, &term.variables, partials));
    })
}

/// The number itself, with no derivative.
pub fn frozen<T: Scalar>(x: T) -> T {
    T::special_function(Special::Frozen, x)
}

/// The digamma function. It has no second derivative.
pub fn digamma<T: Scalar>(x: T) -> T {
    T::special_function(Special::Digamma, x)
}

/// The Bessel function of the first kind, of a small order.
pub fn bessel_j<T: Scalar>(order: i8, x: T) -> T {
    T::special_function(Special::BesselJ(order), x)
}
