//! Problems on which a stopping test is easily fooled, one way or the other.

use crate::support::*;
use mspg::{
    Bounds, Method, Solver, Spectral, Status, minimize, objective, with_gradient, without_gradient,
};

#[test]
fn one_stiff_direction_does_not_hide_the_rest_in_single_precision() {
    for (n, stiffness) in [(2, 1e4), (50, 100.0)] {
        for seed in 0..30 {
            let f = with_gradient(|x: &[f32], g: &mut [f32]| {
                let excess: f32 = x.iter().map(|x| x - 1.0).sum();
                g.iter_mut().zip(x).for_each(|(g, x)| *g = 2.0 * (stiffness * excess + x - 1.0));
                stiffness * excess * excess + x.iter().map(|x| (x - 1.0).powi(2)).sum::<f32>()
            });
            let mut rng = fastrand::Rng::with_seed(seed);
            let start: Vec<f32> = (0..n).map(|_| 4.0 * rng.f32()).collect();
            let best = minimize(f, &start, &Bounds::none()).unwrap();
            assert!(
                best.status.is_converged() && best.x.iter().all(|x| (x - 1.0).abs() < 1e-2),
                "{n}, {seed}: {best}"
            );
        }
    }
}

#[test]
fn powells_badly_scaled_function() {
    for start in [1.0, 8.0, 10.0, 12.0] {
        let f = objective!(|x| (1e4 * x[0] * x[1] - 1.0).powi(2)
            + ((-x[0]).exp() + (-x[1]).exp() - 1.0001).powi(2));
        let best = safely(&Solver::new(), f, &[0.0, start], &Bounds::none());
        assert!(
            best.status.is_converged() && (best.x[1] - 9.106146).abs() < 1e-4,
            "{start}: {best}"
        );
    }
}

#[test]
fn differences_of_noise_prove_nothing() {
    for (noise, seed) in
        [1e-12, 1e-9, 1e-6].into_iter().flat_map(|noise| (0..30).map(move |seed| (noise, seed)))
    {
        let f = without_gradient(|x: &[f64]| {
            let mut rng =
                fastrand::Rng::with_seed(x[0].to_bits() ^ x[1].to_bits().rotate_left(20) ^ seed);
            (x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2) + noise * rng.f64()
        });
        let best = minimize(f, &[0.0, 0.0], &Bounds::none()).unwrap();
        let error = distance(&best.x, &[1.0, 2.0]);
        assert!(
            error < 1e-2 || (noise > 1e-9 && !best.status.is_converged()),
            "{noise}, {seed}: {best}"
        );
    }
}

#[test]
fn differences_cope_with_an_offset() {
    let f = without_gradient(|x: &[f64]| rosenbrock(&[x[0] - 1e3, x[1] - 1e3], &mut [0.0; 2]));
    let best = minimize(f, &[1e3 - 1.2, 1e3 + 1.0], &Bounds::none()).unwrap();
    assert!(best.status.is_converged() && distance(&best.x, &[1001.0; 2]) < 1e-3, "{best}");
}

#[test]
fn a_warm_start_survives_a_change_of_scale() {
    let scaled = |size: f64| {
        objective!(move |x| (x[0] / size - 1.0).powi(2) + (x[1] / size - x[0] / size).powi(2))
    };
    for (before, after) in [(1e6, 1e-3), (1e-3, 1e6)] {
        let mut run = Solver::new().start(&[3.0 * before, 2.0 * before], &Bounds::none()).unwrap();
        run.solve(scaled(before)).unwrap();
        run.warm_restart(&[3.0 * after, 2.0 * after], &Bounds::none()).unwrap();
        let best = run.solve(scaled(after)).unwrap();
        assert!(best.status.is_converged() && best.value < 1e-12, "{best}");
    }
}

#[test]
fn a_minimum_beside_an_undefined_region_converges_quickly() {
    for gap in [1e-2, 1e-5, 1e-7] {
        let best = safely(
            &Solver::new(),
            objective!(|x| -x[0] - gap * (1.0 - x[0]).ln()),
            &[0.0],
            &Bounds::none(),
        );
        assert!(
            best.status.is_converged()
                && (1.0 - best.x[0] - gap).abs() < 1e-6
                && best.evaluations < 150,
            "{best}"
        );
    }
    let f = objective!(|x| (1.0 - x[0]).powf(2.5) + (x[1] - 1.0).powi(2));
    let best = safely(&Solver::new(), f, &[0.0, 0.0], &Bounds::none());
    assert!(best.status.is_converged() && distance(&best.x, &[1.0; 2]) < 1e-5, "{best}");
}

#[test]
fn minus_infinity_far_away_is_only_backed_away_from() {
    let f = curve(|x| if x < 0.5 { (-INF, 0.0) } else { (x.exp() - 20.0 * x, x.exp() - 20.0) });
    let best = safely(&Solver::new(), f, &[4.0], &Bounds::none());
    assert!(best.status.is_converged() && (best.x[0] - 20f64.ln()).abs() < 1e-7, "{best}");
    let best =
        minimize(without_gradient(|x: &[f64]| x[0].ln()), &[1.0], &Bounds::uniform(0.0, 2.0))
            .unwrap();
    assert_eq!(best.status, Status::Unbounded);
}

#[test]
fn a_tiny_bound_stands_for_zero() {
    for (method, lower) in METHODS
        .into_iter()
        .flat_map(|method| [1e-12, 1e-100, f64::MIN_POSITIVE].map(|lower| (method, lower)))
    {
        let f = objective!(|x| (x[0] - 3.0).powi(2) + (x[1] - 1.0).powi(2));
        let best =
            safely(&Solver::new().method(method), f, &[0.0, 2.0], &Bounds::uniform(lower, 10.0));
        assert!(
            best.status.is_converged() && distance(&best.x, &[3.0, 1.0]) < 1e-6,
            "{method}, {lower}: {best}"
        );
    }
}

#[test]
fn a_probe_keeps_to_the_limits_and_to_finite_points() {
    let hilltop = objective!(|x| (x[0] * x[0] - 1.0).powi(2));
    assert_eq!(
        safely(&Solver::new().max_iterations(0), hilltop, &[0.0], &Bounds::none()).iterations,
        0
    );
    safely(&Solver::new(), curve(|_| (0.0, 0.0)), &[f64::MAX], &Bounds::none());
}

/// A nonmonotone search can climb out of the lowest well that it has met.
#[test]
fn no_run_converges_above_a_point_that_it_has_left() {
    for (method, k) in METHODS.into_iter().flat_map(|method| (1..100).map(move |k| (method, k))) {
        let mut lowest = INF;
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            let value = 0.1 * x[0] * x[0] + (3.0 * x[0]).sin();
            (g[0], lowest) = (0.2 * x[0] + 3.0 * (3.0 * x[0]).cos(), lowest.min(value));
            value
        });
        let start = [f64::from(k) / 7.0];
        let best = Solver::new().method(method).minimize(f, &start, &Bounds::none()).unwrap();
        assert!(best.status.is_converged() && best.value < lowest + 1e-9, "{method}, {k}: {best}");
    }
}

#[test]
fn values_that_are_mostly_noise_do_not_converge() {
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        let f = without_gradient(|x: &[f64]| random.f64() + 0.01 * (x[0] - 3.0).powi(2));
        let best = minimize(f, &[1.0], &Bounds::uniform(0.0, 5.0)).unwrap();
        assert_eq!(best.status, Status::PrecisionLimit, "{seed}: {best}");
    }
}

/// Its steps are all accepted, since the values cannot refute them.
#[test]
fn a_noisy_gradient_does_not_keep_a_run_going() {
    for method in METHODS {
        let mut random = fastrand::Rng::with_seed(0);
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            g.iter_mut().zip(x).for_each(|(g, x)| *g = 2.0 * x + 1e-9 * (random.f64() - 0.5));
            1.0 + x.iter().map(|x| x * x).sum::<f64>()
        });
        let solver = Solver::new().method(method).gradient_tolerance(0.0);
        let best = solver.minimize(f, &[1.0, 2.0, 3.0], &Bounds::none()).unwrap();
        assert!(best.status == Status::PrecisionLimit && best.iterations < 100, "{method}: {best}");
    }
}

/// The first trial goes from 1 to -0.9. It gains 0.19, which is 5% of what the derivative predicts.
#[test]
fn a_decrease_has_to_be_sufficient() {
    for (share, is_accepted) in [(0.04, true), (0.06, false)] {
        let spectral = Spectral::new().first_step_length(0.95).sufficient_decrease(share);
        let solver = Solver::new().method(Method::Spg2).spectral(spectral).max_iterations(1);
        let best = safely(&solver, curve(|x| (x * x, 2.0 * x)), &[1.0], &Bounds::none());
        assert_eq!(distance(&best.x, &[-0.9]) < 1e-12, is_accepted, "{share}: {best}");
    }
}

/// The start is a minimum in the first variable only by a multiplier that is rounding.
#[test]
fn a_bound_that_is_barely_active_hides_no_negative_curvature() {
    let f = objective!(|x| 1e-14 * x[0] - x[0] * x[0] + (x[1] - 0.5).powi(2) + 1.0);
    let best = safely(&Solver::new(), f, &[0.0, 0.0], &Bounds::uniform(0.0, 1.0));
    assert!(best.status.is_converged() && distance(&best.x, &[1.0, 0.5]) < 1e-6, "{best}");
}
