//! Compares a recording with the values of a real call.

use std::borrow::Cow;

use mspg_ad::{internal::rows, nalgebra::DVectorView};
use mspg_core::Oracle;

use super::{
    body::{Body, closure},
    columns::Columns,
    expression::Expression,
    operation::{Number, Value},
};

/// They may differ by this share of the norm of the values, which is below the noise of any data.
const TOLERANCE: f64 = 1e-10;
/// Where terms cancel, they may differ by the effect of this relative error in each function.
const ROUNDING: f64 = 1e-12;

/// Whether an expression has these values at a point, and is undefined just where they are.
pub(super) fn gives(
    expression: &Expression,
    (own, point): (&Columns, &[f64]),
    values: &[f64],
) -> bool {
    let (parts, mut columns) = (values.len() / own.rows().max(1), own.borrowed());
    match parts {
        1 => columns.push(values.into()),
        _ => columns
            .extend([0, 1].map(|part| values.iter().skip(part).step_by(2).copied().collect())),
    }
    let (mut squares, mut scale) = (DVectorView::from(values).norm_squared(), 1.0);
    if !squares.is_normal() {
        let is_defined =
            |&i: &usize| values[i * parts..][..parts].iter().all(|own| own.is_finite());
        let (defined, undefined): (Vec<usize>, Vec<usize>) = (0..own.rows()).partition(is_defined);
        let is_finite = |i: usize| {
            let value = expression.evaluate(&|k| point[k], &own.row(i)).complex();
            value.re.is_finite() && value.im.is_finite()
        };
        if undefined.into_iter().any(is_finite) {
            return false;
        }
        columns = columns.iter().map(|own| defined.iter().map(|&i| own[i]).collect()).collect();
        let kept = || columns[columns.len() - parts..].iter().flat_map(|own| own.iter());
        scale = kept().fold(f64::MIN_POSITIVE, |most, own| most.max(own.abs())).recip();
        squares = kept().map(|own| (own * scale).powi(2)).sum();
    }
    let distance = |is_of_rounding: bool| {
        let body = Distance { expression, point, parts, scale, is_of_rounding };
        let columns = columns.iter().map(|own| Cow::Borrowed(&own[..])).collect();
        rows(columns, closure(body)).evaluate(&[0.0], &mut [0.0]).unwrap_or(f64::NAN)
    };
    let found = distance(false);
    found <= TOLERANCE * TOLERANCE * squares || found.is_finite() && found <= distance(true)
}

/// The squared distance of a row's value from its last entries, or from the value with other rounding.
/// The parameters are constants here, so it takes no derivatives.
struct Distance<'a> {
    expression: &'a Expression,
    point: &'a [f64],
    parts: usize,
    scale: f64,
    is_of_rounding: bool,
}

impl Body for Distance<'_> {
    fn of_row<T: Number>(&self, _: &[T], row: &[T]) -> Value<T> {
        let parts_with = |share| {
            let value = self.expression.perturbed(share, &|k| self.point[k].into(), row).complex();
            [value.re, value.im]
        };
        let rounded = self.is_of_rounding.then(|| parts_with(ROUNDING));
        let other = rounded.as_ref().map_or(&row[row.len() - self.parts..], |own| own);
        Value::Real(
            parts_with(0.0).iter().zip(other).map(|(a, b)| ((*a - b) * self.scale).powi(2)).sum(),
        )
    }
}
