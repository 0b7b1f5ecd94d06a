//! The default test does not depend on units, is not fooled, and does not linger.

use crate::support::*;
use mspg::{Bounds, Iteration, Oracle, Solver, minimize, objective, with_gradient};
use std::{convert::Infallible, ops::ControlFlow};

#[test]
fn a_power_of_two_changes_no_iterate() {
    for (method, n) in
        METHODS.into_iter().flat_map(|method| [(method, 2), (method, 9), (method, 150)])
    {
        let points = |scale: f64| {
            let mut points = Vec::new();
            let f = with_gradient(|x: &[f64], g: &mut [f64]| {
                points.push(bits(x));
                let value = rosenbrock(x, g);
                g.iter_mut().for_each(|derivative| *derivative *= scale);
                value * scale
            });
            let bounds = Bounds::new(
                -2.0,
                (0..n).map(|i| if i % 4 == 3 { 0.7 } else { 2.0 }).collect::<Vec<_>>(),
            );
            let best = Solver::new()
                .method(method)
                .max_iterations(1000)
                .minimize(f, &rosenbrock_start(n), &bounds)
                .unwrap();
            (best.status, points)
        };
        let plain = points(1.0);
        assert!(plain.1.len() > 20, "{method}, n = {n}");
        for exponent in [-600, -41, 1, 53, 600] {
            assert!(points(2f64.powi(exponent)) == plain, "{method}, n = {n}, 2^{exponent}");
        }
    }
}

#[test]
fn variables_of_very_different_sizes() {
    let sizes = [1e-9, 1e6];
    let coupled = with_gradient(move |x: &[f64], g: &mut [f64]| {
        let value = rosenbrock(&[x[0] / sizes[0], x[1] / sizes[1]], g);
        (g[0], g[1]) = (g[0] / sizes[0], g[1] / sizes[1]);
        value
    });
    let separate =
        objective!(|x| (x[0] / sizes[0] - 1.0).powi(2) + (x[1] / sizes[1] - 1.0).powi(2));
    let starts = [[-1.2e-9, 1e6], [0.0, 0.0], [3e-9, 1.0], [0.0, 1e-3], [1e-6, 1e3], [1.0, 1.0]];
    for (method, start) in
        METHODS.into_iter().flat_map(|method| starts.map(|start| (method, start)))
    {
        let solver = Solver::new().method(method).max_iterations(if method == METHODS[0] {
            100_000
        } else {
            2000
        });
        let mut results = vec![safely(&solver, separate.clone(), &start, &Bounds::none())];
        if start[0] < 1.0 {
            results.push(safely(&solver, coupled, &start, &Bounds::none()));
        }
        for best in results {
            let is_right = (0..2).all(|i| (best.x[i] / sizes[i] - 1.0).abs() < 1e-5);
            assert!(is_right || !best.status.is_converged(), "{method} from {start:?}: {best}");
            assert!(best.status.is_converged() || method != METHODS[0], "from {start:?}: {best}");
        }
    }
}

#[test]
fn a_wild_start_proves_nothing() {
    for start in [30.0, 200.0, 700.0] {
        let best = minimize(
            objective!(|x| x[0].exp() - 2.0 * x[0] + (x[1] - 1.0).powi(2)),
            &[start, 5.0],
            &Bounds::none(),
        )
        .unwrap();
        assert!(
            best.status.is_converged() && distance(&best.x, &[2f64.ln(), 1.0]) < 1e-6,
            "{best}"
        );
    }
    for start in [[1e3, -1e3], [-1e5, 1e5], [1e7, 1.0]] {
        let best = minimize(with_gradient(rosenbrock), &start, &Bounds::none()).unwrap();
        assert!(
            best.status.is_converged() && distance(&best.x, &[1.0; 2]) < 1e-6,
            "{start:?}: {best}"
        );
    }
}

#[test]
fn a_narrow_valley_is_followed_to_its_end() {
    for (method, flatness) in METHODS
        .into_iter()
        .flat_map(|method| [1e-4, 1e-8, 1e-11].map(|flatness| (method, flatness)))
    {
        let f = objective!(|x| (x[0] - x[1]).powi(2)
            + (x[1] - x[2]).powi(2)
            + flatness * (x[0] + x[1] + x[2] - 3.0).powi(2));
        let best = safely(
            &Solver::new().method(method).max_iterations(3000),
            f,
            &[5.0, 2.0, 3.0],
            &Bounds::none(),
        );
        assert!(best.status.is_converged() || method != METHODS[0], "{flatness}: {best}");
        assert!(
            !best.status.is_converged() || distance(&best.x, &[1.0; 3]) < 1e-3,
            "{method}, {flatness}: {best}"
        );
    }
}

#[test]
fn a_start_on_a_hilltop_is_left() {
    let best =
        minimize(objective!(|x| (x[0] * x[0] - 1.0).powi(2)), &[0.0], &Bounds::none()).unwrap();
    assert!(best.status.is_converged() && best.value < 1e-14, "{best}");
}

#[test]
fn a_start_at_the_minimum_converges_at_once() {
    let f = objective!(|x| x[0].exp() - 3.0 * x[0] + (x[1] - x[0]).powi(2));
    let best = minimize(f, &[3f64.ln(); 2], &Bounds::none()).unwrap();
    assert!(best.status.is_converged() && best.evaluations <= 12, "{best}");
}

/// The run must end within twice the evaluations that first came within 1e-6 of `answer`, and
/// a few for the stopping test.
#[track_caller]
fn is_prompt(f: impl Oracle<Error = Infallible>, start: &[f64], answer: &[f64]) {
    let mut solved = None;
    let mut observer = |iteration: &Iteration| {
        solved = solved.or((distance(iteration.x, answer) < 1e-6).then_some(iteration.evaluations));
        ControlFlow::Continue(())
    };
    let mut run = Solver::new().start(start, &Bounds::uniform(-10.0, 10.0)).unwrap();
    let best = run.solve_observed(f, &mut observer).unwrap();
    assert!(
        best.status.is_converged()
            && Some(best.evaluations) <= solved.map(|k| 2 * k + start.len().min(5)),
        "{solved:?}: {best}"
    );
}

fn separable_sum(x: &[f64], g: &mut [f64]) -> f64 {
    let term = |(i, (x, g)): (usize, (&f64, &mut f64))| {
        let (weight, exp) = ((i + 1) as f64 / 10.0, x.exp());
        *g = weight * (exp - 1.0);
        weight * (exp - x)
    };
    x.iter().zip(g).enumerate().map(term).sum()
}

#[test]
fn easy_problems_are_not_polished_for_long() {
    is_prompt(with_gradient(rosenbrock), &[-1.2, 1.0], &[1.0; 2]);
    is_prompt(with_gradient(rosenbrock), &[0.0; 50], &[1.0; 50]);
    is_prompt(with_gradient(separable_sum), &[1.0; 1000], &[0.0; 1000]);
    for (n, centre) in [(1, 3.0), (5, 0.0), (5, 1.0), (300, 0.0), (300, 1.0)] {
        let round = objective!(|x: &[T]| x.iter().map(|&x| (x - centre).powi(2)).sum::<T>());
        let weighted = objective!(|x: &[T]| x
            .iter()
            .zip(1..)
            .map(|(&x, i)| (x - centre).powi(2) * f64::from(i))
            .sum::<T>());
        let chained = objective!(|x: &[T]| x
            .windows(2)
            .map(|w| (w[1] - w[0]).powi(2))
            .chain(x.iter().map(|&x| (x - centre).powi(2)))
            .sum::<T>());
        let start: Vec<f64> = (0..n).map(|i| 4.0 + (i as f64).sin()).collect();
        is_prompt(round, &start, &vec![centre; n]);
        is_prompt(weighted, &start, &vec![centre; n]);
        is_prompt(chained, &start, &vec![centre; n]);
    }
}

#[test]
fn a_million_separable_variables_take_few_evaluations() {
    let solver = Solver::new().gradient_tolerance(1e-5);
    let best = solver
        .minimize(
            with_gradient(separable_sum),
            &vec![1.0; 1_000_000],
            &Bounds::uniform(-10.0, 10.0),
        )
        .unwrap();
    assert!(best.status.is_converged() && best.evaluations <= 25, "{best}");
}

#[test]
fn a_narrow_box_far_from_zero_is_resolved() {
    for (method, n) in METHODS.into_iter().flat_map(|method| [(method, 2), (method, 40)]) {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            rosenbrock(&x.iter().map(|x| x - 1e7).collect::<Vec<_>>(), g)
        });
        let solver = Solver::new().method(method).max_iterations(5000);
        let best = safely(&solver, f, &vec![1e7; n], &Bounds::uniform(1e7 - 2.0, 1e7 + 2.0));
        assert!(
            if best.status.is_converged() { best.value < 1e-9 } else { method != METHODS[0] },
            "{method}: {best}"
        );
    }
}

#[test]
fn the_rounding_of_a_long_sum_does_not_stop_the_run() {
    let (start, bounds) = (rosenbrock_start(100_000), Bounds::uniform(-2.0, 0.5));
    let best = Solver::new()
        .gradient_tolerance(1e-8)
        .minimize(with_gradient(rosenbrock), &start, &bounds)
        .unwrap();
    assert!(best.status.is_converged() && best.evaluations < 200, "{best}");
}
