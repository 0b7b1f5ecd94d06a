//! The kinds of failure that users of other bound-constrained solvers report.

use crate::support::*;
use mspg::{
    Bounds, Error, History, Oracle, Solution, Solver, Status, minimize, objective, with_gradient,
    without_gradient,
};
use std::convert::Infallible;

/// Auto must converge to `answer`. The others must keep the rules, and claim no wrong point.
#[track_caller]
fn reaches(
    f: impl Oracle<Error = Infallible> + Clone,
    start: &[f64],
    bounds: &Bounds,
    answer: &[f64],
    tolerance: f64,
) -> Solution {
    for method in METHODS {
        safely(&Solver::paper(method), f.clone(), start, bounds);
        let best =
            safely(&Solver::new().method(method).max_iterations(5000), f.clone(), start, bounds);
        assert!(
            !best.status.is_converged() || distance(&best.x, answer) <= tolerance,
            "{method}: {best}"
        );
    }
    let best = safely(&Solver::new(), f, start, bounds);
    assert!(best.status.is_converged(), "{best}");
    best
}

#[test]
fn infinite_value_on_a_bound() {
    reaches(
        objective!(|x| 10.0 * x[0] - x[0].ln()),
        &[1.0],
        &Bounds::uniform(0.0, 5.0),
        &[0.1],
        1e-8,
    );
}

#[test]
fn undefined_in_part_of_the_box() {
    let f = objective!(|x| -(1.0 - x[0] * x[0] - x[1] * x[1]).ln() - 4.0 * x[0]);
    reaches(f, &[0.0, 0.0], &Bounds::uniform(-2.0, 2.0), &[(17f64.sqrt() - 1.0) / 4.0, 0.0], 1e-7);
}

#[test]
fn not_finite_at_the_start() {
    for solver in solvers() {
        let error = solver
            .minimize(curve(|_| (f64::NAN, 0.0)), &[0.5], &Bounds::uniform(0.0, 1.0))
            .unwrap_err();
        assert!(matches!(error, Error::NotFiniteAtStart { .. }));
        assert!(error.to_string().contains("not finite at the start"));
    }
}

#[test]
fn infinite_derivative_on_a_bound() {
    let f = objective!(|x| x[0].sqrt() + (x[1] - 2.0).powi(2));
    let best = reaches(f, &[1.0, 0.0], &Bounds::new([0.0, -INF], [4.0, INF]), &[0.0, 2.0], 1e-7);
    assert_eq!((best.x[0], best.gradient[0]), (0.0, INF));
}

#[test]
fn derivative_is_zero_times_infinity_on_a_bound() {
    for start in [0.5, 0.0] {
        reaches(
            objective!(|x| x[0] * x[0].sqrt() + x[0]),
            &[start],
            &Bounds::uniform(0.0, 1.0),
            &[0.0],
            1e-8,
        );
    }
}

#[test]
fn zero_times_infinity_is_not_zero() {
    let f = objective!(|x| (x[0].sqrt() * x[0].sqrt() - 1.0).powi(2));
    reaches(f, &[0.0], &Bounds::uniform(0.0, 3.0), &[1.0], 1e-7);
}

#[test]
fn many_variables_undefined_on_their_bound() {
    let costs: Vec<f64> = (0..200).map(|i| f64::from(i) * 0.05 - 1.0).collect();
    let f = objective!(|x: &[T]| x
        .iter()
        .zip(&costs)
        .map(|(&x, &cost)| x * x.ln() + x * cost)
        .sum::<T>());
    let answer: Vec<f64> = costs.iter().map(|cost| (-1.0 - cost).exp()).collect();
    let best = reaches(f, &[2.0; 200], &Bounds::uniform(0.0, INF), &answer, 1e-7);
    assert!(best.evaluations < 100, "{best}");
}

#[test]
fn tiny_values() {
    reaches(
        objective!(|x| 1e-12 * (x[0] - 3.0).powi(2)),
        &[8.0],
        &Bounds::uniform(0.0, 10.0),
        &[3.0],
        1e-8,
    );
}

#[test]
fn narrow_box() {
    reaches(
        objective!(|x| (1e6 * x[0] - 3.0).powi(2)),
        &[1e-6],
        &Bounds::uniform(0.0, 5e-6),
        &[3e-6],
        1e-14,
    );
}

#[test]
fn large_constant() {
    for constant in [1e9, -1e12, 1e17] {
        let f = with_gradient(move |x: &[f64], g: &mut [f64]| constant + rosenbrock(x, g));
        reaches(f, &[-1.2, 1.0], &Bounds::uniform(-2.0, 2.0), &[1.0, 1.0], 1e-6);
    }
}

#[test]
fn value_lost_in_rounding() {
    let f = objective!(|x| (1e8 + (x[0] - 1.0).powi(4)) - 1e8);
    // The values are all zero within 0.009 of the minimum, and Auto goes on by the gradient.
    let best = reaches(f, &[3.3], &Bounds::uniform(-5.0, 5.0), &[1.0], 0.009);
    assert!(distance(&best.x, &[1.0]) < 1e-3, "{best}");
}

#[test]
fn wrong_gradient() {
    for solver in solvers() {
        let f = curve(|x| ((x - 1.0).powi(2), -2.0 * (x - 1.0)));
        let best = safely(&solver, f, &[3.0], &Bounds::uniform(-5.0, 5.0));
        if solver == Solver::paper(mspg::Method::Mspg) {
            continue; // Its first step is not searched.
        }
        assert_eq!(best.status, Status::GradientMismatch, "{solver:?}");
        assert_eq!(best.x, [3.0]);
    }
}

#[test]
fn no_minimum() {
    for solver in solvers() {
        let best = safely(&solver, objective!(|x| -x[0]), &[1.0], &Bounds::uniform(0.0, INF));
        assert!(!best.status.is_converged());
    }
    for method in METHODS {
        let best = safely(
            &Solver::new().method(method),
            objective!(|x| -x[0]),
            &[1.0],
            &Bounds::uniform(0.0, INF),
        );
        assert!(best.status == Status::Unbounded && best.evaluations <= 200, "{method}: {best}");
    }
}

#[test]
fn rounding_leaves_the_box() {
    reaches(objective!(|x| x[0]), &[0.7], &Bounds::uniform(0.1, 1.0), &[0.1], 0.0);
}

#[test]
fn start_outside_the_box() {
    reaches(objective!(|x| (x[0] - 2.0).powi(2)), &[7.0], &Bounds::uniform(0.0, 1.0), &[1.0], 0.0);
}

#[test]
fn linear_with_an_unused_variable() {
    reaches(objective!(|x| -2.0 * x[0]), &[3.0, 1.0], &Bounds::uniform(0.0, 3.0), &[3.0, 1.0], 0.0);
}

#[test]
fn every_bound_active() {
    reaches(
        objective!(|x| x[0] * x[0] + x[1] * x[1]),
        &[3.0, 4.0],
        &Bounds::uniform(2.0, 5.0),
        &[2.0, 2.0],
        0.0,
    );
}

#[test]
fn all_variables_fixed() {
    for solver in solvers() {
        let f = objective!(|x| (x[0] - x[1]).powi(2) + x[1] * x[1]);
        let best = safely(&solver, f, &[1.0, 3.0], &Bounds::new([1.0, 3.0], [1.0, 3.0]));
        assert_eq!((best.value, best.evaluations, best.status), (13.0, 1, Status::Converged));
    }
}

#[test]
fn an_observer_changes_nothing() {
    let (f, start, bounds) =
        (with_gradient(rosenbrock), [-1.2, 1.0], Bounds::new(-2.0, [0.5, 2.0]));
    reaches(f, &start, &bounds, &[0.5, 0.25], 1e-7);
    for solver in solvers() {
        let mut run = solver.start(&start, &bounds).unwrap();
        let observed = run.solve_observed(f, &mut History::new()).unwrap();
        assert_eq!(observed, &solver.minimize(f, &start, &bounds).unwrap());
    }
}

#[test]
fn eight_threads_at_once() {
    let solve = |k: f64| {
        minimize(objective!(|x| (x[0] - k).powi(2)), &[5.0], &Bounds::uniform(0.0, 10.0)).unwrap()
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..8).map(f64::from).map(|k| (k, scope.spawn(move || solve(k)))).collect();
        for (k, thread) in threads {
            let best = thread.join().unwrap();
            assert!(best.status.is_converged() && (best.x[0] - k).abs() < 1e-8, "{best}");
            assert_eq!(best, solve(k));
        }
    });
}

/// Hock and Schittkowski's problem 71, with its constraints as penalties. The start is so high that
/// any later decrease is small beside the first.
#[test]
fn a_stiff_penalty() {
    for (weight, is_one_sided) in (4..=12).flat_map(|k| [false, true].map(|s| (10f64.powi(k), s))) {
        let f = objective!(|x| {
            let sphere =
                x.iter().map(|x| x.powi(2)).fold(x[0] * 0.0, |sum, term| sum + term) - 40.0;
            let product = x[0] * x[1] * x[2] * x[3] - 25.0;
            let product = if is_one_sided && product > 0.0 { product * 0.0 } else { product };
            x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2] + (sphere.powi(2) + product.powi(2)) * weight
        });
        let (start, bounds) = ([1.0, 5.0, 5.0, 1.0], Bounds::uniform(1.0, 5.0));
        let evaluate = |x: &[f64], g: &mut [f64]| f.clone().evaluate(x, g).unwrap();
        let with_hessian = safely(&Solver::new(), f.clone(), &start, &bounds);
        let with_gradient = safely(&Solver::new(), with_gradient(evaluate), &start, &bounds);
        let by_values = without_gradient(|x: &[f64]| evaluate(x, &mut [0.0; 4]));
        let by_values = Solver::new().minimize(by_values, &start, &bounds).unwrap();
        for best in [with_hessian, with_gradient, by_values] {
            let is_right = (best.value - 17.01402).abs() < 1e-4;
            let may_fail = weight > 1e7;
            let is_honest = if best.status.is_converged() { is_right } else { may_fail };
            assert!(is_honest, "{weight:e}, {is_one_sided}: {best}");
        }
    }
}

/// Each variable alone has a minimum at the start. The first point that would show their coupling
/// has no value.
#[test]
fn a_saddle_at_a_corner_of_the_domain() {
    let f = without_gradient(|x: &[f64]| match x[0].min(x[1]) > 0.0 {
        true => f64::NAN,
        false => x[0] * x[0] + x[1] * x[1] + 3.0 * x[0] * x[1],
    });
    let best = Solver::new().minimize(f, &[0.0; 2], &Bounds::uniform(-1.0, 1.0)).unwrap();
    assert!(best.status.is_converged() && best.value == -1.0, "{best}");
}

#[test]
fn values_or_variables_rounded_to_three_places() {
    let round = |x: f64| (x * 1e3).round() / 1e3;
    let bowl = |x: f64, y: f64| (x - 1.0).powi(2) + (y - 2.0).powi(2);
    let mut rng = fastrand::Rng::with_seed(0);
    for rounds_value in [true, false] {
        let f = |x: &[f64]| {
            if rounds_value { round(bowl(x[0], x[1])) } else { bowl(round(x[0]), round(x[1])) }
        };
        let mut converged = 0;
        for _ in 0..60 {
            let start = [0; 2].map(|_| 10.0 * rng.f64() - 5.0);
            let best =
                Solver::new().minimize(without_gradient(f), &start, &Bounds::none()).unwrap();
            let is_near = distance(&best.x, &[1.0, 2.0]) < 0.05;
            assert!(is_near || !best.status.is_converged(), "{start:?}: {best}");
            converged += usize::from(best.status.is_converged());
        }
        assert!(converged >= 30, "{converged}");
    }
}

/// As scikit-learn's logistic regression is, on data of that type. It adds its penalty in double
/// precision, so the values are smooth over short steps.
#[test]
fn an_objective_that_works_in_single_precision() {
    for (seed, penalty) in (0..20).zip([0.0, 0.5].into_iter().cycle()) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let rows: Vec<([f64; 8], f64)> = (0..300)
            .map(|_| {
                let row = [0; 8].map(|_| f64::from(2.0 * rng.f32() - 1.0));
                (row, if row[0] - row[1] + rng.f64() > 0.5 { 1.0 } else { -1.0 })
            })
            .collect();
        let loss = |narrow: fn(f64) -> f64, x: &[f64], g: &mut [f64]| {
            let mut sum = 0.0;
            g.fill(0.0);
            for (row, label) in &rows {
                let terms = row.iter().zip(x).map(|(a, x)| narrow(a * narrow(*x)));
                let margin = label * terms.fold(0.0, |sum, term| narrow(sum + term));
                sum = narrow(sum + narrow((-margin).exp().ln_1p()));
                let weight = narrow(-label / (1.0 + margin.exp()));
                g.iter_mut().zip(row).for_each(|(g, a)| *g = narrow(*g + weight * a));
            }
            g.iter_mut().zip(x).for_each(|(g, x)| *g += 2.0 * penalty * x);
            sum + penalty * x.iter().map(|x| x * x).sum::<f64>()
        };
        let [single, double] = [|x| f64::from(x as f32), |x| x].map(|narrow: fn(f64) -> f64| {
            let f = with_gradient(|x: &[f64], g: &mut [f64]| loss(narrow, x, g));
            Solver::new().minimize(f, &[0.0; 8], &Bounds::none()).unwrap()
        });
        assert!(single.status.is_converged() && single.evaluations < 150, "{seed}: {single}");
        assert!(distance(&single.x, &double.x) < 1e-2, "{seed}: {single}\n{double}");
    }
}
