//! The paper's functions against their definitions, written out naively.

use approx::assert_relative_eq;
use mspg_ad::{Objective, with_autodiff};
use mspg_core::Oracle;
use mspg_testset::paper::Function;

/// The definitions with their double sums, and with `x[0]` and `x[n + 1]` as zero.
fn literal(function: Function, point: &[f64]) -> f64 {
    let (n, size) = (point.len(), point.len() as f64);
    let x = [&[0.0], point, &[0.0]].concat();
    let every = |step, term: &dyn Fn(usize) -> f64| (1..=n).step_by(step).map(term).sum::<f64>();
    let sum = |term: &dyn Fn(usize) -> f64| every(1, term);
    let delta = |i, j| f64::from(i == j);
    match function {
        // Another form of the coupling, from Moré, Garbow and Hillstrom's residuals.
        Function::Hs38 => {
            let rosenbrock = |k, a: f64, b: f64| k * (b - a * a).powi(2) + (1.0 - a).powi(2);
            rosenbrock(100.0, x[1], x[2])
                + rosenbrock(90.0, x[3], x[4])
                + 10.0 * (x[2] + x[4] - 2.0).powi(2)
                + 0.1 * (x[2] - x[4]).powi(2)
        }
        Function::Hs110 => {
            sum(&|i| (x[i] - 2.0).ln().powi(2) + (10.0 - x[i]).ln().powi(2))
                - point.iter().product::<f64>().powf(0.2)
        }
        Function::Broyden => {
            1.0 + sum(&|i| ((3.0 - 2.0 * x[i]) * x[i] - x[i - 1] - x[i + 1] + 1.0).powi(2))
        }
        Function::Trig => sum(&|i| {
            let entry = |j| delta(i, j) * x[j].sin() + (1.0 + i as f64 * delta(i, j)) * x[j].cos();
            (size + i as f64 - sum(&entry)).powi(2)
        }),
        Function::CraggLevy => every(4, &|i| {
            (x[i].exp() - x[i + 1]).powi(4)
                + 100.0 * (x[i + 1] - x[i + 2]).powi(6)
                + (x[i + 2] - x[i + 3]).tan().powi(4)
                + x[i].powi(8)
                + (x[i + 3] - 1.0).powi(2)
        }),
        Function::Penalty => {
            let penalty = |term: &dyn Fn(usize) -> f64| 1000.0 * (1.0 - sum(term)).powi(2);
            1.0 + sum(&|i| x[i]) + penalty(&|i| 1.0 / x[i]) + penalty(&|i| i as f64 / x[i])
        }
        Function::TointTrig => sum(&|i| {
            let scaled = |k: usize| (1.0 + k as f64 / size) * x[k];
            let angle = |j| scaled(i) + scaled(j) + (i + j) as f64 / size;
            (i..=n).step_by(4).map(|j| (5 * (1 + i % 5 + j % 5)) as f64 * angle(j).sin()).sum()
        }),
        Function::Brown => {
            let gap = |i: usize| x[i] - x[i + 1];
            every(2, &|i| x[i] - 3.0).powi(2)
                + every(2, &|i| 1e-4 * (x[i] - 3.0).powi(2) - gap(i) + (20.0 * gap(i)).exp())
        }
        _ => panic!("{function} has no definition here"),
    }
}

#[test]
fn values_and_gradients_match_the_definitions() {
    let mut random = fastrand::Rng::with_seed(1);
    for function in Function::ALL {
        for n in (1..=24).filter(|&n| function.check_size(n).is_ok()) {
            let x: Vec<_> = (0..n).map(|_| 2.1 + 0.4 * random.f64()).collect();
            let exact = literal(function, &x);
            assert_relative_eq!(function.value(&x), exact, max_relative = 1e-11);

            let mut gradient = vec![0.0; n];
            with_autodiff(function).evaluate(&x, &mut gradient).unwrap();
            for (i, &component) in gradient.iter().enumerate() {
                let shifted = |h: f64| {
                    let mut x = x.clone();
                    x[i] += h;
                    literal(function, &x)
                };
                let difference = (shifted(1e-6) - shifted(-1e-6)) / 2e-6;
                let noise = 1e-8 * (exact.abs() + 100.0);
                assert_relative_eq!(component, difference, epsilon = noise, max_relative = 1e-7);
            }
        }
    }
}

#[test]
fn an_invalid_size_is_refused_and_has_no_value() {
    let empty = Function::ALL.map(|function| (function, 0));
    let odd =
        [(Function::Hs38, 3), (Function::Hs38, 8), (Function::CraggLevy, 6), (Function::Brown, 5)];
    for (function, n) in empty.into_iter().chain(odd) {
        assert!(function.check_size(n).is_err(), "{function} at n = {n}");
        assert!(function.value(&vec![1.0_f64; n]).is_nan(), "{function} at n = {n}");
    }
}
