//! What a thread keeps from one solve to the next changes no result.

use crate::support::*;
use mspg::{
    Bounds, Oracle, Solution, Solver, minimize, objective, residuals, with_gradient,
    without_gradient,
};
use mspg_disguises::Case;
use std::{
    fmt::Debug,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

/// `start` always makes a new run, where `minimize` may reuse the last.
fn agrees_with_a_new_run(
    solver: &Solver,
    f: impl Oracle<Error: Debug> + Clone,
    start: &[f64],
    bounds: &Bounds,
) -> Solution {
    let new = format!("{:?}", solver.start(start, bounds).unwrap().solve(f.clone()).unwrap());
    let reused = solver.minimize(f, start, bounds).unwrap();
    assert_eq!(format!("{reused:?}"), new);
    reused
}

#[test]
fn a_solve_does_not_depend_on_the_one_before() {
    let mut cases: Vec<_> = (0..400).map(Case::new).filter(|case| case.size() <= 40).collect();
    cases.sort_by_key(Case::size);
    assert!(cases.windows(2).filter(|pair| pair[0].size() == pair[1].size()).count() > 200);
    for method in METHODS {
        // The limit ends some runs in the middle of a search or a test.
        let solver = Solver::new().method(method).max_evaluations(300);
        for case in &cases {
            let bounds = Bounds::new(case.lower.clone(), case.upper.clone());
            let f = with_gradient(|x: &[f64], g: &mut [f64]| case.value_and_gradient(x, g));
            match case.seed % 4 {
                _ if !case.has_gradient => agrees_with_a_new_run(
                    &solver,
                    without_gradient(|x: &[f64]| case.value(x)),
                    &case.start,
                    &bounds,
                ),
                0 => {
                    let f = f.with_hessian(|x, to| case.hessian(x, |i, j, h| to.add(i, j, h)));
                    agrees_with_a_new_run(&solver, f, &case.start, &bounds)
                }
                _ => agrees_with_a_new_run(&solver, f, &case.start, &bounds),
            };
        }
    }
}

#[test]
fn nor_does_a_fit() {
    let (solver, t) = (Solver::new(), (0..12).map(f64::from).collect::<Vec<_>>());
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let y: Vec<f64> = t.iter().map(|t| 4.0 * (-0.3 * t).exp() + random.f64()).collect();
        let start = [(); 3].map(|()| 3.0 * random.f64());
        let bounds = Bounds::new(0.0, [(); 3].map(|()| 0.1 + 8.0 * random.f64()));
        let decay = |p: &[f64], r: &mut [f64]| {
            (0..12).for_each(|i| r[i] = p[0] * (-p[1] * t[i]).exp() + p[2] - y[i])
        };
        match random.u8(..4) {
            0 => agrees_with_a_new_run(&solver, mspg::without_jacobian(12, decay), &start, &bounds),
            1 => agrees_with_a_new_run(
                &solver,
                objective!(|x| x[0].sqrt() + (x[1] - x[2]).cosh()),
                &start,
                &bounds,
            ),
            kind => {
                // The second has a kink, and a redundant parameter.
                let f = residuals!([&t, &y], |p, [t, y]| match kind {
                    2 => p[0] * (-p[1] * t).exp() + p[2] - y,
                    _ => p[0] * p[2] * (2.0 * p[1] - t).max(0.0) - y,
                });
                agrees_with_a_new_run(&solver, f, &start, &bounds)
            }
        };
    }
}

#[test]
fn a_solve_within_an_objective_has_a_run_of_its_own() {
    let inner = |a: f64| {
        minimize(objective!(|x| (x[0] - a).powi(2) + x[0] * x[0]), &[5.0], &Bounds::none())
    };
    inner(1.0).unwrap();
    let outer = with_gradient(|a: &[f64], g: &mut [f64]| {
        let best = inner(a[0]).unwrap();
        g[0] = 2.0 * (a[0] - best.x[0]) - 3.0;
        best.value - 3.0 * a[0]
    });
    assert!((minimize(outer, &[0.0], &Bounds::none()).unwrap().x[0] - 3.0).abs() < 1e-5);
}

#[test]
fn a_body_may_read_data_that_change_between_evaluations() {
    let (t, model) = ([1.0, 2.0, 3.0, 4.0, 5.0], AtomicUsize::new(0));
    // These differ in a constant, an operation, the variable that is read, and the length.
    let mut f = residuals!([&t], |p, [t]| match model.load(Relaxed) {
        k @ (0 | 1) => p[0] * t - (2.0 + k as f64),
        2 => p[0] * t + 3.0,
        3 => p[1] * t + 3.0,
        4 => (p[1] * t + 3.0) * 2.0,
        _ => p[1] * t,
    });
    let by_hand = [
        [0.5, 0.0, -2.0],
        [0.5, 0.0, -3.0],
        [0.5, 0.0, 3.0],
        [0.0, 2.0, 3.0],
        [0.0, 4.0, 6.0],
        [0.0, 2.0, 0.0],
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for k in (0..100).map(|_| random.usize(..6)) {
        model.store(k, Relaxed);
        let ([a, b, c], mut gradient) = (by_hand[k], [0.0; 2]);
        let value = f.evaluate(&[0.5, 2.0], &mut gradient).unwrap();
        let residual = |t: f64| (a + b) * t + c;
        let moment: f64 = t.iter().map(|&t| 2.0 * residual(t) * t).sum();
        assert_eq!(value, t.iter().map(|&t| residual(t).powi(2)).sum::<f64>(), "{k}");
        assert_eq!(gradient, [moment * a / 0.5, moment * b / 2.0], "{k}");
    }
}
