//! Each way for a run to end is told apart.

use crate::support::*;
use mspg::{
    Bounds, Error, Method, Side, Solver, Status, minimize, objective, try_with_gradient,
    try_without_gradient, with_gradient,
};
use std::time::Duration;

#[test]
fn limits_are_exact_and_leave_the_best_point() {
    let (f, start, bounds) =
        (with_gradient(rosenbrock), rosenbrock_start(6), Bounds::uniform(-2.0, 2.0));
    for solver in solvers() {
        for limit in 1..20 {
            let best = safely(&solver.clone().max_evaluations(limit), f, &start, &bounds);
            assert_eq!((best.status, best.evaluations), (Status::EvaluationLimit, limit));
            let best = safely(&solver.clone().max_iterations(limit - 1), f, &start, &bounds);
            assert_eq!((best.status, best.iterations), (Status::IterationLimit, limit - 1));
        }
        let best = safely(&solver.clone().time_limit(Duration::ZERO), f, &start, &bounds);
        assert_eq!((best.status, best.evaluations), (Status::TimeLimit, 1));
        assert_ne!(
            safely(&solver.time_limit(Duration::MAX), f, &start, &bounds).status,
            Status::TimeLimit
        );
    }
}

#[test]
fn a_tolerance_out_of_reach_is_the_limit_of_precision() {
    let f = curve(|x| (x * x * x / 3.0 - 2.0 * x, x * x - 2.0));
    for method in METHODS {
        let solver = Solver::new().method(method).gradient_tolerance(0.0);
        let best = safely(&solver, f.clone(), &[1.0], &Bounds::uniform(0.0, 5.0));
        assert!(best.status == Status::PrecisionLimit && best.evaluations < 100, "{best}");
        assert!((best.x[0] - 2f64.sqrt()).abs() < 1e-7);
    }
}

#[test]
fn a_set_tolerance_is_the_only_test() {
    for tolerance in [1e-2, 1e-6, 1e-11] {
        let solver = Solver::new().gradient_tolerance(tolerance);
        let best = safely(&solver, with_gradient(rosenbrock), &[0.0; 10], &Bounds::none());
        let norm = distance(&best.gradient, &[0.0; 10]);
        assert!(best.status.is_converged() && norm <= tolerance, "{best}");
        assert_eq!(norm, best.projected_gradient_norm);
    }
}

#[test]
fn objectives_with_no_floor_are_unbounded() {
    type Curve = fn(f64) -> (f64, f64);
    let curves: [(Curve, f64); 5] = [
        (|x| (-x * x, -2.0 * x), INF),
        (|x| (-x.exp(), -x.exp()), INF),
        (|x| (-x.sqrt(), -0.5 / x.sqrt()), INF),
        (|x| (-1e-30 * x, -1e-30), INF),
        (|x| (x.ln(), 1.0 / x), 2.0),
    ];
    for (index, (f, upper)) in curves.into_iter().enumerate() {
        let best = safely(&Solver::new(), curve(f), &[1.0], &Bounds::uniform(0.0, upper));
        assert_eq!(best.status, Status::Unbounded, "{index}: {best}");
    }
    let trough = objective!(|x| (x[0] - 1.0).powi(2) - x[1]);
    assert_eq!(
        safely(&Solver::new(), trough, &[0.0, 0.0], &Bounds::none()).status,
        Status::Unbounded
    );
}

#[test]
fn a_far_minimum_is_not_unbounded() {
    let best = safely(&Solver::new(), objective!(|x| -x[0]), &[1.0], &Bounds::uniform(0.0, 1e150));
    assert_eq!((best.status, best.x[0]), (Status::Converged, 1e150));
    let best = safely(
        &Solver::new(),
        objective!(|x| (x[0] * 1e-40 - 1.0).powi(2)),
        &[0.0],
        &Bounds::none(),
    );
    assert!(best.status.is_converged() && best.value < 1e-14, "{best}");
}

#[test]
fn an_edge_with_nothing_beyond_is_no_minimum() {
    for solver in solvers() {
        let cliff = curve(|x| (if x > 2.0 { f64::NAN } else { -x }, -1.0));
        let best = safely(&solver, cliff, &[1.0], &Bounds::uniform(0.0, 5.0));
        assert!(best.status == Status::NoFiniteValue && (best.x[0] - 2.0).abs() < 1e-6, "{best}");
        let best = safely(&solver, curve(|x| (x, f64::NAN)), &[1.0], &Bounds::uniform(0.0, 5.0));
        assert_eq!(best.status, Status::NoFiniteValue);
    }
}

#[test]
fn a_partly_wrong_gradient_does_not_converge() {
    for offset in [-1.0, -0.01, 0.01, 1.0] {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            let value = rosenbrock(x, g);
            g[0] += offset;
            value
        });
        let best = safely(&Solver::new(), f, &[-1.2, 1.0], &Bounds::uniform(-2.0, 2.0));
        assert_eq!(best.status, Status::GradientMismatch, "{offset}: {best}");
        let shifted = curve(move |x| ((x - 1.0).powi(2), 2.0 * (x - 1.0) + offset));
        assert_eq!(
            safely(&Solver::new(), shifted, &[3.0], &Bounds::none()).status,
            Status::GradientMismatch
        );
    }
}

#[test]
fn noise_in_the_values_is_not_a_wrong_gradient() {
    for noise in [1e-14, 1e-11, 1e-8] {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            let hash = (x[0].to_bits() ^ x[1].to_bits().rotate_left(20))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15);
            rosenbrock(x, g) + noise * (hash as f64 / u64::MAX as f64)
        });
        for start in [[-1.2, 1.0], [0.0, 0.0], [2.0, 2.0], [1.5, -1.0]] {
            let best = safely(&Solver::new(), f, &start, &Bounds::none());
            assert!(
                best.status.is_converged() && distance(&best.x, &[1.0; 2]) < 1e-6,
                "{noise}: {best}"
            );
        }
    }
}

#[test]
fn the_objectives_error_comes_back_with_the_best_point() {
    #[derive(Debug, PartialEq)]
    struct Broken(usize);

    for method in METHODS {
        let (mut calls, mut lowest) = (0, INF);
        let f = try_with_gradient(|x: &[f64], g: &mut [f64]| {
            calls += 1;
            let value = if calls < 9 { rosenbrock(x, g) } else { return Err(Broken(calls)) };
            lowest = lowest.min(value);
            Ok(value)
        });
        let result = Solver::new().method(method).minimize(f, &[-1.2, 1.0], &Bounds::none());
        let Err(Error::Objective { error, best: Some(best), .. }) = result else {
            panic!("{result:?}")
        };
        assert_eq!(
            (error, best.status, best.value, best.evaluations),
            (Broken(9), Status::ObjectiveFailed, lowest, 9)
        );
        assert_eq!(rosenbrock(&best.x, &mut [0.0; 2]), best.value);
    }
    let error =
        minimize(try_without_gradient(|_: &[f64]| Err("no licence")), &[0.0], &Bounds::none())
            .unwrap_err();
    assert!(
        matches!(error, Error::Objective { best: None, .. })
            && error.to_string().contains("no licence")
    );
}

#[test]
fn active_bounds_come_with_their_multipliers() {
    let f = objective!(
        |x| (x[0] + 1.0).powi(2) + (x[1] - 0.5).powi(2) + (x[2] - 4.0).powi(2) - 7.0 * x[3]
    );
    let bounds = Bounds::new(0.0, [1.0, 1.0, 1.0, 0.0]);
    let best = Solver::new().method(Method::Spg2).minimize(f, &[0.3; 4], &bounds).unwrap();
    let active: Vec<_> =
        best.active_bounds().map(|bound| (bound.index, bound.side, bound.multiplier)).collect();
    assert_eq!(active, [(0, Side::Lower, 2.0), (2, Side::Upper, 6.0), (3, Side::Upper, 7.0)]);
    assert!(best.to_string().contains("3 of 4"));
}

#[test]
fn a_floor_that_is_never_reached_ends_the_run() {
    let curves: [fn(f64) -> (f64, f64); 2] =
        [|x| ((-x).exp(), -(-x).exp()), |x| (1.0 / x, -1.0 / x / x)];
    for f in curves {
        let best = safely(&Solver::new(), curve(f), &[1.0], &Bounds::uniform(1.0, INF));
        assert!(best.status != Status::Unbounded, "{best}");
        assert!(best.value < 1e-100 && best.evaluations < 2000, "{best}");
    }
}
