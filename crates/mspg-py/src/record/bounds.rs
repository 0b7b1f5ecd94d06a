//! The bounds of a model's parameters, as Python gives them.

use mspg_core::Bounds;

/// A parameter whose bounds are NaN is fixed at its value in `point`.
pub(crate) fn bounds_at(given: &Bounds, point: &[f64]) -> Bounds {
    let side = |side: fn(&Bounds, usize) -> f64| {
        let bound = |k| if side(given, k).is_nan() { point[k] } else { side(given, k) };
        (0..point.len()).map(bound).collect::<Vec<_>>()
    };
    Bounds::new(side(Bounds::lower), side(Bounds::upper))
}
