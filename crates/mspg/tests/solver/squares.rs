//! Least squares, on problems of Moré, Garbow and Hillstrom with their published minima.

use crate::support::*;
use mspg::{
    Bounds, Differentiable, Error, Scalar, Scaled, Solution, Solver, Status, minimize, objective,
    residuals, with_gradient, with_jacobian, without_jacobian,
};

fn counting(rows: u32) -> Vec<f64> {
    (1..=rows).map(f64::from).collect()
}

#[track_caller]
fn solve(mut f: impl Differentiable, start: &[f64], bounds: &Bounds, most: usize) -> Solution {
    let [by_newton, best] =
        [newton(), Solver::new()].map(|solver| solver.minimize(&mut f, start, bounds).unwrap());
    for best in [&by_newton, &best] {
        assert!(best.status.is_converged() && best.evaluations <= most, "{best}");
    }
    best
}

fn brown_dennis<T: Scalar>(x: &[T], t: T) -> [T; 2] {
    [x[0] + t * x[1] - t.exp(), x[2] + x[3] * t.sin() - t.cos()]
}

#[test]
fn large_residuals_reach_their_minimum_in_every_form() {
    let (start, none) = ([25.0, 5.0, -5.0, -1.0], Bounds::none());
    let t: Vec<f64> = counting(20).iter().map(|i| i / 5.0).collect();
    let square = |[u, v]: [f64; 2]| u * u + v * v;
    let by_rows = residuals!([&t], |x, [t]| brown_dennis(x, t).map(|u| u * u).into_iter().sum());
    let by_hand = with_jacobian(20, |x, r, jacobian| {
        for (i, &t) in t.iter().enumerate() {
            let [u, v] = brown_dennis(x, t);
            r[i] = square([u, v]);
            jacobian.row_mut(i).copy_from_slice(&[u, u * t, v, v * t.sin()].map(|d| 2.0 * d));
        }
    });
    let by_values =
        without_jacobian(20, |x, r| (0..20).for_each(|i| r[i] = square(brown_dennis(x, t[i]))));
    for best in [
        solve(by_rows, &start, &none, 100),
        solve(by_hand, &start, &none, 250),
        solve(by_values, &start, &none, 1300),
    ] {
        assert!((best.value - 85822.2).abs() < 0.01, "{best}");
    }
    let jennrich =
        residuals!([counting(10)], |x, [i]| 2.0 + 2.0 * i - (i * x[0]).exp() - (i * x[1]).exp());
    assert!((solve(jennrich, &[0.3, 0.4], &none, 50).value - 124.362).abs() < 1e-3);
}

#[test]
fn curved_and_badly_scaled_valleys_take_few_steps() {
    let none = Bounds::none();
    let rosenbrock = residuals!(|x| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
    assert!(distance(&solve(rosenbrock, &[-1.2, 1.0], &none, 30).x, &[1.0, 1.0]) < 1e-8);
    let powell = residuals!(|x| [1e4 * x[0] * x[1] - 1.0, (-x[0]).exp() + (-x[1]).exp() - 1.0001]);
    assert!((solve(powell, &[0.0, 1.0], &none, 70).x[1] - 9.106).abs() < 1e-3);
    let brown = residuals!(|x| [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2.0]);
    assert!((solve(brown, &[1.0, 1.0], &none, 30).x[1] / 2e-6 - 1.0).abs() < 1e-8);
}

#[test]
fn a_singular_jacobian_is_no_obstacle() {
    let none = Bounds::none();
    let rank_one = residuals!([counting(10)], |x, [i]| i * (x[0] + 2.0 * x[1] + 3.0 * x[2]) - 1.0);
    let best = solve(rank_one, &[1.0; 3], &none, 60);
    assert!((best.value - 90.0 / 42.0).abs() < 1e-12 && best.undetermined == [0, 1, 2], "{best}");
    let one_row = residuals!(|x| [x[0] * x[1] + x[2] - 3.0]);
    assert!(solve(one_row, &[1.0; 3], &none, 60).value < 1e-20);
    let powell = residuals!(|x| {
        let [a, b] = [x[1] - 2.0 * x[2], x[0] - x[3]];
        [x[0] + 10.0 * x[1], 5f64.sqrt() * (x[2] - x[3]), a * a, 10f64.sqrt() * b * b]
    });
    assert!(solve(powell, &[3.0, -1.0, 0.0, 1.0], &none, 300).value < 1e-20);
    // The Jacobian is zero at the start, which is a saddle.
    let product = residuals!([counting(10)], |x, [i]| (x[0] * x[1] - 2.0) * i);
    assert!(solve(product, &[0.0, 0.0], &none, 80).value < 1e-20);
}

/// Each step only halves the variable, which would take 270 steps to underflow.
#[test]
fn a_singular_solution_at_zero_is_not_followed_to_underflow() {
    assert!(solve(residuals!(|x| [x[0] * x[0]]), &[1.0], &Bounds::none(), 70).value < 1e-60);
}

#[test]
fn differences_that_show_nothing_are_no_minimum() {
    let none = Bounds::none();
    for target in [-2.0, 2.0] {
        let saddle = without_jacobian(1, |x, r| r[0] = x[0] * x[1] - target);
        assert!(solve(saddle, &[0.0; 2], &none, 500).value < 1e-20);
    }
    let rounded = without_jacobian(1, |x, r| r[0] = x[0].round() - 5.0);
    assert_eq!(minimize(rounded, &[1.0], &none).unwrap().status, Status::PrecisionLimit);
}

/// Half way between two peaks the Jacobian has full rank, and the gradient is zero.
#[test]
fn a_saddle_that_symmetry_leads_to_is_left() {
    let (t, y) = ([-2.0, -1.0, 0.0, 1.0, 2.0], [0.5, 2.0, 0.0, 2.0, 0.5]);
    let f = residuals!([t, y], |p, [t, y]| p[0] * (-(t - p[1]).powi(2)).exp() - y);
    let best = solve(f, &[1.0, 0.0], &Bounds::none(), 100);
    assert!(best.x[1].abs() > 0.5, "{best}");
}

#[test]
fn a_start_with_an_infinite_derivative_is_left() {
    let best = solve(residuals!(|x| [x[0].sqrt() - 2.0]), &[0.0], &Bounds::uniform(0.0, 9.0), 40);
    assert!((best.x[0] - 4.0).abs() < 1e-8, "{best}");
}

#[test]
fn a_zero_in_an_exact_fit_is_determined() {
    for slope in counting(20).iter().map(|i| i / 7.0) {
        let f = residuals!([counting(5)], |p, [t]| p[0] + p[1] * t - slope * t);
        let best = solve(f, &[0.0; 2], &Bounds::none(), 9);
        assert!(best.undetermined.is_empty(), "{slope}: {best}");
    }
}

/// Its rounding is far above that of the residuals' terms, and is all that is left of the cost.
#[test]
fn a_model_in_single_precision_nearly_always_converges() {
    let decay = |p: &[f64], i: usize| p[0] * (-p[1] * i as f64 / 7.0).exp() + p[2];
    let mut random = fastrand::Rng::with_seed(1);
    let fails = |_: &i32| {
        let truth = [2.5, 1.3, 0.5].map(|p| p * (0.7 + 0.6 * random.f64()));
        let f = with_jacobian(30, |p, r, jacobian| {
            for (i, r) in r.iter_mut().enumerate() {
                let (t, shape) = (i as f64 / 7.0, decay(&[1.0, p[1], 0.0], i));
                *r = f64::from(decay(p, i) as f32) - decay(&truth, i);
                jacobian.row_mut(i).copy_from_slice(&[shape, -p[0] * t * shape, 1.0]);
            }
        });
        let best = minimize(f, &[1.0; 3], &Bounds::none()).unwrap();
        assert!(distance(&best.x, &truth) < 1e-5, "{best}");
        !best.status.is_converged()
    };
    // Now and then the rounding passes for an error in the Jacobian.
    let failures = (0..50).filter(fails).count();
    assert!(failures <= 6, "{failures} fits failed");
}

#[test]
fn a_jump_in_the_residuals_is_not_taken_for_noise() {
    let f = residuals!(|x| [if x[0] < 2.0 { x[0] - 5.0 } else { x[0] + 5.0 }]);
    let best = minimize(f, &[1.0], &Bounds::none()).unwrap();
    assert!(!best.status.is_converged(), "{best}");
}

#[test]
fn a_deconvolution_with_three_unknowns_to_a_row_converges() {
    let kernel = |i: i32, j: i32| (-f64::from(3 * i - j).powi(2) / 32.0).exp();
    let mut columns: Vec<Vec<f64>> =
        (0..180).map(|j| (0..60).map(|i| kernel(i, j)).collect()).collect();
    columns.push((0..60).map(|i| (0..180).step_by(7).map(|j| kernel(i, j)).sum()).collect());
    let f = residuals!(&columns, |x, row: &[T]| x.iter().zip(row).map(|(x, k)| x * k).sum::<T>()
        - row[180]);
    assert!(solve(f, &[0.0; 180], &Bounds::uniform(0.0, INF), 199).value < 1e-18);
}

#[test]
fn bounds_hold_even_for_differences() {
    let bounds = Bounds::new([-2.0, 0.0], [0.5, 2.0]);
    let f = without_jacobian(2, |x, r| {
        assert_inside(x, &bounds);
        r.copy_from_slice(&[10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
    });
    let best = solve(f, &[-2.0, 2.0], &bounds, 200);
    assert!(best.x[0] == 0.5 && (best.x[1] - 0.25).abs() < 1e-6, "{best}");
}

#[test]
fn robust_losses_and_weights_give_their_known_locations() {
    let (y, none) = ([1.0, 2.0, 3.0, 100.0], Bounds::none());
    let f = residuals!([y], |p, [y]| p[0] - y);
    // The outlier pulls by 2, and the others balance that.
    assert!((solve(f.clone().huber(2.0), &[50.0], &none, 40).x[0] - 8.0 / 3.0).abs() < 1e-8);
    assert!(
        (solve(f.clone().weights([1.0, 2.0, 5.0, 0.0]), &[0.0], &none, 8).x[0] - 2.5).abs() < 1e-12
    );
    let cauchy = objective!(|p| y.iter().map(|y| ((p[0] - y).powi(2) / 4.0).ln_1p() * 4.0).sum());
    let soft_l1 =
        objective!(|p: &[T]| y.iter().map(|y| ((p[0] - y).hypot(T::from(2.0)) - 2.0) * 4.0).sum());
    let arctan = objective!(|p| y.iter().map(|y| ((p[0] - y).powi(2) / 4.0).atan() * 4.0).sum());
    for (squares, expected) in [
        (f.clone().cauchy(2.0), solve(cauchy, &[0.0], &none, 99)),
        (f.clone().soft_l1(2.0), solve(soft_l1, &[0.0], &none, 99)),
        (f.arctan(2.0), solve(arctan, &[0.0], &none, 99)),
    ] {
        let found = solve(squares, &[0.0], &none, 30);
        assert!(distance(&[found.x[0], found.value], &[expected.x[0], expected.value]) < 1e-6);
    }
}

#[test]
fn squares_add_and_scale() {
    let (f, none) = (residuals!(|x| [x[0] - 1.0, x[1] - x[0]]), Bounds::none());
    let pull = with_gradient(|x: &[f64], g: &mut [f64]| {
        g[1] = 2.0 * x[1];
        x[1] * x[1]
    });
    let with_hessian =
        solve(3.0 * f.clone() + objective!(|x| x[1] * x[1]) * 3.0, &[5.0; 2], &none, 8);
    let without = minimize(f.clone() + Scaled::new(1.0, pull), &[5.0; 2], &none).unwrap();
    for best in [with_hessian, without] {
        assert!(distance(&best.x, &[2.0 / 3.0, 1.0 / 3.0]) < 1e-6, "{best}");
    }
    // The greatest sum of squares is in a corner.
    assert_eq!(solve(-f, &[0.0, 0.5], &Bounds::uniform(-1.0, 1.0), 30).value, -8.0);
}

#[test]
fn the_other_methods_and_a_gradient_tolerance_serve_too() {
    let mut f = residuals!(|x| [x[0].exp() - 2.0, x[1] - x[0], x[1]]);
    let expected = minimize(&mut f, &[0.0; 2], &Bounds::none()).unwrap();
    for solver in
        solvers().chain([Solver::new().newton_memory(0), newton().gradient_tolerance(1e-12)])
    {
        let best = solver.minimize(&mut f, &[0.0; 2], &Bounds::none()).unwrap();
        assert!(best.status.is_converged() && distance(&best.x, &expected.x) < 1e-4, "{best}");
    }
}

#[test]
fn faults_of_the_residuals_are_reported() {
    let none = Bounds::none();
    let wrong = with_jacobian(2, |x, r, jacobian| {
        r.copy_from_slice(&[x[0] - 3.0, x[0] * x[0]]);
        jacobian.copy_from_slice(&[-1.0, 2.0 * x[0]]);
    });
    assert_eq!(minimize(wrong, &[0.0], &none).unwrap().status, Status::GradientMismatch);

    let failing = without_jacobian(1, |x, r| {
        if x[0] > 2.0 {
            Err("too far")
        } else {
            r[0] = x[0] - 5.0;
            Ok(())
        }
    });
    let outcome = minimize(failing, &[1.0], &none);
    assert!(matches!(outcome, Err(Error::Objective { error: "too far", best: Some(_), .. })));

    let undefined = residuals!(|x| [x[0].ln() + 5.0]);
    assert!(
        (solve(undefined, &[1.0], &Bounds::uniform(0.0, 9.0), 40).x[0].ln() + 5.0).abs() < 1e-8
    );
}

#[test]
fn peaks_are_not_lost_on_their_bounds() {
    fn spectrum<T: Scalar>(p: &[T], t: T) -> T {
        p.chunks(3).map(|peak| peak[0] * (-0.5 * ((t - peak[1]) / peak[2]).powi(2)).exp()).sum()
    }
    let mut random = fastrand::Rng::with_seed(5);
    let t: Vec<f64> = counting(200).iter().map(|i| i / 2.0).collect();
    // Each centre starts within `reach` of its place.
    let mut fit = |reach: f64| {
        let peak = |k: i32| [1.0 + 4.0 * random.f64(), 12.0 * f64::from(k), 1.5 + random.f64()];
        let truth: Vec<f64> = (1..=7).flat_map(peak).collect();
        let y: Vec<f64> = t.iter().map(|&t| spectrum(&truth, t)).collect();
        let guess = |peak: &[f64]| [2.0, peak[1] + reach * (2.0 * random.f64() - 1.0), 3.0];
        let start: Vec<f64> = truth.chunks(3).flat_map(guess).collect();
        let f = residuals!([&t, &y], |p, [t, y]| spectrum(p, t) - y);
        let best = minimize(f, &start, &Bounds::uniform(0.0, f64::INFINITY)).unwrap();
        best.status.is_converged() && best.evaluations <= 30 && best.value < 1e-15
    };
    assert!((0..30).all(|_| fit(2.0)));
    let lost = (0..200).filter(|_| !fit(3.0)).count();
    assert!(lost <= 2, "{lost} fits lost a peak");
}

#[test]
fn polynomials_in_unix_time_are_fitted_in_every_form() {
    for (spacing, terms) in [(1.0, 2), (2.0, 2), (60.0 / 29.0, 2), (5.0, 2), (86400.0, 3)] {
        let t: Vec<f64> = counting(30).iter().map(|i| 1.7e9 + spacing * (i - 1.0)).collect();
        let y: Vec<f64> = counting(30).iter().map(|i| 3.0 + (i / 5.0).powi(terms - 1)).collect();
        fn residual<T: Scalar>(p: &[T], t: f64, y: f64) -> T {
            p.iter().rfold(T::from(0.0), |sum, &p| sum * t + p) - y
        }
        let exact =
            residuals!(|p: &[T]| (0..30).map(|i| residual(p, t[i], y[i])).collect::<Vec<T>>());
        let differenced =
            without_jacobian(30, |p, r| (0..30).for_each(|i| r[i] = residual(p, t[i], y[i])));
        let (start, none) = (vec![1.0; terms as usize], Bounds::none());
        for best in [minimize(exact, &start, &none), minimize(differenced, &start, &none)] {
            let best = best.unwrap();
            assert!(best.status.is_converged() && best.value < 1e-9, "{spacing}: {best}");
        }
    }
}

#[test]
fn a_row_at_dose_zero_has_no_derivative_in_the_power() {
    let dose = [0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0];
    let effect = dose.map(|dose: f64| 90.0 / (1.0 + (dose / 3.0).powf(0.6)));
    let over_rows =
        residuals!([&dose, &effect], |p, [d, y]| p[0] / (1.0 + (d / p[1]).powd(p[2])) - y);
    let at_once = residuals!(|p: &[T]| {
        let of_row = |(&d, y): (&f64, f64)| p[0] / (1.0 + (p[1].recip() * d).powd(p[2])) - y;
        dose.iter().zip(effect).map(of_row).collect::<Vec<T>>()
    });
    let (start, bounds) = ([50.0, 1.0, 0.9], Bounds::uniform(1e-3, 1e3));
    for best in [solve(over_rows, &start, &bounds, 30), solve(at_once, &start, &bounds, 30)] {
        assert!((best.x[1] - 3.0).abs() + (best.x[2] - 0.6).abs() < 1e-7, "{best}");
    }
}
