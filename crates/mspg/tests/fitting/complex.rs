//! Several residuals for a row, complex arithmetic, and the Voigt profile.

use std::f64::consts::PI;

use fastrand::Rng;
use mspg::nalgebra::{self, ComplexField};
use mspg::special::voigt;
use mspg::{
    Bounds, Complex, Oracle, Residuals, Scalar, check_gradient, hessian, minimize, objective,
    residuals, rows,
};

use crate::support::{INF, assert_near, assert_same, normal, solve};

#[test]
fn the_functions_agree_with_nalgebras() {
    let random = &mut Rng::with_seed(1);
    for _ in 0..500 {
        let [a, b, c, d] = [(); 4].map(|()| 2.0 * normal(random));
        let (z, w) = (Complex::new(a, b), Complex::new(c, d));
        let (u, v) = (nalgebra::Complex::new(a, b), nalgebra::Complex::new(c, d));
        let pairs = [
            (z + w - c, u + v - c),
            (c - z * w / d, c - u * v / d),
            (c / z + d * -w.conj(), c / u + d * -v.conj()),
            (z / w, u / v),
            (z.exp(), u.exp()),
            (z.ln(), u.ln()),
            (z.sqrt(), u.sqrt()),
            (z.tanh(), u.tanh()),
            (z.powf(c), ComplexField::powf(u, c)),
            (
                [-3, 0, 1, 6].map(|k| z.powi(k)).into_iter().sum(),
                [-3, 0, 1, 6].map(|k| u.powi(k)).iter().sum(),
            ),
        ];
        for (k, (found, expected)) in pairs.into_iter().enumerate() {
            let error = (found - Complex::new(expected.re, expected.im)).abs();
            assert!(error < 1e-12 * (1.0 + expected.abs()), "function {k} at {z:?}");
        }
    }
    assert_eq!(Complex::new(1e3, 1e3).tanh().im, 0.0);
}

/// A resistor in series with a depressed arc and a finite diffusion layer.
fn impedance<T: Scalar>(p: &[T], omega: T) -> Complex<T> {
    let diffusion = (Complex::i() * omega * 30.0).sqrt();
    p[0] + p[1] / (1.0 + (Complex::i() * omega * p[2]).powf(p[3]))
        + diffusion.tanh() / diffusion * p[4]
}

#[test]
fn a_complex_residual_is_its_two_parts() {
    let (truth, start) = ([10.0, 100.0, 1e-3, 0.8, 40.0], [5.0, 50.0, 3e-3, 0.7, 20.0]);
    let random = &mut Rng::with_seed(1);
    let omega: Vec<f64> = (0..150).map(|i| 10f64.powf(0.06 * f64::from(i) - 3.0)).collect();
    let mut read = |&omega: &f64| {
        impedance(&truth, omega) + Complex::new(normal(random), normal(random)) * 0.3
    };
    let (re, im): (Vec<f64>, Vec<f64>) = omega.iter().map(&mut read).map(|z| (z.re, z.im)).unzip();
    let weights: Vec<f64> = (0..150).map(|i| f64::from(i % 5)).collect();
    let doubled: Vec<f64> = weights.iter().flat_map(|&weight| [weight; 2]).collect();
    fn with_loss<S>(f: Residuals<'_, S>, is_robust: bool) -> Residuals<'_, S> {
        if is_robust { f.cauchy(1.0) } else { f }
    }
    for is_robust in [false, true] {
        let by_hand = residuals!(|p: &[T]| {
            let parts = |i: usize| {
                let z = impedance(p, omega[i].into());
                [z.re - re[i], z.im - im[i]]
            };
            (0..150).flat_map(parts).collect::<Vec<_>>()
        });
        let mut by_hand = with_loss(by_hand.weights(&doubled), is_robust);
        let (fit, errors) = solve(&mut by_hand, &start, &Bounds::uniform(0.0, INF));
        assert!(
            (0..5).all(|j| (fit.x[j] - truth[j]).abs() < 4.0 * errors.standard_errors[j].unwrap())
        );

        let f = residuals!([&omega, &re, &im], |p, [omega, re, im]| -> Complex<_> {
            impedance(p, omega) - Complex::new(re, im)
        });
        let mut f = with_loss(f.weights(&weights), is_robust);
        let found = solve(&mut f, &start, &Bounds::uniform(0.0, INF));
        assert_same(&found, &fit.x, &errors.standard_errors);
        assert_eq!(found.1.degrees_of_freedom, Some(2 * 120 - 5));
        let (own, expected) = (hessian(f, &start).unwrap(), hessian(by_hand, &start).unwrap());
        own.iter().zip(&expected).for_each(|(own, expected)| assert_near(*own, *expected, 1e-8));
    }
}

#[test]
fn a_power_of_zero_frequency_has_derivatives() {
    let omega: Vec<f64> = (0..10).map(f64::from).collect();
    let mut f =
        residuals!(
            [&omega],
            |p, [omega]| [p[0] / (1.0 + (Complex::i() * omega * p[1]).powf(p[2]))]
        );
    assert!(check_gradient(&mut f, &[2.0, 0.3, 0.8], &Bounds::none()).unwrap().agrees());
}

#[test]
fn arrays_serve_few_rows_and_ill_conditioned_fits() {
    for rows in [2, 3, 300] {
        let t: Vec<f64> = (0..rows).map(|i| 1e6 + f64::from(i)).collect();
        let f = residuals!([&t], |p, [t]| [p[0] + p[1] * t - 2.0 * t, p[2] - 1.0, p[2] - 3.0]);
        let (fit, errors) = solve(f, &[1.0; 3], &Bounds::none());
        assert!((fit.x[1] - 2.0).abs() < 1e-8 && (fit.x[2] - 2.0).abs() < 1e-8, "{fit}");
        assert_near(
            errors.reduced_chi_squared.unwrap(),
            f64::from(2 * rows) / f64::from(3 * rows - 3),
            1e-8,
        );
    }
}

#[test]
fn a_body_with_no_return_type_is_still_inferred_to_be_a_scalar() {
    let sum = residuals!([[1.0, 2.0]], |p, row| p.iter().zip(row).map(|(p, x)| p * x).sum());
    let fold = residuals!([[1.0, 2.0]], |p, [t]| [t, p[0]]
        .iter()
        .fold(0.0.into(), |most, &x| most.max(x)));
    assert_eq!((sum + fold).evaluate(&[3.0], &mut [0.0]), Ok(45.0 + 18.0));
}

/// The Fourier integral of the profile, by Simpson's rule.
fn by_quadrature(x: f64, sigma: f64, gamma: f64) -> f64 {
    const STEPS: u32 = 50_000;
    let step = (9.0 / sigma).min(38.0 / gamma) / f64::from(STEPS);
    let term = |k: u32| {
        let (t, weight) =
            (step * f64::from(k), if k == 0 { 1.0 } else { f64::from(2 + k % 2 * 2) });
        weight * (x * t).cos() * (-gamma * t - 0.5 * (sigma * t).powi(2)).exp()
    };
    (0..STEPS).rev().map(term).sum::<f64>() * step / (3.0 * PI)
}

#[test]
fn the_voigt_profile_is_its_integral_and_has_its_limits() {
    for (sigma, gamma) in [(1.0, 1e-3), (1.0, 0.5), (0.3, 1.0), (1e-3, 1.0)] {
        for x in [0.0, 0.4, -1.3, 2.9, 6.0] {
            assert!(
                (voigt(x, sigma, gamma) - by_quadrature(x, sigma, gamma)).abs() < 2e-12,
                "{x}, {sigma}"
            );
            assert_eq!(voigt(x, -sigma, -gamma), voigt(x, sigma, gamma));
        }
    }
    for x in (0..2000).map(|i| 0.01 * f64::from(i)).chain([1e3, 1e9]) {
        assert!(
            (voigt(x, 1.0, 0.0) * (2.0 * PI).sqrt() - (-0.5 * x * x).exp()).abs() < 1e-14,
            "{x}"
        );
        assert_near(voigt(x, 0.0, 2.0), 2.0 / PI / (4.0 + x * x), 1e-15);
    }
}

#[test]
fn its_derivatives_obey_the_heat_equation_and_laplaces() {
    for point in
        [[0.7, 1.0, 0.5], [0.0, 0.2, 2.0], [3.0, 1.0, 0.0], [1.0, 0.0, 1.0], [40.0, 1.0, 0.1]]
    {
        let (mut plain, mut gradient, mut other) =
            (objective!(|p| voigt(p[0], p[1], p[2])), [0.0; 3], [0.0; 3]);
        let mut on_rows = rows!([[0.0; 8]], |p, [zero]| voigt(p[0] + zero, p[1], p[2]) / 8.0);
        assert_near(
            on_rows.evaluate(&point, &mut other).unwrap(),
            plain.evaluate(&point, &mut gradient).unwrap(),
            1e-12,
        );
        let (second, again) = (hessian(plain, &point).unwrap(), hessian(on_rows, &point).unwrap());
        assert!((gradient[1] - point[1] * second[(0, 0)]).abs() < 1e-11, "{point:?}");
        assert!((second[(0, 0)] + second[(2, 2)]).abs() < 1e-11, "{point:?}");
        assert!(
            (&second - again).amax() < 1e-12
                && (0..3).all(|j| (gradient[j] - other[j]).abs() < 1e-13)
        );
        assert!(second[(0, 0)] != 0.0);
    }
}

#[test]
fn a_gaussian_line_is_fitted_with_its_lorentzian_width_on_the_bound() {
    let x: Vec<f64> = (-50..50).map(|i| 0.1 * f64::from(i)).collect();
    // Its tails are a little lighter than a Gaussian's.
    let y: Vec<f64> = x.iter().map(|x| (-0.5 * x * x - 0.001 * x.powi(4)).exp()).collect();
    let f = residuals!([&x, &y], |p, [x, y]| p[0] * voigt(x, p[1], p[2]) - y);
    let fit = minimize(f, &[1.0, 0.5, 0.5], &Bounds::uniform(0.0, INF)).unwrap();
    assert!(fit.status.is_converged() && fit.x[2] == 0.0 && (fit.x[1] - 1.0).abs() < 0.01, "{fit}");
}
