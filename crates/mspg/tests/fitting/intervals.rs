//! Intervals and bands, against closed forms and in simulations.

use fastrand::Rng;
use mspg::{Bounds, CovarianceError, Estimate, Scalar, objective, residuals, rows};

use crate::support::{INF, assert_near, normal, solve};

/// With so many, a true 95% falls outside 93% to 97% once in 25,000 times.
const TRIALS: usize = 2000;

fn holds([low, high]: [f64; 2], truth: f64) -> bool {
    low <= truth && truth <= high
}

/// `trial` says whether each of its intervals holds the truth.
#[track_caller]
fn assert_covers<const K: usize>(mut trial: impl FnMut(&mut Rng) -> [bool; K]) {
    let (random, mut counts) = (&mut Rng::with_seed(1), [0; K]);
    for _ in 0..TRIALS {
        counts
            .iter_mut()
            .zip(trial(random))
            .for_each(|(count, holds)| *count += usize::from(holds));
    }
    let shares = counts.map(|count| count as f64 / TRIALS as f64);
    assert!(shares.iter().all(|share| (0.93..=0.97).contains(share)), "{shares:?}");
}

fn decay<T: Scalar>(p: &[T], t: T) -> T {
    p[0] * (-p[1] * t).exp() + p[2]
}

#[test]
fn intervals_and_bands_hold_the_truth_with_few_rows_and_many() {
    const TRUTH: [f64; 3] = [5.0, 0.7, 1.0];
    for (rows, is_known) in [(6, false), (6, true), (600, false)] {
        let t: Vec<f64> = (0..rows).map(|i| 6.0 * f64::from(i) / f64::from(rows)).collect();
        let deviation = |t: f64| 0.05 * (1.0 + 0.2 * t);
        let weights: Vec<f64> = t.iter().map(|&t| deviation(t).powi(-2)).collect();
        assert_covers(|random| {
            let mut read = |t: f64| decay(&TRUTH, t) + deviation(t) * normal(random);
            let y: Vec<f64> = t.iter().map(|&t| read(t)).collect();
            let f = residuals!([&t, &y], |p, [t, y]| decay(p, t) - y).weights(&weights);
            let (_, errors) =
                solve(if is_known { f.noise(1.0) } else { f }, &TRUTH, &Bounds::none());
            let height = errors.estimate(objective!(|p| p[0]), 0.95).unwrap();
            let half_life = errors.estimate(objective!(|p| 2f64.ln() / p[1]), 0.95).unwrap();
            let band = errors.band(rows!([[0.5, 7.0]], |p, [t]| decay(p, t)), 0.95).unwrap();
            let next = |point: Estimate, t: f64| point.prediction(deviation(t).powi(-2)).unwrap();
            [
                holds(height.interval, 5.0),
                holds(half_life.interval, 2f64.ln() / 0.7),
                holds(band[0].interval, decay(&TRUTH, 0.5)),
                holds(band[1].interval, decay(&TRUTH, 7.0)),
                holds(next(band[0], 0.5), read(0.5)),
                holds(next(band[1], 7.0), read(7.0)),
            ]
        });
    }
}

#[test]
fn they_do_so_with_errors_in_x() {
    for rows in [6, 70] {
        assert_covers(|random| {
            let truth = (0..rows).map(|i| 5.0 * i as f64 / rows as f64);
            let (x, y): (Vec<f64>, Vec<f64>) = truth
                .map(|x| (x + 0.1 * normal(random), 1.0 + 2.0 * x + 0.1 * normal(random)))
                .unzip();
            let line = residuals!([&x, &y], |p, [x, y]| p[0] + p[1] * x - y);
            let (f, start, bounds) =
                line.errors_in(0, vec![1.0; rows], &[1.0, 2.0], &Bounds::none());
            let errors = solve(f, &start, &bounds).1;
            let at = errors.band(rows!([[0.0, 4.0]], |p, [x]| p[0] + p[1] * x), 0.95).unwrap();
            [holds(at[0].interval, 1.0), holds(at[1].interval, 9.0)]
        });
    }
}

#[test]
fn the_bands_of_a_line_are_the_textbooks() {
    let (x, y) = ([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], [1.2, 1.9, 3.2, 3.8, 5.1, 5.7]);
    let f = residuals!([&x, &y], |p, [x, y]| p[0] + p[1] * x - y);
    let (fit, errors) = solve(f, &[0.0, 0.0], &Bounds::none());
    let point = errors.band(rows!([[8.0]], |p, [x]| p[0] + p[1] * x), 0.95).unwrap()[0];
    let (noise, leverage, student) =
        ((fit.value / 4.0).sqrt(), 1.0 / 6.0 + 4.5 * 4.5 / 17.5f64, 2.776445);
    assert_near(point.value, 20.9 / 6.0 + 4.5 * 16.35 / 17.5, 1e-9);
    assert_near(point.interval[1] - point.value, student * noise * leverage.sqrt(), 1e-6);
    assert_near(
        point.value - point.prediction(4.0).unwrap()[0],
        student * noise * (0.25 + leverage).sqrt(),
        1e-6,
    );
    assert_eq!([0.0, -1.0, f64::NAN].map(|weight| point.prediction(weight)), [None; 3]);
    assert_near(errors.reduced_chi_squared.unwrap(), noise * noise, 1e-12);

    for level in [0.0, 1.0, 95.0, f64::NAN] {
        assert!(
            errors.estimate(objective!(|p| p[0]), level).unwrap_err().to_string().contains("level")
        );
    }
    assert!(errors.covariance(&[2]).unwrap_err().to_string().contains("variable"));
    let at_edge = errors.estimate(objective!(|p| (p[1] - fit.x[1]).sqrt()), 0.9);
    assert!(matches!(at_edge, Err(CovarianceError::NotFinite { variable: 1, .. })));
    let undefined = errors.estimate(objective!(|p| (-p[1]).ln()), 0.9);
    assert!(undefined.unwrap_err().to_string().contains("NaN"));
    assert!(
        errors
            .band(rows!([[1.0]], |p, [x]| p[2] * x), 0.9)
            .unwrap_err()
            .to_string()
            .contains("row 0")
    );
}

#[test]
fn a_likelihood_takes_the_normal_quantile_and_predicts_nothing() {
    // The rate of a Poisson process, from 400 events in 25 seconds.
    let f = objective!(|x| x[0] + 25.0 * x[1] - 400.0 * x[1].ln());
    let (_, errors) = solve(f, &[1.0, 1.0], &Bounds::uniform(0.0, INF));
    let wait = errors.estimate(objective!(|x| x[0] + 1.0 / x[1]), 0.95).unwrap();
    assert_near(wait.interval[1], (1.0 + 1.959964 / 20.0) / 16.0, 1e-6);
    assert_eq!((wait.prediction(1.0), errors.noise, errors.standard_errors[0]), (None, None, None));
    assert_eq!(errors.covariance(&[0, 1]).unwrap()[(0, 0)], 0.0);
}

#[test]
fn a_function_of_a_variable_on_a_bound_is_not_exact() {
    let (t, y) = ([0.0, 1.0, 2.0, 3.0], [1.1, 3.9, 7.1, 9.9]);
    let mut f = residuals!([&t, &y], |p, [t, y]| p[0] + p[1] * t - y);
    for (lower, is_fixed) in [(0.0, false), (2.0, true)] {
        let fit =
            mspg::minimize(&mut f, &[0.0, 2.0], &Bounds::new([-INF, lower], [INF, 2.0])).unwrap();
        let errors = mspg::uncertainty(&mut f, &fit).unwrap();
        let alone = errors.estimate(objective!(|p| 1.0 / p[1]), 0.95).unwrap();
        assert_eq!((alone.value, alone.standard_error == 0.0), (0.5, is_fixed));
        assert_eq!(alone.interval[0].is_nan(), !is_fixed);
        let both = errors.estimate(objective!(|p| p[0] / p[1]), 0.95).unwrap();
        assert_near(both.standard_error, errors.standard_errors[0].unwrap() / 2.0, 1e-12);
    }
}
