//! Errors in a predictor.

use mspg::{Bounds, Error, covariance, minimize, pick, residuals, rows};

use crate::support::{Decays, INF, assert_near, assert_same, normal, solve};

/// Pearson's points (1901), with York's weights (1966).
const X: [f64; 10] = [0.0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4];
const Y: [f64; 10] = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5];
const OF_X: [f64; 10] = [1000.0, 1000.0, 500.0, 800.0, 200.0, 80.0, 60.0, 20.0, 1.8, 1.0];
const OF_Y: [f64; 10] = [1.0, 1.8, 4.0, 8.0, 20.0, 20.0, 70.0, 70.0, 100.0, 500.0];

#[test]
fn yorks_line_comes_out_with_a_dense_factor_and_a_sparse_one() {
    for copies in [1, 400] {
        let [x, y, of_x, of_y] = [X, Y, OF_X, OF_Y].map(|own| own.repeat(copies));
        let line = residuals!([&x, &y], |p, [x, y]| p[0] + p[1] * x - y).weights(&of_y).noise(1.0);
        let (f, start, bounds) = line.errors_in(0, &of_x, &[0.0, 0.0], &Bounds::none());
        let ((fit, errors), root) = (solve(f, &start, &bounds), (copies as f64).sqrt());
        assert_near(fit.x[0], 5.479910, 1e-6);
        assert_near(fit.x[1], -0.4805334, 1e-6);
        assert_near(errors.standard_errors[0].unwrap() * root, 0.2949707, 1e-6);
        assert_near(errors.standard_errors[1].unwrap() * root, 0.0579850, 1e-6);
        assert_near(fit.value / copies as f64, 11.866353, 1e-6);
        assert_eq!(errors.degrees_of_freedom, Some(10 * copies - 2));
        assert_eq!(
            errors.report(&["a", "b"]).lines().take_while(|line| !line.is_empty()).count(),
            2
        );
        let band = errors.band(rows!([[0.0]], |p, [x]| p[0] + p[p.len() - 1] * x), 0.95).unwrap();
        assert_near(band[0].standard_error, errors.standard_errors[0].unwrap(), 1e-12);
    }
}

#[test]
fn equal_weights_give_pearsons_line_whichever_way_it_is_written() {
    let line = residuals!([&X, &Y], |p, [x, y]| p[0] + p[1] * x - y);
    let (f, start, bounds) = line.errors_in(0, [1.0; 10], &[0.0, 0.0], &Bounds::none());
    let slope = minimize(f, &start, &bounds).unwrap().x[1];
    assert_near(slope, -0.5455612, 1e-6);
    let inverse = residuals!([&X, &Y], |p, [x, y]| p[0] + p[1] * y - x);
    let (f, start, bounds) = inverse.errors_in(1, [1.0; 10], &[0.0, 0.0], &Bounds::none());
    assert_near(minimize(f, &start, &bounds).unwrap().x[1] * slope, 1.0, 1e-7);
}

#[test]
fn exact_entries_give_the_ordinary_fit() {
    let line = residuals!([&X, &Y], |p, [x, y]| p[0] + p[1] * x - y).weights(OF_Y).huber(3.0);
    let box_ = Bounds::uniform(-1.0, 10.0);
    let (fit, errors) = solve(line.clone(), &[0.0, 0.0], &box_);
    let (f, start, bounds) = line.errors_in(0, [INF; 10], &[0.0, 0.0], &box_);
    assert_same(&solve(f, &start, &bounds), &fit.x, &errors.standard_errors);
}

#[test]
fn an_exact_entry_stays_exact_without_its_bounds() {
    let mut weights = OF_X;
    weights[3..6].fill(INF);
    let line = residuals!([&X, &Y], |p, [x, y]| p[0] + p[1] * x - y);
    let (mut f, start, bounds) = line.errors_in(0, weights, &[0.0, 0.0], &Bounds::none());
    let (fit, errors) = solve(&mut f, &start, &bounds);
    assert_same(&solve(f, &start, &Bounds::none()), &fit.x, &errors.standard_errors);
}

#[test]
fn two_parts_of_a_sum_need_corrections_of_their_own() {
    let half = |k: usize| {
        residuals!([&X[5 * k..][..5], &Y[5 * k..][..5]], |p, [x, y]| p[0] + p[1] * x - y)
    };
    let (first, start, bounds) = half(0).errors_in(0, [1.0; 5], &[0.0, 0.0], &Bounds::none());
    let (shared, ..) = half(1).errors_in(0, [1.0; 5], &[0.0, 0.0], &Bounds::none());
    let refusal = minimize(first.clone() + shared, &start, &bounds).unwrap_err();
    assert!(refusal.to_string().contains("the same corrections"));
    let (second, start, bounds) = half(1).errors_in(0, [1.0; 5], &start, &bounds);
    assert_near(minimize(first + second, &start, &bounds).unwrap().x[1], -0.5455612, 1e-6);
}

/// Near a crest, a correction's own residual has far more curvature than Gauss-Newton steps see.
#[test]
fn a_curved_model_converges_in_a_few_dozen_steps() {
    for seed in 0..5 {
        let (m, random) = (1000, &mut fastrand::Rng::with_seed(seed));
        let read =
            |x: f64| (x + 0.1 * normal(random), 3.0 * (1.5 * x).sin() + 0.05 * normal(random));
        let (x, y): (Vec<f64>, Vec<f64>) =
            (0..m).map(|i| 6.0 * i as f64 / m as f64).map(read).unzip();
        let f = residuals!([&x, &y], |p, [x, y]| p[0] * (p[1] * x).sin() - y);
        let (f, start, bounds) = f.errors_in(0, vec![0.25; m], &[2.5, 1.45], &Bounds::none());
        let (fit, _) = solve(f, &start, &bounds);
        assert!(fit.evaluations < 60 && (fit.x[1] - 1.5).abs() < 0.01, "{fit}");
    }
}

#[test]
fn two_columns_of_a_global_fit_agree_with_corrections_written_by_hand() {
    let (data, random) = (Decays::new(5), &mut fastrand::Rng::with_seed(1));
    let (m, n, none) = (data.t.len(), data.start.len(), Bounds::none());
    let gain: Vec<f64> = data.t.iter().map(|_| 1.0 + 0.01 * normal(random)).collect();
    let f = residuals!([&data.set, &data.t, &gain, &data.y], |p, [set, t, gain, y]| {
        let [height, base] = pick(&p[1..], set);
        gain * height * (-p[0] * t).exp() + base - y
    });
    let (f, start, bounds) = f.errors_in(1, vec![0.25; m], &data.start, &none);
    let (f, start, bounds) = f.errors_in(2, vec![4.0; m], &start, &bounds);
    let mut by_hand = residuals!(|p: &[T]| {
        let row = |i: usize| {
            let (own, late, more) = (1 + 2 * data.set[i] as usize, p[n + i], p[n + m + i]);
            let model = (gain[i] + more) * p[own] * (-p[0] * (data.t[i] + late)).exp() + p[own + 1];
            [model - data.y[i], 0.5 * late, 2.0 * more]
        };
        (0..m).flat_map(row).collect::<Vec<_>>()
    });
    let fit = minimize(&mut by_hand, &start, &none).unwrap();
    assert_same(
        &solve(f, &start, &bounds),
        &fit.x,
        &covariance(by_hand, &fit).unwrap().standard_errors,
    );
}

#[test]
fn bad_arguments_are_named() {
    let line = || residuals!([&X, &Y], |p, [x, y]| p[0] + p[1] * x - y);
    let (start, none) = ([0.0, 0.0], Bounds::none());
    let message = |(f, start, bounds): (_, Vec<f64>, _)| {
        minimize(f, &start, &bounds).unwrap_err().to_string()
    };
    assert!(message(line().errors_in(2, OF_X, &start, &none)).contains("column 2"));
    assert!(
        message(line().errors_in(0, [1.0; 9], &start, &none)).contains("9 weights for 10 rows")
    );
    assert!(message(line().errors_in(0, X, &start, &none)).contains("row 0"));
    assert!(
        message(line().errors_in(0, OF_X, &start, &Bounds::new([0.0], 1.0))).contains("length 1")
    );
    let (f, ..) = line().errors_in(0, OF_X, &start, &none);
    assert!(message(f.clone().errors_in(1, OF_Y, &start, &none)).contains("a second `errors_in`"));
    assert!(
        matches!(minimize(f, &start, &none), Err(Error::InvalidData { reason }) if reason.contains("returns"))
    );
}
