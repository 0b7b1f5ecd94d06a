//! Small fits that invite a wrong answer, a hang or a false failure.
//!
//! An answer with no formula beside it is from Gauss-Newton steps in 80 digits, or from the normal
//! equations in rational arithmetic.

use crate::{
    curves::{Curve, Form, Model, each, gaussian, is_close, model, polynomial},
    support::*,
};
use mspg::{
    Bounds, Error, Iteration, Oracle, Run, Solver, Status, minimize, residuals, without_jacobian,
};
use std::{
    convert::Infallible,
    ops::ControlFlow,
    sync::atomic::{AtomicUsize, Ordering},
};

/// Fails in place of hanging.
fn count(calls: &AtomicUsize, most: usize) {
    assert!(calls.fetch_add(1, Ordering::Relaxed) < most, "over {most} calls");
}

#[test]
fn one_row_with_a_tiny_sigma_does_not_hide_the_others() {
    let decay = model!(|p, x| p[0] * (-p[1] * x).exp());
    let mut curve = Curve::new(decay, each(0..4, |x| x), [5.0, 3.0, 2.0, 1.0]);
    for weight in [1e16, 1e18] {
        (curve.weights, curve.noise) = (Some(vec![1.0, weight, 1.0, 1.0]), Some(1.0));
        for fit in curve.fits(&[4.0, 1.0]) {
            fit.assert_at(0, &[4.97153387, 0.50511613], 1e-5);
        }
    }
}

#[test]
fn a_parabola_on_unix_time() {
    let x = each(0..5, |i| 1.5e9 + 43200.0 * i);
    for fit in Curve::new(polynomial(), x, [0.0, 3.0, 4.0, 2.0, 1.0]).fits(&[1.0; 3]) {
        fit.assert_value(44.0 / 35.0, 1e-5);
        fit.assert_at(2, &[-11.0 / 14.0 / 43200.0 / 43200.0], 1e-3);
    }
}

/// The residuals are 1/2, -3/2 and 1/2, whose pulls of 1/2, -1 and 1/2 balance.
#[test]
fn a_robust_line_far_from_zero() {
    let mut curve = Curve::new(polynomial(), each(0..3, |i| 1e7 + i), [-1.0, 2.0, 1.0]);
    curve.huber = Some(1.0);
    for fit in curve.fits(&[0.0; 2]) {
        fit.assert_value(2.5, 1e-6);
        fit.assert_at(0, &[-1e7 - 0.5, 1.0], 1e-3);
    }
}

/// The weighted noise is a fourth difference, which is orthogonal to every parabola.
#[test]
fn a_start_on_a_bound_in_a_narrow_valley_leaves_it() {
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        let weights = each(0..5, |_| 10f64.powf(2.0 * random.f64() - 1.0));
        let (c, upper) = (-0.5 - random.f64(), -0.4 * random.f64());
        let noise = |i: usize| 0.05 * [1.0, -4.0, 6.0, -4.0, 1.0][i] / weights[i];
        let y = each(0..5, |i| 4.0 + c * (i - 2.0).powi(2) + noise(i as usize));
        let least = (0..5).map(|i| weights[i] * noise(i).powi(2)).sum();
        let mut curve = Curve::new(polynomial(), each(0..5, |i| 1e4 + i), y);
        (curve.weights, curve.bounds) = (Some(weights), Bounds::new(-INF, [INF, INF, upper]));
        let in_the_valley = [4.0 + upper * 10002.0 * 10002.0, -2.0 * upper * 10002.0, upper];
        for fit in curve.fits(&[1.0, 1.0, upper]).chain(curve.fits(&in_the_valley)) {
            fit.assert_value(least, 1e-4);
            fit.assert_at(2, &[c], 1e-3);
        }
    }
}

#[test]
fn tiny_data_are_not_taken_for_a_tiny_gradient() {
    let y = [5.1, 3.0, 1.9, 1.1, 0.7, 0.4].map(|y| 1e-6 * y);
    let curve = Curve::new(model!(|p, t| 5e-6 * (-p[0] * t).exp()), each(0..6, |t| t), y);
    curve.fits(&[1.0]).for_each(|fit| fit.assert_at(0, &[0.49751511], 1e-5));
}

#[test]
fn a_row_of_weight_zero_is_masked() {
    let mut curve = Curve::new(polynomial(), each(0..5, |x| x), [0.0, 1.0, -99.0, 3.0, 4.1]);
    curve.weights = Some(vec![1.0, 1.0, 0.0, 1.0, 1.0]);
    for fit in curve.fits(&[1.0; 2]) {
        fit.assert_at(0, &[-0.015, 1.02], 1e-5);
        fit.assert_errors(&[0.033726844, 0.013228757], 1e-5);
    }
}

#[test]
fn probes_keep_to_where_a_root_is_defined() {
    let diffusion = model!(|p, t| p[0] + p[1].sqrt() * t.sqrt());
    let y = [1.0, 1.5, 1.7, 2.0].map(|y| 1e4 + y);
    for fit in Curve::new(diffusion, each(1..5, |t| t), y).fits(&[1e4, 1.0]) {
        fit.assert_at(0, &[10000.059768, 0.94060032], 1e-5);
        fit.assert_calls_are_near();
        assert!(fit.calls.iter().all(|p| p[1] > 0.0), "{fit}");
    }
}

/// An adaptive integrator would take minutes at a large rate.
#[test]
fn probes_keep_near_the_rates_of_an_epidemic() {
    fn infected<T: mspg::Scalar>(p: &[T], days: f64) -> T {
        let [mut susceptible, mut infected] = [0.99, 0.01].map(T::from);
        for _ in 0..4 * days as usize {
            let cases = 0.25 * p[0] * susceptible * infected;
            susceptible -= cases;
            infected += cases - 0.25 * p[1] * infected;
        }
        infected
    }
    let days = each(1..13, |i| 5.0 * i);
    let y: Vec<f64> = days.iter().map(|&t| infected(&[0.3, 0.1], t)).collect();
    let curve = Curve::new(model!(|p, t| infected(p, t.re())), days, y);
    for start in [[0.4, 0.2], [0.25, 0.12]] {
        for fit in curve.fits(&start) {
            fit.assert_at(0, &[0.3, 0.1], 1e-6);
            fit.assert_calls_are_near();
        }
    }
}

#[test]
fn the_stopping_test_does_not_probe_far_along_an_idle_parameter() {
    let growth = model!(|p, s| p[0] * (p[1] * s).exp());
    let mut curve = Curve::new(growth, each(0..3, |s| s), [-1.0; 3]);
    curve.bounds = Bounds::new([0.0, -INF], INF);
    for fit in curve.fits(&[1.0; 2]) {
        fit.assert_at(0, &[0.0], 0.0);
        fit.assert_calls_are_near();
        fit.assert_undetermined(&[1]);
    }
}

#[test]
fn hundreds_of_differenced_parameters_take_a_few_jacobians() {
    for n in [256, 257] {
        let calls = AtomicUsize::new(0);
        let differenced = without_jacobian(n, |p, r| {
            count(&calls, 20 * n);
            r.iter_mut().zip(p).for_each(|(r, p)| *r = p - 2.0);
        });
        let exact = residuals!(|p: &[T]| p.iter().map(|&p| p - 2.0).collect::<Vec<T>>());
        let (start, none) = (vec![1.0; n], Bounds::none());
        for best in [minimize(differenced, &start, &none), minimize(exact, &start, &none)] {
            let best = best.unwrap();
            assert!(best.status.is_converged() && best.iterations <= 3, "{n}: {best}");
            assert!(distance(&best.x, &vec![2.0; n]) < 1e-8, "{n}: {best}");
        }
    }
}

/// Each stage gets a new objective, which knows nothing of the earlier calls.
fn goes_on<O: Oracle<Error = Infallible>>(objective: impl Fn() -> O) {
    let start = |solver: Solver| solver.start(&[1.0; 2], &Bounds::none()).unwrap();
    let mut runs: Vec<Run> = Vec::new();
    let mut save = |at: &Iteration| {
        runs.push(at.run.clone());
        #[cfg(feature = "serde")]
        runs.push(Run::from_bytes(&at.run.to_bytes().unwrap(), 2).unwrap());
        ControlFlow::Break(())
    };
    start(Solver::new()).solve_observed(objective(), &mut save).unwrap();
    for evaluations in 1..=5 {
        let mut run = start(Solver::new().max_evaluations(evaluations));
        assert_eq!(run.solve(objective()).unwrap().status, Status::EvaluationLimit);
        runs.push(run);
    }
    for (i, mut run) in runs.into_iter().enumerate() {
        run.set_max_evaluations(1000);
        let best = run.solve(objective()).unwrap();
        let is_there = is_close(&best.x, &[4.97094745, 0.47434838], 1e-5);
        assert!(best.status.is_converged() && is_there, "run {i}: {best}");
    }
}

#[test]
fn a_run_goes_on_with_a_new_objective() {
    let (t, y) = ([0.0, 1.0, 2.0], [5.0, 3.0, 2.0]);
    goes_on(|| residuals!([t, y], |p, [t, y]| p[0] * (-p[1] * t).exp() - y));
    goes_on(|| {
        let calls = AtomicUsize::new(0);
        without_jacobian(3, move |p, r| {
            count(&calls, 2000);
            (0..3).for_each(|i| r[i] = p[0] * (-p[1] * t[i]).exp() - y[i]);
        })
    });
}

#[test]
fn a_start_at_an_exact_fit_has_converged() {
    let curve = Curve::new(model!(|p, x| p[0] * x / (p[1] + x)), [1.0, 2.0], [1.5, 2.0]);
    curve.fits(&[3.0, 1.0]).for_each(|fit| fit.assert_at(0, &[3.0, 1.0], 1e-12));
}

/// With the knot held, the least sum of squares rises on both sides of 2.
#[test]
fn a_minimum_at_a_kink_has_converged() {
    let hinge = model!(|p, x| p[1] + p[2] * (x - p[0]).max(0.0));
    let curve = Curve::new(hinge, each(0..6, |x| x), [1.0, 1.0, 0.0, 2.0, 3.0, 4.0]);
    for fit in curve.fits(&[2.5, 0.0, 1.0]) {
        fit.assert_at(0, &[2.0, 17.0 / 24.0, 9.0 / 8.0], 1e-4);
    }
}

/// With its knot held, a hinge is a straight line in `max(x - knot, 0)`.
fn least_sum_at_knot(x: &[f64], y: &[f64], knot: f64) -> f64 {
    let centred = |values: Vec<f64>| -> Vec<f64> {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| value - mean).collect()
    };
    let (u, y) = (centred(x.iter().map(|x| (x - knot).max(0.0)).collect()), centred(y.to_vec()));
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(&y, &y) - dot(&u, &y).powi(2) / dot(&u, &u)
}

#[test]
fn noisy_hinges_end_at_a_minimum_of_their_profile() {
    let hinge = model!(|p, x| p[1] + p[2] * (x - p[0]).max(0.0));
    let (mut curve, mut at_kinks) = (Curve::new(hinge, each(0..12, |x| x), []), 0);
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let knot = 3.0 + 5.0 * random.f64();
        curve.y = each(0..12, |x| 1.0 + (x - knot).max(0.0) + 2.0 * (random.f64() - random.f64()));
        for fit in curve.fits(&[5.3, 0.0, 0.5]) {
            let (best, knot) = (&fit.best, fit.best.x[0]);
            let profile =
                [-1e-3, 0.0, 1e-3].map(|by| least_sum_at_knot(&curve.x, &curve.y, knot + by));
            let is_least = profile.iter().all(|&sum| best.value <= (1.0 + 1e-6) * sum);
            assert!(best.status.is_converged() && is_least, "{seed}: {profile:?}: {fit}");
            at_kinks += usize::from((knot - knot.round()).abs() < 1e-4);
        }
    }
    assert!(at_kinks >= 10, "only {at_kinks} minima are at a kink");
}

#[test]
fn redundant_parameters_on_a_baseline_leave_the_rest_determined() {
    let decay = model!(|p, x| p[3] + p[0] * (p[1] * (x - p[2])).exp());
    let y = each(0..12, |x| 1e4 + 5.0 * (-0.3 * x).exp() + 0.05 * (x * x).cos());
    for fit in Curve::new(decay, each(0..12, |x| x), y).fits(&[1.0, -0.1, 1.0, 1e4]) {
        fit.assert_at(1, &[-0.31339156], 1e-5);
        fit.assert_undetermined(&[0, 2]);
    }
}

/// Their sum is to be far below the rounding of either's start.
#[test]
fn redundant_parameters_that_cancel_do_not_hide_the_minimum() {
    let y = [1.0, 2.1, 2.9, 4.0].map(|y| 1e-18 * y);
    let curve = Curve::new(model!(|p, x| (p[0] + p[1]) * x), each(1..5, |x| x), y);
    for fit in curve.fits(&[1.0, 1.0]) {
        fit.assert_value((29.82 - 29.9 * 29.9 / 30.0) * 1e-36, 1e-4);
    }
}

/// A polynomial's coefficients, on a predictor of about 1e-9.
#[test]
fn a_differenced_parameter_is_found_many_decades_from_its_start() {
    let y = each(0..6, |i| 1e6 * (1.0 + i + i * i));
    for fit in Curve::new(polynomial(), each(0..6, |i| 1e-9 * i), y).fits(&[1.0; 3]) {
        fit.assert_at(0, &[1e6, 1e15, 1e24], 1e-6);
    }
}

/// A polynomial's coefficients, up to 1e84, on a predictor of about 1e-12.
#[test]
fn the_search_for_a_scale_does_not_stop_short() {
    let expected = each(0..8, |k| 1e12_f64.powf(k));
    let x = each(-7..8, |i| 1e-12 * i / 7.0);
    let y: Vec<f64> = x.iter().map(|x| (0..8).map(|k| (1e12 * x).powi(k)).sum()).collect();
    for fit in Curve::new(polynomial(), x, y).fits(&[1.0; 8]) {
        fit.assert_at(0, &expected, 1e-6);
    }
}

/// From ones, the cost falls by over 1e64 on the way, which does not make the fit exact.
#[test]
fn a_start_that_is_far_too_large_is_shed() {
    let y = each(0..9, |i| 1.0 + i + i * i + i.powi(3) + i.powi(4));
    for fit in Curve::new(polynomial(), each(0..9, |i| 1e15 * i), y).fits(&[1.0; 5]) {
        fit.assert_at(0, &each(0..5, |k| 1e-15_f64.powf(k)), 1e-6);
    }
}

/// Each step sheds twelve decades of the cancellation.
#[test]
fn redundant_parameters_shrink_until_they_no_longer_cancel() {
    let model = model!(|p, x| p[0] + (p[1] + p[2]) * x);
    let curve = Curve::new(model, each(0..4, |i| 1e40 * i), [1.0, 2.1, 2.9, 4.0]);
    for fit in curve.fits(&[1.0, 1.0, 0.0]) {
        fit.assert_value(0.018, 1e-6);
    }
}

/// A step of a few hundred would overflow, though it is a small share of the parameter.
#[test]
fn an_exponent_with_a_large_offset_has_its_standard_error() {
    let y = [5.1, 3.0, 1.9, 1.1, 0.7, 0.4];
    let plain = Curve::new(model!(|p, t| (p[0] - p[1] * t).exp()), each(0..6, |t| t), y);
    let expected = plain.fit(Form::OverRows, &[1.0; 2]).covariance.unwrap().standard_errors;
    let expected: Vec<f64> = expected.into_iter().flatten().collect();
    for offset in each(0..40, |i| 1e4 * 1.3_f64.powf(i)) {
        let model = model!(|p, t| (p[0] - p[2] - p[1] * t).exp());
        let mut curve = Curve::new(model, each(0..6, |t| t), y);
        curve.bounds = Bounds::new([-INF, -INF, offset], [INF, INF, offset]);
        curve.fit(Form::Differenced, &[offset + 1.0, 1.0, offset]).assert_errors(&expected, 1e-3);
    }
}

/// The centre makes the fit badly scaled, but the height explains why the others have no effect.
#[test]
fn a_height_of_zero_sends_no_probe_far() {
    let mut curve = Curve::new(gaussian(), each(-3..4, |i| 1.7e9 + i), [-1.0; 7]);
    curve.bounds = Bounds::new([0.0, -INF, -INF], INF);
    for fit in curve.fits(&[0.0, 1.7e9, 1.0]) {
        fit.assert_at(0, &[0.0], 0.0);
        fit.assert_calls_are_near();
    }
}

#[test]
fn squares_that_underflow_are_no_exact_fit() {
    let y = [1.0, 2.1, 2.9, 4.0].map(|y| 1e-170 * y);
    let curve = Curve::new(model!(|p, x| p[0] * x), each(1..5, |x| x), y);
    for fit in curve.fits(&[5e-170]) {
        let is_there = is_close(&fit.best.x, &[29.9e-170 / 30.0], 1e-6);
        assert!(is_there || fit.best.status == Status::PrecisionLimit, "{fit}");
    }
}

/// The first step takes the rate so high that the decay is seen at one reading only.
#[test]
fn a_rate_that_has_run_onto_a_plateau_is_restored() {
    let y = each(0..11, |t| 2.0 * (-0.5 * t).exp() + 0.5 + 0.1 * t);
    let model = model!(|p, t| p[0] * (-p[1] * t).exp() + p[2] + p[3] * t);
    for fit in Curve::new(model, each(0..11, |t| t), y).fits(&[-1.0, 10.0, 20.0, -4.0]) {
        fit.assert_at(0, &[2.0, 0.5, 0.5, 0.1], 1e-6);
    }
}

/// The data are a line, with noise that is orthogonal to every parabola.
#[test]
fn a_valley_that_leads_to_infinity_ends_soon() {
    let y = each(0..6, |i| 1.0 + i + 0.01 * [1.0, -2.0, 1.0, -1.0, 2.0, -1.0][i as usize]);
    let curve = Curve::new(model!(|p, x| p[0] + p[1] * (p[2] * x).exp()), each(1..7, |x| x), y);
    for fit in curve.fits(&[1.0; 3]) {
        let best = &fit.best;
        assert!(best.iterations <= 300 && best.value < 1.001 * 12e-4, "{fit}");
        let is_flagged = !best.undetermined.is_empty() || best.accuracy > Some(0.1);
        assert!(best.status == Status::PrecisionLimit || is_flagged, "{fit}");
    }
}

/// The data curve the other way from any decay, so the valley leads to a line. The minimum has a
/// negative rate.
#[test]
fn a_height_and_a_base_that_run_away_have_not_converged() {
    let mut curve =
        Curve::new(model!(|p, x| p[0] * (-p[1] * x).exp() + p[2]), each(0..40, |i| i / 8.0), []);
    for seed in 0..5 {
        let mut random = fastrand::Rng::with_seed(seed);
        curve.y = each(0..40, |i| 3.0 * (0.15 * (i - 39.0)).exp() + 0.5 + 0.05 * random.f64());
        for fit in curve.fits(&[2.0, 1.0, 0.1]) {
            assert_eq!(fit.best.status.is_converged(), fit.best.value < 0.1, "{seed}: {fit}");
        }
    }
}

/// There is often no minimum, so a failure is as good an end as any.
fn ends_honestly_on_noise(model: impl Model, start: &[f64]) {
    let (mut curve, mut steps) = (Curve::new(model, each(-20..21, |i| i / 4.0), []), 0);
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        curve.y = each(-20..21, |_| random.f64() - random.f64());
        for fit in curve.fits(start) {
            let best = &fit.best;
            steps += best.iterations;
            assert!(best.iterations <= 500 && best.evaluations <= 10_000, "{seed}: {fit}");
            // A peak that is narrower than the spacing is on a plateau, and its width is named.
            if best.status.is_converged() && !best.undetermined.contains(&2) {
                let again = curve.fit(Form::OverRows, &best.x);
                assert!(again.best.value > (1.0 - 1e-4) * best.value, "{seed}: {fit}\n{again}");
            }
        }
    }
    assert!(steps > 200, "{steps}");
}

#[test]
fn a_peak_on_pure_noise_ends_soon() {
    ends_honestly_on_noise(gaussian(), &[1.0; 3]);
}

#[test]
fn a_redundant_peak_on_pure_noise_ends_soon() {
    let peak = model!(|p, x| p[3] * p[0] * (-0.5 * ((x - p[1]) / p[2]).powi(2)).exp());
    ends_honestly_on_noise(peak, &[1.0; 4]);
}

#[test]
fn a_fit_too_large_for_memory_is_refused_before_the_work() {
    const GROUPS: i32 = 10_000;
    const ROWS: i32 = 200_000;
    let (group, x) = (each(0..ROWS, |i| i % f64::from(GROUPS)), each(0..ROWS, f64::sin));
    let (calls, start) = (AtomicUsize::new(0), vec![1.0; GROUPS as usize + 1]);
    let mut f = residuals!([&group, &x], |p, [group, x]| {
        // Each group is traced once in a pass, and the two runs may take ten in all.
        count(&calls, 10 * GROUPS as usize);
        p[group.re() as usize] + p[GROUPS as usize] * x - 2.0
    });
    assert!(newton().minimize(&mut f, &start, &Bounds::none()).unwrap().value < 1e-20);
    let outcome = newton().newton_memory(1 << 16).minimize(f, &start, &Bounds::none());
    assert!(matches!(outcome, Err(Error::OutOfMemory { .. })), "{:?}", outcome.map(|b| b.status));
}
