//! Finite differences, and the gradient checker.

use crate::support::*;
use mspg::{
    Bounds, Solution, Solver, Status, check_gradient, minimize, with_gradient, without_gradient,
};

fn counted(solver: &Solver, f: impl Fn(&[f64]) -> f64, start: &[f64], bounds: &Bounds) -> Solution {
    let mut calls = 0;
    let watched = without_gradient(|x: &[f64]| {
        assert_inside(x, bounds);
        calls += 1;
        f(x)
    });
    let best = solver.minimize(watched, start, bounds).unwrap();
    assert_eq!((best.evaluations, best.value), (calls, f(&best.x)));
    best
}

fn rosenbrock_value(x: &[f64]) -> f64 {
    rosenbrock(x, &mut vec![0.0; x.len()])
}

#[track_caller]
fn reaches(
    f: impl Fn(&[f64]) -> f64,
    start: &[f64],
    bounds: &Bounds,
    answer: &[f64],
    tolerance: f64,
) {
    let best = counted(&Solver::new(), f, start, bounds);
    assert!(best.status.is_converged() && distance(&best.x, answer) <= tolerance, "{best}");
}

#[test]
fn a_difference_would_cross_a_bound() {
    for solver in solvers() {
        let best =
            counted(&solver, |x| (1.0 - x[0]).powf(1.5) - x[0], &[1.0], &Bounds::uniform(0.0, 1.0));
        assert_eq!((best.x[0], best.status), (1.0, Status::Converged));
    }
}

#[test]
fn fixed_variables_are_skipped() {
    let f = |x: &[f64]| (x[0] - x[1]).powi(2) + x[1] * x[1];
    reaches(f, &[1.0, 3.0], &Bounds::new([0.0, 3.0], [5.0, 3.0]), &[3.0, 3.0], 1e-7);
    let best = counted(&Solver::new(), f, &[1.0, 3.0], &Bounds::new([1.0, 3.0], [1.0, 3.0]));
    assert_eq!((best.evaluations, best.status), (1, Status::Converged));
}

#[test]
fn single_precision() {
    let f = without_gradient(|x: &[f32]| (x[0] - 2.0).powi(2));
    let best = minimize(f, &[1.0], &Bounds::uniform(0.0, 5.0)).unwrap();
    assert!(best.status.is_converged() && (best.x[0] - 2.0).abs() < 1e-5, "{best}");
}

#[test]
fn a_budget_is_a_hard_limit() {
    let f = |x: &[f64]| x.iter().map(|x| (x - 1.0).powi(4)).sum();
    for method in METHODS {
        for budget in [1, 10, 51, 52, 110] {
            let solver = Solver::new().method(method).max_evaluations(budget);
            let best = counted(&solver, f, &[3.0; 50], &Bounds::uniform(0.0, 5.0));
            assert!(best.evaluations <= budget && best.status == Status::EvaluationLimit, "{best}");
        }
    }
}

#[test]
fn coupled_problems_reach_their_minimum() {
    for n in [2, 3, 20] {
        reaches(rosenbrock_value, &vec![0.5; n], &Bounds::uniform(-2.0, 2.0), &vec![1.0; n], 1e-5);
    }
    reaches(|x| 1e4 + rosenbrock_value(x), &[-1.2, 1.0], &Bounds::none(), &[1.0, 1.0], 1e-4);
}

#[test]
fn steps_suit_each_variable() {
    let f = |x: &[f64]| rosenbrock_value(&[x[0] * 1e9, x[1] * 1e-6]);
    let best = counted(&Solver::new(), f, &[-1.2e-9, 1e6], &Bounds::none());
    assert!(best.status.is_converged() && best.value < 1e-10, "{best}");
    reaches(
        |x| 5.0 + x[0] * x[0] + (x[1] - x[0]).powi(2),
        &[1.0, 2.0],
        &Bounds::none(),
        &[0.0, 0.0],
        1e-6,
    );
    reaches(|x| (x[0] - 1.0).powi(2), &[1e-12], &Bounds::none(), &[1.0], 1e-7);
    reaches(|x| (x[0] * 1e-8 - 1.0).powi(2), &[0.0], &Bounds::none(), &[1e8], 10.0);
    reaches(|x| 10.0 * x[0] - x[0].ln(), &[1.0], &Bounds::uniform(0.0, 5.0), &[0.1], 1e-7);
}

#[test]
fn the_checker_names_the_worst_component() {
    let (x, bounds) = ([0.3, -1.2, 2.0, 0.0, 1.0], Bounds::uniform(-2.0, 2.0));
    for point in [x, [1.0; 5]] {
        let check = check_gradient(with_gradient(rosenbrock), &point, &bounds).unwrap();
        assert!(check.agrees(), "{check}");
    }
    for index in 0..x.len() {
        for factor in [1.001, -1.0, 0.0, f64::NAN] {
            let f = with_gradient(|x: &[f64], g: &mut [f64]| {
                assert_inside(x, &bounds);
                let value = rosenbrock(x, g);
                g[index] *= factor;
                value
            });
            let check = check_gradient(f, &x, &bounds).unwrap();
            assert!(!check.agrees() && check.index == index, "{check}");
            assert!(check.to_string().contains(&format!("index {index}")));
        }
    }
}

#[test]
fn long_steps_stay_accurate() {
    reaches(
        |x| 1e9 + rosenbrock_value(x),
        &[-1.2, 1.0],
        &Bounds::uniform(-2.0, 2.0),
        &[1.0, 1.0],
        1e-3,
    );
    let f =
        without_gradient(|x: &[f32]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
    let best = minimize(f, &[-1.2, 1.0], &Bounds::none()).unwrap();
    assert!(best.status.is_converged() && best.x.iter().all(|x| (x - 1.0).abs() < 1e-3), "{best}");
}

#[test]
fn a_run_on_differences_stops_promptly() {
    let value = |x: &[f64]| {
        x.iter().zip(1..).map(|(x, i)| x.exp() - f64::from(i) * x).sum::<f64>()
            + (x[0] - x[4]).powi(2)
    };
    let solve = |solver: Solver| counted(&solver, value, &[0.5; 5], &Bounds::none());
    let (default, loose) = (solve(Solver::new()), solve(Solver::new().gradient_tolerance(1e-6)));
    assert!(
        default.status.is_converged() && default.evaluations < 2 * loose.evaluations,
        "{default}\n{loose}"
    );
    let best = counted(&Solver::new(), |x| x[0] * x[0] + x[1] * x[1], &[0.0; 2], &Bounds::none());
    assert!(best.status.is_converged() && best.evaluations < 60, "{best}");
}

#[test]
fn given_steps_are_used_and_checked() {
    let mut points = Vec::new();
    let f = without_gradient(|x: &[f64]| {
        points.push(x.to_vec());
        x.iter().map(|x| ((x * 1e3).round() / 1e3 - 1.0).powi(2)).sum()
    });
    let best = minimize(f.steps([0.25, 0.125]), &[3.0, 3.0], &Bounds::none()).unwrap();
    assert!(best.value < 1e-4 && points[1..3] == [[3.25, 3.0], [3.0, 3.125]], "{best}");

    let f = || without_gradient(|x: &[f64]| x[0] * x[0]);
    for steps in [vec![0.0], vec![-1.0], vec![f64::NAN], vec![INF], vec![1.0, 1.0]] {
        let error = minimize(f().steps(steps), &[1.0], &Bounds::none()).unwrap_err();
        assert!(error.to_string().contains("steps"), "{error}");
    }
    let finite = without_gradient(|x: &[f32]| if x[0].is_finite() { x[0] } else { panic!() });
    minimize(finite.steps(f32::MAX), &[0.0], &Bounds::uniform(0.0, f32::INFINITY)).unwrap();
}
