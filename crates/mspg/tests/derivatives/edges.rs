//! Derivatives at the edges of a domain, where iterates land.

use std::f64::consts::FRAC_PI_2;

use mspg_ad::{Windows, objective, terms};

use crate::support::{assert_close, at, every_way};

const INFINITY: f64 = f64::INFINITY;

macro_rules! exactly {
    (|$x:ident| $body:expr, at $point:expr => $value:expr, $gradient:expr) => {
        for found in every_way(objective!(|$x: &[T]| $body), &$point) {
            assert_eq!(found, ($value, $gradient.to_vec()));
        }
    };
}

#[test]
fn fractional_powers_are_right_at_and_near_zero() {
    for p in [1.5, 7.0 / 3.0, 2.5] {
        exactly!(|x| x[0].powf(p), at [0.0] => 0.0, [0.0]);
        for (value, gradient) in every_way(objective!(|x| x[0].powf(p)), &[1e-210]) {
            assert_eq!(value, 1e-210f64.powf(p));
            assert_close(&gradient, &[p * 1e-210f64.powf(p - 1.0)], 1e-12);
        }
    }
}

#[test]
fn an_infinite_derivative_spoils_no_other() {
    exactly!(|x| x[0].sqrt() + x[1].powi(2), at [0.0, 3.0] => 9.0, [INFINITY, 6.0]);
    exactly!(|x| x[0].sqrt() + x[1].powi(2), at [-0.0, 3.0] => 9.0, [INFINITY, 6.0]);
    exactly!(|x| x[0].xlogx() + x[1], at [0.0, 3.0] => 3.0, [-INFINITY, 1.0]);
    let sum = terms!(Windows, |_, [x, y]| x.sqrt() + y.powi(2));
    assert_eq!(at(sum, &[0.0, 3.0]), (9.0, vec![INFINITY, 6.0]));
}

#[test]
fn constants_and_unused_results_have_no_derivative() {
    exactly!(|x| x[0] + T::from(0.0).sqrt(), at [0.0] => 0.0, [1.0]);
    exactly!(|x| (x[0].sqrt(), x[0]).1, at [0.0] => 0.0, [1.0]);
    exactly!(|x| (x[0].sqrt() + x[1].ln(), x[0] + x[1]).1, at [0.0, -1.0] => -1.0, [1.0, 1.0]);
    exactly!(|x| (x[0].sqrt() + x[1]).max(x[0] + 2.0 * x[1]), at [0.0, 1.0] => 2.0, [1.0, 2.0]);
}

#[test]
fn a_power_of_two_scalars_needs_no_logarithm_of_its_base() {
    exactly!(|x| x[0].powd(2.0.into()), at [0.0] => 0.0, [0.0]);
    exactly!(|x| x[0].powd(2.0.into()), at [-1.0] => 1.0, [-2.0]);
    exactly!(|x| x[0].powd(0.0.into()), at [0.0] => 1.0, [0.0]);
    exactly!(|x| x[0].powd(x[1]), at [0.0, 2.0] => 0.0, [0.0, 0.0]);
    exactly!(|x| x[0].powi(0) + x[0].powi(1) + x[0].powi(3), at [0.0] => 1.0, [1.0]);
    exactly!(|x| x[0].powi(i32::MIN), at [1.0] => 1.0, [f64::from(i32::MIN)]);
}

#[test]
fn tails_neither_overflow_nor_cancel() {
    exactly!(|x| x[0].tanh(), at [800.0] => 1.0, [0.0]);
    exactly!(|x| T::from(1.0).atan2(x[0]), at [0.0] => FRAC_PI_2, [-1.0]);
    exactly!(|x| x[0].hypot(x[1]), at [1e200, 0.0] => 1e200, [1.0, 0.0]);
    exactly!(|x| x[0].sph_j0() + 3.0 * x[0].sph_j1() + x[0].sph_j2(), at [0.0] => 1.0, [1.0]);
    assert_close(&at(objective!(|x| x[0].tanh()), &[30.0]).1, &[30f64.cosh().powi(-2)], 1e-14);
    assert_close(&at(objective!(|x| x[0].asinh()), &[1e200]).1, &[1e-200], 1e-15);
}

#[test]
fn zero_times_infinity_is_right_or_nan() {
    macro_rules! right_or_nan {
        (|$x:ident| $body:expr, $derivative:expr) => {
            for (_, gradient) in every_way(objective!(|$x| $body), &[0.0, 0.0]) {
                assert!(gradient[0].is_nan() || gradient[0] == $derivative, "{gradient:?}");
            }
        };
    }
    right_or_nan!(|x| x[0] * x[0].sqrt() + x[0], 1.0);
    right_or_nan!(|x| (x[0].sqrt() * x[0].sqrt() - 1.0).powi(2), -2.0);
    right_or_nan!(|x| (x[0].sqrt() + x[1].sqrt()).powi(2), 1.0);
    right_or_nan!(|x| (x[0].sqrt() + x[1]) * (x[0].sqrt() - x[1]), 1.0);
    right_or_nan!(|x| (x[0] * x[0] + x[1] * x[1]).sqrt(), 1.0);
}

#[test]
fn a_lone_kink_takes_the_documented_side() {
    exactly!(|x| x[0].abs(), at [0.0] => 0.0, [1.0]);
    exactly!(|x| x[0].abs(), at [-0.0] => 0.0, [-1.0]);
    exactly!(|x| x[0].max(x[1]), at [1.0, 1.0] => 1.0, [1.0, 0.0]);
    exactly!(|x| x[1].min(x[0]), at [1.0, 1.0] => 1.0, [0.0, 1.0]);
    exactly!(|x| x[0].clamp(0.0, 1.0), at [1.0] => 1.0, [1.0]);
    exactly!(|x| x[0].ln().max(x[1]).min(f64::NAN), at [-1.0, 2.0] => 2.0, [0.0, 1.0]);
}
