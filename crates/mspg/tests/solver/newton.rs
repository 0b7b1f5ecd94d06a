//! Newton's method on Hessians that are indefinite, singular or not finite, and in any units.

use crate::support::*;
use mspg::{Bounds, Oracle, Scalar, Solver, Status, Windows, objective, terms, with_gradient};

/// On either side of the sizes at which the stopping test changes.
const SIZES: [usize; 4] = [2, 20, 100, 600];

#[test]
fn it_leaves_a_saddle_that_has_no_gradient() {
    for n in SIZES {
        // Only a move of all the variables together leads down.
        let f = terms!(Windows, |_, [a, b]| 50.0 * (a - b).powi(2))
            + terms!(Windows, |_, [x]| 0.01 * (x * x - 1.0).powi(2));
        for bounds in [Bounds::none(), Bounds::uniform(0.0, INF)] {
            let best = safely(&newton(), f.clone(), &vec![0.0; n], &bounds);
            let is_minimum = best.projected_gradient_norm < 1e-9 && best.value < 0.007 * n as f64;
            assert!(best.status.is_converged() && is_minimum, "{best}");
        }
    }
}

#[test]
fn a_concave_function_ends_in_a_corner() {
    for n in SIZES {
        let f = terms!(Windows, |_, [a, b]| a * b - a * a - 2.0 * b * b);
        let best = safely(&newton(), f, &vec![0.1; n], &Bounds::uniform(-1.0, 2.0));
        assert!(best.status.is_converged() && best.active_bounds().count() == n, "{best}");
        assert!(
            best.active_bounds().all(|bound| bound.multiplier > 0.0) && best.evaluations < 100,
            "{best}"
        );
    }
}

#[test]
fn a_bound_may_hold_what_curves_downwards() {
    for n in SIZES {
        let f =
            terms!(Windows, |i, [x]| if i % 2 == 0 { 3.0 * x - x * x } else { (x - 0.7).cosh() })
                + terms!(Windows, |_, [a, b]| 0.1 * a * b);
        let best = safely(&newton(), f, &vec![0.2; n], &Bounds::uniform(0.0, 1.0));
        let minimum: Vec<_> = (0..n).map(|i| [0.0, 0.7][i % 2]).collect();
        assert!(best.status.is_converged() && distance(&best.x, &minimum) < 1e-9, "{best}");
        assert!(best.evaluations < 20, "{best}");
    }
}

#[test]
fn a_singular_hessian_gives_one_of_the_minimisers() {
    for n in SIZES {
        let f = terms!(Windows, |i, [a, b]| (b - a - (i as f64).cos()).powi(2));
        let best = safely(&newton(), f, &vec![1.0; n], &Bounds::none());
        assert!(best.status.is_converged() && best.value < 1e-15 && best.hessians < 8, "{best}");
        assert!(distance(&best.x, &vec![1.0; n]) < 5.0, "{best}");
        assert!(n > 256 || best.undetermined.len() == n, "{best}");

        let quartic = terms!(Windows, |_, [x]| (x - 1.0).powi(4));
        let best = safely(&newton(), quartic, &vec![3.0; n], &Bounds::none());
        assert!(best.status.is_converged() && distance(&best.x, &vec![1.0; n]) < 1e-2, "{best}");
    }
    let product = objective!(|x| (x[0] * x[1] - 6.0).powi(2) + (x[2] - 1.0).powi(2));
    let best = safely(&newton(), product, &[1.0, 2.0, 0.0], &Bounds::none());
    assert!(best.status.is_converged() && best.undetermined == [0, 1], "{best}");
}

#[test]
fn a_linear_function_ends_on_its_bounds_or_is_unbounded() {
    for n in SIZES {
        let f = terms!(Windows, |i, [x]| x * (i as f64 - 0.5));
        let best = safely(&newton(), f.clone(), &vec![0.0; n], &Bounds::uniform(-3.0, 1e3));
        assert!(best.status.is_converged() && best.active_bounds().count() == n, "{best}");
        let best = safely(&newton(), f, &vec![0.0; n], &Bounds::uniform(-3.0, INF));
        assert_eq!(best.status, Status::Unbounded);
    }
}

#[test]
fn a_hessian_need_not_be_finite_on_a_bound() {
    for (n, start) in SIZES.into_iter().flat_map(|n| [(n, 0.0), (n, 5.0)]) {
        let (start, bounds) = (vec![start; n], Bounds::uniform(0.0, INF));
        let target = |i: usize| [-1.0, 0.0, 0.3, 2.0][i % 4];
        let smooth = terms!(Windows, |_, [a, b]| 1e-12 * (a - b).powi(2));
        let check = |f: &mut dyn Oracle<Error = _>, minimum: fn(f64) -> f64| {
            let best = safely(&newton(), f, &start, &bounds);
            let minimum: Vec<_> = (0..n).map(|i| minimum(target(i))).collect();
            assert!(best.status.is_converged() && distance(&best.x, &minimum) < 1e-6, "{best}");
            assert!(best.hessians < 40, "{best}");
        };
        let power = terms!(Windows, |i, [x]| x.powf(1.5) - 1.5 * target(i) * x);
        check(&mut (power + smooth.clone()), |t| t.max(0.0).powi(2));
        let entropy = terms!(Windows, |i, [x]| x.xlogx() - (1.0 + 3.0 * target(i)) * x / 2.0);
        check(&mut (entropy + smooth), |t| (1.5 * t - 0.5).exp());
    }
    let f = with_gradient(rosenbrock).with_hessian(|_, hessian| hessian.add(1, 0, f64::NAN));
    let best = safely(&Solver::new(), f, &[-1.2, 1.0], &Bounds::none());
    assert!(best.status.is_converged() && best.value < 1e-12, "{best}");
}

fn wood<T: Scalar>(x: [T; 4]) -> T {
    let valley = |a: T, b: T, weight: f64| weight * (b - a * a).powi(2) + (1.0 - a).powi(2);
    let (p, q) = (x[1] - 1.0, x[3] - 1.0);
    valley(x[0], x[1], 100.0) + valley(x[2], x[3], 90.0) + 10.1 * (p * p + q * q) + 19.8 * p * q
}

/// Powers of two change no rounding, so the steps themselves must be the same.
#[test]
fn its_steps_do_not_depend_on_units() {
    let solve = |start: [f64; 4], unit: [f64; 4], of_value: f64| {
        let f = objective!(|x| of_value * wood(std::array::from_fn(|i| x[i] / unit[i])));
        let scaled = |x: [f64; 4]| std::array::from_fn::<_, 4, _>(|i| x[i] * unit[i]);
        let bounds = Bounds::new(scaled([-10.0; 4]), scaled([0.9, 10.0, 10.0, INF]));
        let best = safely(&newton(), f, &scaled(start), &bounds);
        assert!(best.status.is_converged(), "{best}");
        (best.evaluations, std::array::from_fn::<_, 4, _>(|i| best.x[i] / unit[i]))
    };
    for start in [[-3.0, -1.0, -3.0, -1.0], [0.5, 7.0, -0.1, 4.0]] {
        let units = [-30, 12, 40, 0].map(|power| 2f64.powi(power));
        assert_eq!(solve(start, units, 2f64.powi(-51)), solve(start, [1.0; 4], 1.0));
    }
}

#[test]
fn it_doubles_its_digits() {
    let f = objective!(|x| (x[0] + x[1]).exp() + (x[0] - x[1]).cosh() - x[0] - x[1]);
    let best = safely(&newton().step_tolerance(1e-12), f, &[0.5, 0.1], &Bounds::none());
    assert!(best.status.is_converged() && distance(&best.x, &[0.0; 2]) < 1e-14, "{best}");
    assert!(best.hessians <= 8 && best.to_string().contains("Hessians"), "{best}");
}
