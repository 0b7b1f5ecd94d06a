use mspg::{Bounds, Constraint, Differentiable, Solution, constraint, objective};

pub(crate) const INF: f64 = f64::INFINITY;

/// Hock and Schittkowski's problem 71, with its minimiser and multipliers.
pub(crate) const HS71_START: [f64; 4] = [1.0, 5.0, 5.0, 1.0];
pub(crate) const HS71_MINIMISER: [f64; 4] = [1.0, 4.742_999_63, 3.821_149_98, 1.379_408_29];
pub(crate) const HS71_MULTIPLIERS: [f64; 2] = [0.552_293_66, -0.161_468_57];

pub(crate) fn hs71() -> (impl Differentiable, Bounds, [Constraint<'static>; 2]) {
    let constraints = [
        constraint!(|x| x[0] * x[1] * x[2] * x[3]).at_least(25.0).named("product"),
        constraint!(|x: &[T]| x.iter().map(|x| x * x).sum::<T>()).equal_to(40.0).named("sphere"),
    ];
    (
        objective!(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]),
        Bounds::uniform(1.0, 5.0),
        constraints,
    )
}

/// Half the squared distance from a point.
pub(crate) fn distance_from(centre: Vec<f64>) -> impl Differentiable {
    objective!(move |x| x.iter().zip(&centre).map(|(x, c)| 0.5 * (x - c).powi(2)).sum())
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "entry {i} is {found}, and not {expected}");
    }
}

#[track_caller]
pub(crate) fn assert_converged(best: &Solution, expected: &[f64], tolerance: f64) {
    assert!(best.status.is_converged(), "{best}");
    assert_close(&best.x, expected, tolerance);
}

/// The nearest point of the unit simplex, by bisection on its one multiplier.
pub(crate) fn on_simplex(point: &[f64]) -> Vec<f64> {
    let shifted = |shift: f64| point.iter().map(move |x| (x - shift).max(0.0));
    let (mut low, mut high) = (-1e3, 1e3);
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        *(if shifted(middle).sum::<f64>() > 1.0 { &mut low } else { &mut high }) = middle;
    }
    shifted(low).collect()
}
