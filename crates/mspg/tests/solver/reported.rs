//! False successes and false failures of the kinds that people who fit models report.

use crate::support::*;
use mspg::Oracle;
use mspg::{
    Bounds, Solution, Solver, Status, minimize, objective, with_gradient, without_gradient,
};
use std::convert::Infallible;

/// Auto's results with the gradient and without it. No method may end above the start.
#[track_caller]
fn both(
    f: impl Oracle<Error = Infallible> + Clone,
    start: &[f64],
    bounds: &Bounds,
) -> [Solution; 2] {
    let value = |x: &[f64]| f.clone().evaluate(x, &mut vec![0.0; x.len()]).unwrap();
    let solve = |solver: &Solver| {
        let differenced = solver.minimize(without_gradient(value), start, bounds).unwrap();
        let results = [safely(solver, f.clone(), start, bounds), differenced];
        results.iter().for_each(|best| assert!(best.value <= value(start), "{solver:?}: {best}"));
        results
    };
    for method in METHODS {
        let solver = Solver::new().method(method).max_iterations(2000);
        solve(&solver);
        solve(&solver.gradient_tolerance(1e-5));
    }
    solve(&Solver::new())
}

/// Auto and Newton's method both reach the answer. Gives Auto's evaluations.
#[track_caller]
fn reaches(
    f: impl Oracle<Error = Infallible> + Clone,
    start: &[f64],
    bounds: &Bounds,
    answer: &[f64],
    tolerance: f64,
) -> [usize; 2] {
    let evaluations = |best: Solution| {
        assert!(best.status.is_converged() && distance(&best.x, answer) <= tolerance, "{best}");
        best.evaluations
    };
    evaluations(safely(&newton(), f.clone(), start, bounds));
    both(f, start, bounds).map(evaluations)
}

fn positive() -> Bounds {
    Bounds::uniform(0.0, INF)
}

#[test]
fn a_large_constant_outside_the_domain() {
    let f = curve(|x| if x < 1.0 { ((x - 2.0).powi(2), 2.0 * (x - 2.0)) } else { (1e10, 0.0) });
    for best in both(f, &[0.0], &Bounds::uniform(0.0, 5.0)) {
        assert!(best.x[0] < 1.0 && best.x[0] > 1.0 - 1e-5 && best.evaluations < 2500, "{best}");
    }
}

#[test]
fn a_jump_far_from_the_answer() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let [answer, start, weights] =
            [0.3, 0.3, 10.0].map(|size| [0; 3].map(|_| size * rng.f64()));
        let f = with_gradient(move |x: &[f64], g: &mut [f64]| {
            if x.iter().sum::<f64>() >= 1.0 {
                return 1e10;
            }
            (0..3).for_each(|i| g[i] = 2.0 * (1.0 + weights[i]) * (x[i] - answer[i]));
            (0..3).map(|i| 0.5 * g[i] * (x[i] - answer[i])).sum()
        });
        reaches(f, &start, &Bounds::none(), &answer, 1e-6);
    }
}

#[test]
fn a_narrow_well_at_an_offset() {
    for centre in [2_460_000.0, 1e7, -1e10] {
        let f = objective!(|x| -(-(x[0] - centre).powi(2)).exp());
        reaches(f, &[centre + 0.5], &Bounds::none(), &[centre], 1e-5);
    }
    let value = |x: &[f32]| -(-(x[0] - 6563.0).powi(2)).exp();
    let f = with_gradient(|x: &[f32], g: &mut [f32]| {
        g[0] = -2.0 * (x[0] - 6563.0) * value(x);
        value(x)
    });
    let given = minimize(f, &[6563.5], &Bounds::none());
    for best in [given, minimize(without_gradient(value), &[6563.5], &Bounds::none())] {
        let best = best.unwrap();
        assert!(best.status.is_converged() && best.value < -0.99999, "{best}");
    }
}

#[test]
fn a_step_with_no_decrease() {
    let f = objective!(|p| -p[0] * (1.0 - p[0]).powi(9));
    reaches(f, &[0.0], &Bounds::uniform(0.0, 1.0), &[0.1], 1e-7);
}

#[test]
fn a_step_onto_a_plateau() {
    let f = objective!(|x| 1.0 - x[0] * (-1000.0 * x[0]).exp());
    reaches(f, &[0.0], &positive(), &[0.001], 1e-8);
}

#[test]
fn an_offset_hides_a_neighbour() {
    let f = objective!(|x| (x[0] - 1.6e9).powi(2) + (x[1] - 1.0 + (x[0] - 1.6e9)).powi(2));
    reaches(f, &[1.6e9 + 0.5, 2.0], &Bounds::none(), &[1.6e9, 1.0], 1e-6);
}

#[test]
fn a_tiny_variable_lands_on_zero() {
    for start in [1e-9, 0.0] {
        let f = objective!(|x| ((-x[0] / 1e-9).exp() - 0.9).powi(2));
        reaches(f, &[start], &positive(), &[-1e-9 * 0.9f64.ln()], 1e-16);
    }
}

#[test]
fn a_maximum_on_a_bound() {
    for start in [1.0, 0.0] {
        reaches(objective!(|x| (x[0] * x[0] - 0.25).powi(2)), &[start], &positive(), &[0.5], 1e-7);
    }
}

#[test]
fn a_saddle_beside_a_bowl() {
    let f = objective!(|x| (x[0] - 1.0).powi(2) + (x[1] * x[1] - 1.0).powi(2));
    reaches(f, &[0.0, 0.0], &Bounds::new([-INF, 0.0], INF), &[1.0, 1.0], 1e-7);
}

#[test]
fn a_saddle_between_two_variables() {
    for best in both(objective!(|x| (x[0] * x[1] - 1.0).powi(2)), &[0.0, 0.0], &Bounds::none()) {
        assert!(best.status.is_converged() && best.value < 1e-14, "{best}");
    }
}

#[test]
fn a_saddle_among_many_variables() {
    for n in [40, 300, 20_000] {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            let term = |(i, (x, g)): (usize, (&f64, &mut f64))| {
                let weight = 1.0 + (i % 7) as f64;
                let (error, derivative) =
                    if i == 30 { (x * x - 1.0, 2.0 * x) } else { (x - 1.0, 1.0) };
                *g = 2.0 * weight * error * derivative;
                weight * error * error
            };
            x.iter().zip(g).enumerate().map(term).sum()
        });
        let best = safely(&Solver::new(), f, &vec![0.0; n], &Bounds::none());
        assert!(
            best.status.is_converged() && best.value < 1e-8 && best.evaluations < 200,
            "{best}"
        );
    }
}

#[test]
fn a_line_against_an_offset() {
    let f = objective!(|p: &[T]| (0..3)
        .map(|i| (p[0] + p[1] * (1e5 + f64::from(i)) - f64::from(i + 1)).powi(2))
        .sum::<T>());
    reaches(f, &[1.0, 1.0], &Bounds::none(), &[-99999.0, 1.0], 0.1);
}

#[test]
fn values_with_few_digits() {
    let value = |x: &[f64]| (((x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2)) * 1e6).round() / 1e6;
    let given = with_gradient(|x: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[2.0 * (x[0] - 1.0), 2.0 * (x[1] - 2.0)]);
        value(x)
    });
    for best in both(given, &[3.0, 3.0], &Bounds::none()) {
        assert!(best.value < 1e-5, "{best}");
    }
}

#[test]
fn a_rotation_from_the_identity() {
    use mspg::nalgebra::{Isometry3, Point3, Vector3};
    let answer = [0.5, -1.0, 2.0, 0.2, -0.3, 0.4];
    let truth = Isometry3::new(
        Vector3::from_row_slice(&answer[..3]),
        Vector3::from_row_slice(&answer[3..]),
    );
    let points = [[1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.5], [-1.0, -2.0, -1.5]];
    let f = objective!(|p: &[T]| {
        let pose = Isometry3::new(Vector3::new(p[0], p[1], p[2]), Vector3::new(p[3], p[4], p[5]));
        let miss = |&point: &[f64; 3]| {
            let image = truth * Point3::from(point);
            (pose * Point3::from(point.map(T::from)) - image.map(T::from)).norm_squared()
        };
        points.iter().map(miss).sum::<T>()
    });
    reaches(f, &[0.0; 6], &Bounds::none(), &answer, 1e-6);
}

#[test]
fn the_stable_form_of_the_logistic_loss() {
    let f = objective!(|b: &[T]| [1.0, -1.0, -1.0]
        .iter()
        .map(|&y| -b[0] * y)
        .map(|z| z.max(T::from(0.0)) + (-z.abs()).exp().ln_1p())
        .sum::<T>());
    reaches(f, &[0.0], &Bounds::none(), &[-2f64.ln()], 1e-7);
}

#[test]
fn a_resumed_run_meets_other_data() {
    let other = objective!(|x| (x[0] - 7.0).powi(2) + x[1] * x[1] + 10.0);
    let value = |x: &[f64]| (x[0] - 7.0).powi(2) + x[1] * x[1] + 10.0;
    for (method, iterations) in METHODS.into_iter().flat_map(|m| [1, 12, 18].map(|k| (m, k))) {
        let solver = Solver::new().method(method).max_iterations(iterations);
        let start = || solver.start(&[-1.2, 1.0], &Bounds::none()).unwrap();
        let [mut given, mut differenced] = [start(), start()];
        given.solve(with_gradient(rosenbrock)).unwrap();
        differenced.solve(without_gradient(|x: &[f64]| rosenbrock(x, &mut [0.0; 2]))).unwrap();
        given.set_max_iterations(1000);
        differenced.set_max_iterations(1000);
        for best in [given.solve(other.clone()), differenced.solve(without_gradient(value))] {
            let best = best.unwrap();
            let is_right = distance(&best.x, &[7.0, 0.0]) < 1e-6 && best.value == value(&best.x);
            assert!(best.status.is_converged() && is_right, "{method}, {iterations}: {best}");
        }
    }
}

#[test]
fn a_floor_that_is_only_approached() {
    let softplus = both(objective!(|x| (1.0 + (-x[0]).exp()).ln()), &[0.0], &Bounds::none());
    let exact = both(objective!(|x| (-x[0]).exp().ln_1p()), &[0.0], &Bounds::none());
    let raised = both(objective!(|x| 1.0 + (-x[0]).exp()), &[0.0], &Bounds::uniform(0.0, 1000.0));
    for (results, limits) in [(softplus, [100, 250]), (exact, [100, 250]), (raised, [60, 200])] {
        for (best, limit) in results.iter().zip(limits) {
            assert!(best.status.is_converged() && best.x[0] > 20.0, "{best}");
            assert!(best.evaluations < limit && best.undetermined == [0], "{best}");
        }
    }
}

#[test]
fn newtons_method_sees_such_a_floor_too() {
    let softplus =
        safely(&newton(), objective!(|x| (-x[0]).exp().ln_1p()), &[0.0], &Bounds::none());
    let raised = objective!(|x| 1.0 + (-x[0]).exp());
    let raised = safely(&newton(), raised, &[0.0], &Bounds::uniform(0.0, 1000.0));
    for best in [softplus, raised] {
        assert!(best.status.is_converged() && best.x[0] > 20.0, "{best}");
        assert!(best.evaluations < 100 && best.undetermined == [0], "{best}");
    }
}

fn three_residuals(x: &[f64], g: &mut [f64]) -> f64 {
    let product = x[0] * x[1] - 2.0;
    g[0] = 2.0 * (x[0] - 1.0 + product * x[1]);
    g[1] = 2.0 * (x[1] - 2.0 + product * x[0]);
    1.0 + (x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2) + product * product
}

#[test]
fn slight_noise() {
    let f = with_gradient(|x: &[f64], g: &mut [f64]| {
        three_residuals(x, g) + 1e-10 * (1e15 * x[0] + 3e14 * x[1]).sin()
    });
    reaches(f, &[3.0, 3.0], &Bounds::uniform(0.0, 5.0), &[1.0, 2.0], 1e-5);
}

#[test]
fn a_slightly_inexact_gradient() {
    let biased = |bias: f64| {
        with_gradient(move |x: &[f64], g: &mut [f64]| {
            let value = three_residuals(x, g);
            g.iter_mut().for_each(|derivative| *derivative += bias);
            value
        })
    };
    for bias in [1e-8, 1e-6, -1e-4, 1e-4] {
        reaches(biased(bias), &[3.0, 3.0], &Bounds::none(), &[1.0, 2.0], 1e-4);
    }
    for bias in [-0.1, 0.1, 1.0] {
        let best = safely(&Solver::new(), biased(bias), &[3.0, 3.0], &Bounds::none());
        assert_eq!(best.status, Status::GradientMismatch, "{bias}: {best}");
    }
}

#[test]
fn a_zero_multiplier_on_a_bound() {
    let f = objective!(|x| x[0] - 50.0 * (x[0] + 50.0).ln());
    let evaluations = reaches(f, &[1.0], &positive(), &[0.0], 1e-5);
    assert!(evaluations.iter().all(|&count| count < 60), "{evaluations:?}");
}

#[test]
fn a_start_at_the_answer() {
    let f = objective!(|x: &[T]| x.iter().map(|&x| x * x).sum::<T>() + 1.0);
    let evaluations = reaches(f, &[0.0; 10], &Bounds::none(), &[0.0; 10], 1e-7);
    assert!(evaluations.iter().all(|&count| count < 150), "{evaluations:?}");
}

#[test]
fn variables_that_are_not_determined_are_named() {
    let sum = objective!(|x| (x[0] + x[2] - 3.0).powi(2) + (x[1] - 1.0).powi(2) + 1.0);
    let product = objective!(|x| (x[0] * x[2] - 3.0).powi(2) + (x[1] - 1.0).powi(2) + 1.0);
    let unused = objective!(|x| (x[1] - 1.0).powi(2) + 1.0);
    let start = [1.0, 2.0, 0.5];
    let none = Bounds::none();
    for best in
        [both(sum, &start, &none), both(product, &start, &none), both(unused, &start, &none)]
            .concat()
    {
        assert!(best.status.is_converged() && best.undetermined == [0, 2], "{best}");
        assert!(best.value < 1.0 + 1e-12 && best.accuracy.unwrap() < 1e-5, "{best}");
        assert!(best.to_string().contains("not determined      x[0], x[2]"), "{best}");
    }
}

#[test]
fn no_accuracy_is_claimed_when_nothing_is_determined() {
    let [curved, _] =
        both(objective!(|x| (x[0] * x[1] - 3.0).powi(2)), &[1.0, 2.0], &Bounds::none());
    // Values alone cannot tell a valley's bend from a curvature along it.
    let straight = both(objective!(|x| (x[0] + x[1] - 4.0).powi(2)), &[1.0, 2.0], &Bounds::none());
    for best in straight.iter().chain([&curved]) {
        assert!(best.undetermined == [0, 1] && best.accuracy == Some(INF), "{best}");
    }
}

/// Springs between neighbours, each pulled to a place of its own.
fn chain(x: &[f64], g: &mut [f64]) -> f64 {
    let error = |i: usize| x.get(i).map_or(0.0, |x| x - 2.0 - (i as f64).sin());
    let term = |(i, g): (usize, &mut f64)| {
        *g = 5.0 * error(i) - 2.0 * (error(i + 1) + error(i.wrapping_sub(1)));
        0.5 * *g * error(i)
    };
    1.0 + g.iter_mut().enumerate().map(term).sum::<f64>()
}

#[test]
fn an_inexact_gradient_of_many_variables() {
    for (n, bias) in [50, 2000].into_iter().flat_map(|n| [1e-7, 1e-4, 0.3].map(|bias| (n, bias))) {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            let value = chain(x, g);
            g.iter_mut().for_each(|derivative| *derivative += bias);
            value
        });
        let best = safely(&Solver::new(), f, &vec![0.0; n], &Bounds::none());
        let answer: Vec<f64> = (0..n).map(|i| 2.0 + (i as f64).sin()).collect();
        if bias < 0.1 {
            assert!(
                best.status.is_converged() && distance(&best.x, &answer) < 3e-4,
                "{n}, {bias}: {best}"
            );
        } else {
            assert_eq!(best.status, Status::GradientMismatch, "{n}: {best}");
        }
    }
}

#[test]
fn a_derivative_that_is_lost_on_a_branch() {
    for (n, side) in [2, 50, 2000].into_iter().flat_map(|n| [(n, 1.0), (n, -1.0)]) {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            g[0] = if x[0] == 0.0 { 0.0 } else { 2.0 * (x[0] - side) };
            (x[0] - side).powi(2) + chain(&x[1..], &mut g[1..])
        });
        let best = safely(&Solver::new(), f, &vec![0.0; n], &Bounds::none());
        assert!(best.status.is_converged() && (best.x[0] - side).abs() < 1e-5, "{n}: {best}");
    }
}

#[test]
fn values_that_differ_from_call_to_call() {
    for (seed, drift) in (0..40).flat_map(|seed| [(seed, 0.0), (seed, 1e-6)]) {
        let (mut rng, mut calls) = (fastrand::Rng::with_seed(seed), 0.0);
        let mut value = |x: &[f64], g: &mut [f64]| {
            calls += 1.0;
            assert!(calls < 1e5, "{seed}, {drift}");
            three_residuals(x, g) + 1e-9 * rng.f64() + drift * calls
        };
        let start = if seed % 2 == 0 { [3.0, 3.0] } else { [1.0, 2.0] };
        let given = minimize(with_gradient(&mut value), &start, &Bounds::none());
        let differenced = minimize(
            without_gradient(|x: &[f64]| value(x, &mut [0.0; 2])),
            &start,
            &Bounds::none(),
        );
        for best in [given.unwrap(), differenced.unwrap()] {
            let is_right = distance(&best.x, &[1.0, 2.0]) < if drift > 0.0 { 0.1 } else { 1e-3 };
            let is_whole = best.gradient.iter().all(|derivative| derivative.is_finite());
            assert!(!best.status.is_converged() || is_right && is_whole, "{seed}, {drift}: {best}");
            assert!(is_right || drift > 0.0, "{seed}: {best}");
        }
    }
}

/// Terms that are alike round together, so that the value has steps far wider than its last bit.
#[test]
fn a_sum_whose_rounding_comes_in_steps() {
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (height, width) = (10f64.powi(-rng.i32(9..13)), 10f64.powi(-rng.i32(5..9)));
        let f = with_gradient(move |x: &[f64], g: &mut [f64]| {
            let stair = ((x[0] + x[1]) / width) as i64 as u64;
            three_residuals(x, g) + height * fastrand::Rng::with_seed(stair).f64()
        });
        let start = [3.0 + rng.f64(), 3.0];
        let best = safely(&Solver::new(), f, &start, &Bounds::none());
        assert!(
            best.status.is_converged() && distance(&best.x, &[1.0, 2.0]) < 1e-4,
            "{seed}: {best}"
        );
    }
}
