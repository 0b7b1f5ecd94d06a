//! The Jacobian of a list of residuals, beside the gradient of their sum by `objective!`.

use mspg_ad::{Mode, Scalar, objective, residuals};
use mspg_core::Oracle;

/// Euler's method for a tank. Each kind has another trouble at its start.
fn levels<T: Scalar>(kind: usize, p: &[T]) -> Vec<T> {
    let mut level = match kind {
        0 => p[0] + 1.0,
        // A constant at the edge of the root's domain, and one that a product has made.
        1 => T::from(0.0),
        2 => p[0] * 0.0,
        // A tie between variables of different passes.
        3 => p[0].max(p[p.len() - 1]),
        // An infinite derivative in one variable alone.
        _ => p[0] - 0.5,
    };
    let inflow = p.iter().enumerate().map(|(k, &p)| p / (k + 1) as f64).sum::<T>();
    let mut step = |_| {
        level += (inflow - p[1] * level.sqrt()) * 0.1;
        level - 1.0
    };
    (0..10).map(&mut step).collect()
}

#[test]
fn every_scalar_gives_the_same_gradient() {
    for n in [2, 4, 5, 8] {
        for kind in 0..5 {
            let mut list = residuals!(|p| levels(kind, p));
            let mut sum = objective!(|p: &[T]| levels(kind, p).iter().map(|r| r * r).sum::<T>())
                .mode(if kind < 3 { Mode::Reverse } else { Mode::Forward });
            for x in [0.5, 0.7, 0.5].map(|x| vec![x; n]) {
                let (mut found, mut expected) = (x.clone(), x.clone());
                list.evaluate(&x, &mut found).unwrap();
                sum.evaluate(&x, &mut expected).unwrap();
                let is_singular = kind == 4 && x[0] == 0.5;
                assert_eq!(found[0].is_finite(), !is_singular, "{kind}, {n}: {found:?}");
                for (a, b) in found.iter().zip(&expected).skip(is_singular.into()) {
                    assert!(
                        (a - b).abs() <= 1e-12 * b.abs(),
                        "{kind}, {n}: {found:?} {expected:?}"
                    );
                }
            }
        }
    }
}
