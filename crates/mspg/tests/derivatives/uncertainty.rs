//! The uncertainty of least squares, against the textbook's straight line; and profiles.

use mspg_ad::nalgebra::DMatrix;
use mspg_ad::{
    Covariance, CovarianceError, Differentiable, compose, covariance, objective, profile_interval,
    residuals, rows, with_jacobian, without_jacobian,
};
use mspg_core::{Bounds, Error, Solution, minimize};

use crate::support::{Random, assert_close};

const X: [f64; 7] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
const Y: [f64; 7] = [1.0, 3.0, 2.0, 5.0, 4.0, 7.0, 6.0];
/// About the means, `Σ x² = Σ y² = 28` and `Σ x y = 25`.
const SLOPE: f64 = 25.0 / 28.0;
const VARIANCE: f64 = (28.0 - 25.0 * SLOPE) / 5.0;

fn fit(f: &mut impl Differentiable, n: usize) -> Solution {
    let fit = minimize(f, &vec![1.0; n], &Bounds::none()).unwrap();
    assert!(fit.status.is_converged(), "{fit}");
    fit
}

fn of(mut f: impl Differentiable) -> Result<Covariance, CovarianceError> {
    let fit = fit(&mut f, 2);
    covariance(f, &fit)
}

fn errors(f: impl Differentiable) -> Vec<f64> {
    of(f).unwrap().standard_errors.into_iter().flatten().collect()
}

fn textbook(variance: f64) -> [f64; 2] {
    [(variance * (1.0 / 7.0 + 16.0 / 28.0)).sqrt(), (variance / 28.0).sqrt()]
}

macro_rules! line {
    ($x:expr, $y:expr) => {
        residuals!([$x, $y], |p, [x, y]| p[0] + p[1] * x - y)
    };
}

#[test]
fn every_form_of_a_line_has_the_textbooks_errors() {
    let each = |p: &[f64], r: &mut [f64]| (0..7).for_each(|i| r[i] = p[0] + p[1] * X[i] - Y[i]);
    let design = DMatrix::from_fn(7, 2, |i, j| X[i].powi(j as i32));
    let misfits = residuals!(|fitted| std::array::from_fn::<_, 7, _>(|i| fitted[i] - Y[i]));
    let outlier = line!([&X[..], &[8.0]].concat(), [&Y[..], &[99.0]].concat());
    for found in [
        errors(line!(X, Y)),
        errors(0.5 * line!(X, Y)),
        errors(line!(&X[..3], &Y[..3]) + line!(&X[3..], &Y[3..])),
        errors(line!(X, Y).weights([9.0; 7])),
        errors(outlier.weights([1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0])),
        errors(line!(X, Y).huber(100.0)),
        errors(compose(misfits, &design)),
        errors(without_jacobian(7, each)),
        errors(with_jacobian(7, |p, r, jacobian| {
            each(p, r);
            jacobian.copy_from(&design);
        })),
    ] {
        assert_close(&found, &textbook(VARIANCE), 1e-7);
    }
    let found = of(line!(X, Y)).unwrap();
    assert_eq!(found.degrees_of_freedom, Some(5));
    assert_close(
        &[found.noise.unwrap(), found.correlations()[(0, 1)]],
        &[VARIANCE.sqrt(), -4.0 / 20f64.sqrt()],
        1e-9,
    );
}

#[test]
fn a_known_noise_is_not_estimated() {
    assert_close(&errors(line!(X, Y).noise(3.0)), &textbook(9.0), 1e-9);
    assert_close(&errors(7.0 * line!(X, Y).weights([0.25; 7]).noise(1.0)), &textbook(4.0), 1e-9);
    assert_eq!(errors(line!(&X[..2], &Y[..2]).noise(1.0)).len(), 2);
}

#[test]
fn what_has_no_noise_to_go_by_is_an_error() {
    let too_few = of(line!(&X[..2], &Y[..2]));
    assert!(matches!(too_few, Err(CovarianceError::TooFewRows { .. })));
    for mixed in [
        of(line!(X, Y) + objective!(|p| p[0] * p[0])),
        of(line!(X, Y) + line!(X, Y).noise(1.0)),
        of(line!(X, Y).noise(2.0) + line!(X, Y).noise(1.0)),
    ] {
        assert!(matches!(mixed, Err(CovarianceError::Mixed { .. })));
    }
    let redundant = of(residuals!([X, Y], |p, [x, y]| p[0] * p[1] * x - y));
    assert!(matches!(redundant, Err(CovarianceError::Singular { .. })));
}

#[test]
fn differences_find_the_length_of_a_date() {
    let mut random = Random(5);
    let t: Vec<f64> = (0..40).map(|i| 2.46e6 + 0.1 * f64::from(i)).collect();
    let peak = |p: &[f64], t: f64| p[0] * (-(t - p[1]).powi(2)).exp();
    let y: Vec<f64> = t.iter().map(|&t| peak(&[3.0, 2460002.0], t) + 0.1 * random.unit()).collect();
    let mut exact = residuals!([&t, &y], |p, [t, y]| p[0] * (-(t - p[1]).powi(2)).exp() - y);
    let fit = minimize(&mut exact, &[2.0, 2460001.7], &Bounds::none()).unwrap();
    let differenced =
        without_jacobian(40, |p, r| (0..40).for_each(|i| r[i] = peak(p, t[i]) - y[i]));
    let [a, b] = [covariance(exact, &fit), covariance(differenced, &fit)].map(Result::unwrap);
    assert_close(b.matrix.as_slice(), a.matrix.as_slice(), 1e-5);
}

#[test]
fn robust_errors_match_the_scatter_of_many_fits() {
    let mut random = Random(7);
    for is_huber in [true, false] {
        let (mut scatter, mut claimed) = (0.0, 0.0);
        for _ in 0..20_000 {
            let x = random.point(60);
            let y = (0..60)
                .map(|i| random.point(3).iter().sum::<f64>() * if i % 8 == 0 { 9.0 } else { 1.0 });
            let f = line!(x, y.collect::<Vec<_>>());
            let found = of(if is_huber { f.huber(1.345) } else { f.cauchy(2.385) }).unwrap();
            scatter += found.estimates[1].powi(2);
            claimed += found.matrix[(1, 1)];
        }
        assert!((claimed / scatter - 1.0f64).abs() < 0.1, "{claimed} for {scatter}");
    }
}

#[test]
fn a_loss_far_narrower_than_the_noise_claims_no_small_errors() {
    let mut random = Random(8);
    for (is_huber, noise) in [true, false].into_iter().flat_map(|a| [(a, 30.0), (a, 300.0)]) {
        let mut misled = 0;
        for _ in 0..300 {
            let y =
                (0..40).map(|_| noise * random.point(3).iter().sum::<f64>()).collect::<Vec<_>>();
            let f = line!(random.point(40), y);
            let mut f = if is_huber { f.huber(1.345) } else { f.cauchy(2.385) };
            let fit = minimize(&mut f, &[0.0, 0.0], &Bounds::none()).unwrap();
            match covariance(f, &fit) {
                // The true slope is zero.
                Ok(found) => misled += u32::from(fit.x[1].powi(2) > 9.0 * found.matrix[(1, 1)]),
                Err(error) => assert!(matches!(error, CovarianceError::TooFewRows { .. })),
            }
        }
        assert!(misled <= 9, "{misled} of 300 are over three errors off");
    }
}

#[test]
fn the_profile_of_a_line_is_students_interval() {
    let mut f = line!(X, Y);
    let fit = fit(&mut f, 2);
    let reach = 2.570582 * textbook(VARIANCE)[1];
    assert_close(
        &profile_interval(&mut f, &fit, 1, 0.95).unwrap(),
        &[SLOPE - reach, SLOPE + reach],
        1e-5,
    );
    let reach = 1.959964 * textbook(1.0)[1];
    assert_close(
        &profile_interval(f.noise(1.0), &fit, 1, 0.95).unwrap(),
        &[SLOPE - reach, SLOPE + reach],
        1e-5,
    );
}

#[test]
fn a_profile_is_skewed_and_ends_at_a_bound() {
    let positive = Bounds::uniform(0.0, f64::INFINITY);
    let interval = |events: f64| {
        let mut f = rows!([[events]], |p, [k]| if k > 0.0 { p[0] - k * p[0].ln() } else { p[0] });
        let fit = minimize(&mut f, &[2.0], &positive).unwrap();
        profile_interval(f, &fit, 0, 0.95).unwrap()
    };
    // The roots of `m - 1 - ln m = 1.920729`, and of `m = 1.920729`.
    assert_close(&interval(1.0), &[0.057058, 4.403020], 1e-5);
    assert_close(&interval(0.0), &[0.0, 1.920729], 1e-5);

    let mut floor = objective!(|p| (p[0] - 1.0).powi(2) / (1.0 + p[0] * p[0]));
    let fit = minimize(&mut floor, &[2.0], &positive).unwrap();
    assert_eq!(profile_interval(floor, &fit, 0, 0.95), Ok([0.0, f64::INFINITY]));
}

#[test]
fn a_profile_refuses_bad_arguments_and_a_fit_that_is_not_the_lowest() {
    let mut f = objective!(|p| (p[0] * p[0] - 1.0).powi(2) + 0.3 * p[0]);
    let fit = fit(&mut f, 1);
    for (variable, level) in [(1, 0.95), (0, 95.0), (0, 0.0), (0, f64::NAN)] {
        let outcome = profile_interval(&mut f, &fit, variable, level);
        assert!(matches!(outcome, Err(CovarianceError::Hessian(Error::InvalidOption { .. }))));
    }
    let outcome = profile_interval(f, &fit, 0, 0.9999);
    assert!(matches!(outcome, Err(CovarianceError::Profile { is_lower: true, .. })), "{outcome:?}");
}

#[test]
fn a_profile_that_levels_off_has_no_end() {
    // The curve tends to a line through the origin, which fits almost as well.
    let (t, y) = ([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], [1.2, 1.7, 3.2, 3.6, 5.1, 5.5]);
    let mut f = residuals!([&t, &y], |p, [t, y]| p[0] * (1.0 - (-p[1] * t).exp()) - y);
    let fit = minimize(&mut f, &[10.0, 0.1], &Bounds::uniform(0.0, f64::INFINITY)).unwrap();
    let [low, high] = profile_interval(f, &fit, 0, 0.95).unwrap();
    assert!((5.5..fit.x[0]).contains(&low) && high == f64::INFINITY, "{low} to {high}");
}

#[test]
fn a_part_of_weight_zero_is_left_out() {
    let penalty = 0.0 * residuals!(|p: &[T]| [p[1]]);
    let [with, without] = [of(line!(X, Y) + penalty), of(line!(X, Y))].map(Result::unwrap);
    assert_close(with.matrix.as_slice(), without.matrix.as_slice(), 1e-12);
}
