//! Small fits that invite a wrong or refused standard error.
//!
//! The answers are found as those of `hard_fits` are.

use crate::curves::{Curve, Form, each, gaussian, model, polynomial};
use mspg::Bounds;

/// The slope's variance is s² / Σ(t - mean)², or 0.009 / 7.2e6.
#[test]
fn a_line_through_an_hour_of_unix_time_has_standard_errors() {
    let t = each(0..4, |i| 1.7e9 + 1200.0 * i);
    for fit in Curve::new(polynomial(), t, [1.0, 2.1, 2.9, 4.0]).fits(&[1.0; 2]) {
        fit.assert_at(1, &[0.98 / 1200.0], 1e-5);
        fit.assert_errors(&[60104.14, 3.5355339e-5], 1e-4);
    }
}

/// With columns of one length, the Jacobian's condition number is 5e6 at degree 7, and 5e9 at
/// degree 10, where that of NIST's Filip is 5e9.
fn fits_raw_powers(form: Form, tolerance: f64) {
    let x = each(0..89, |i| 3.0 + i / 16.0);
    let bump = |x: f64| 1.0 / (1.0 + (x - 5.0) * (x - 5.0));
    let y = each(0..89, |i| bump(3.0 + i / 16.0) + (i * i % 11.0 - 5.0) / 1024.0);
    let curve = Curve::new(polynomial(), x, y);
    let answers: [[&[f64]; 2]; 2] = [
        [
            &[
                -3.346147311e2,
                4.874982612e2,
                -2.956267480e2,
                9.661806977e1,
                -1.837028344e1,
                2.034502588e0,
                -1.217941806e-1,
                3.047987351e-3,
            ],
            &[
                3.331382299e1,
                4.537905456e1,
                2.595554180e1,
                8.084482358e0,
                1.481907450e0,
                1.599808970e-1,
                9.426220073e-3,
                2.340523049e-4,
            ],
        ],
        [
            &[
                8.893924182e3,
                -1.760222073e4,
                1.539135905e4,
                -7.828837793e3,
                2.565518014e3,
                -5.661404424e2,
                8.524778957e1,
                -8.655281455e0,
                5.675662150e-1,
                -2.172548723e-2,
                3.689704131e-4,
            ],
            &[
                6.370297745e2,
                1.247163298e3,
                1.083175423e3,
                5.496602958e2,
                1.805161741e2,
                4.010107804e1,
                6.104467508e0,
                6.290040687e-1,
                4.200187265e-2,
                1.641946617e-3,
                2.854733056e-5,
            ],
        ],
    ];
    for [estimates, errors] in answers {
        let fit = curve.fit(form, &vec![0.0; estimates.len()]);
        fit.assert_at(0, estimates, tolerance);
        fit.assert_errors(errors, tolerance);
    }
}

#[test]
fn polynomials_of_high_degree_have_standard_errors() {
    fits_raw_powers(Form::OverRows, 1e-6);
    fits_raw_powers(Form::AtOnce, 1e-6);
}

#[test]
fn polynomials_of_high_degree_have_standard_errors_by_differences() {
    fits_raw_powers(Form::Differenced, 1e-2);
}

#[test]
fn an_optimum_at_zero_has_its_standard_error() {
    let y = each(-2..3, |x| 3.0 * x + 0.1 * x.powi(3).sin());
    for fit in Curve::new(polynomial(), each(-2..3, |x| x), y).fits(&[1.0; 2]) {
        fit.assert_at(1, &[3.05640375], 1e-6);
        fit.assert_errors(&[0.011326175, 0.008008815], 1e-5);
    }
}

/// Floats near the centre are 1.2e-4 of the width apart, which limits the accuracy.
#[test]
fn a_narrow_pulse_far_from_zero_has_standard_errors() {
    let (x, y) = (each(-3..4, |i| 1.5e9 + 0.002 * i), [0.0, 0.1, 0.6, 1.0, 0.7, 0.1, 0.0]);
    for fit in Curve::new(gaussian(), x, y).fits(&[1.0, 1.5e9 + 0.001, 0.002]) {
        fit.assert_value(0.0061995654, 1e-3);
        fit.assert_errors(&[0.036315773, 8.0608616e-5, 7.9805721e-5], 5e-3);
    }
}

/// The slope ends on its bound, which leaves the error of a mean.
#[test]
fn a_tiny_parameter_on_its_bound_leaves_the_other_its_standard_error() {
    let mut curve = Curve::new(polynomial(), each(0..4, |i| 1e13 * i), [2.2, 2.0, 2.2, 2.0]);
    curve.bounds = Bounds::new(0.0, [5.0, 1e-12]);
    for fit in curve.fits(&[2.0, 1e-14]) {
        fit.assert_at(0, &[2.1, 0.0], 1e-6);
        fit.assert_errors(&[(0.04_f64 / 3.0 / 4.0).sqrt()], 1e-5);
    }
}

#[test]
fn the_position_of_a_jump_is_undetermined() {
    let jump = model!(|p, x| if x > p[0] { p[1] } else { T::from(0.0) });
    let curve = Curve::new(jump, each(0..6, |x| x), [0.0, 0.1, 0.0, 1.0, 0.9, 1.1]);
    for fit in curve.fits(&[2.05, 1.0]) {
        fit.assert_value(0.03, 1e-9);
        fit.assert_undetermined(&[0]);
    }
}
