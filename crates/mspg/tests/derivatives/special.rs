//! The special functions, against mpmath at 60 digits.

use mspg_ad::nalgebra::Matrix2;
use mspg_ad::special::*;
use mspg_ad::{Differentiable, Objective, Scalar, hessian, objective, rows, with_autodiff};

use crate::support::{assert_close, at, every_way};

#[track_caller]
fn assert_is(mut f: impl Differentiable, x: f64, expected: [f64; 3]) {
    let (value, derivative) = at(&mut f, &[x]);
    for (found, expected) in
        [value, derivative[0], hessian(f, &[x]).unwrap()[0]].iter().zip(expected)
    {
        assert!(
            (found - expected).abs() <= 3e-13 * expected.abs(),
            "at {x}: {found} for {expected}"
        );
    }
}

/// The value and two derivatives, by dual numbers and on rows.
macro_rules! check {
    ($function:expr, $table:expr) => {
        for (x, expected) in $table {
            assert_eq!($function(x), at(objective!(|x| $function(x[0])), &[x]).0);
            assert_is(objective!(|x| $function(x[0])), x, expected);
            assert_is(rows!([[1.0; 8]], |x, [one]| $function(x[0] * one) / 8.0), x, expected);
        }
    };
}

#[test]
fn the_error_functions_are_right() {
    let table = [
        (
            -2.0,
            [-0.9953222650189527, 1.9953222650189528, 0.020666985354092053, 0.08266794141636821],
        ),
        (0.3, [0.3286267594591274, 0.6713732405408726, 1.031260909618963, -0.6187565457713778]),
        (6.0, [1.0, 2.1519736712498913e-17, 2.617301239249265e-16, -3.1407614870991178e-15]),
    ];
    check!(erf, table.map(|(x, [value, _, a, b])| (x, [value, a, b])));
    check!(erfc, table.map(|(x, [_, value, a, b])| (x, [value, -a, -b])));
    let root = 2f64.sqrt();
    check!(
        normal_cdf,
        table.map(|(x, [_, y, a, b])| (-root * x, [y / 2.0, a / 2.0 / root, -b / 4.0]))
    );
}

#[test]
fn the_log_of_the_normal_keeps_its_digits_in_both_tails() {
    let table = [
        (-1e8, [-5000000000000019.0, 100000000.00000001, -0.9999999999999999]),
        (-40.0, [-804.6084420137538, 40.02496884720726, -0.9993773316214086]),
        (-9.0, [-43.628149113332114, 9.108523105002869, -0.9884852093452828]),
        (-5.01, [-15.116911800640429, 5.196177543221179, -0.9674115691379787]),
        (-4.99, [-15.01318171768932, 5.17683147360947, -0.9671950528423415]),
        (-0.5, [-1.1759117615936185, 1.1410777703680646, -0.731519592844121]),
        (3.0, [-0.0013508099647481938, 0.004437839042125664, -0.013333211541740806]),
        (30.0, [-4.906713927148187e-198, 1.4736461348785476e-196, -4.420938404635642e-195]),
    ];
    check!(ln_normal_cdf, table);
    assert_eq!([f64::NEG_INFINITY, f64::INFINITY].map(ln_normal_cdf), [f64::NEG_INFINITY, 0.0]);
}

#[test]
fn the_log_of_gamma_is_right() {
    let table = [
        (-2.5, [-0.056243716497674054, 1.103156640645243, 9.539246644989124]),
        (-0.25, [1.589575312551186, 2.9141391202135276, 18.541879647671607]),
        (1e-5, [11.512919692895826, -100000.57719921567, 10000000001.644909]),
        (1.0, [0.0, -0.5772156649015329, 1.6449340668482264]),
        (3.7, [1.428072326665388, 1.1671535393615113, 0.3100378576700383]),
        (12.0, [17.502307845873887, 2.442661679975812, 0.08690187287176838]),
        (1e6, [12815504.569147611, 13.815510057964191, 1.0000005000001667e-6]),
    ];
    check!(ln_gamma, table);
}

#[test]
fn softplus_and_sigmoid_neither_overflow_nor_cancel() {
    let (tiny, ln_2) = ((-50f64).exp(), 2f64.ln());
    let ends = [(-50.0, [tiny; 3]), (-800.0, [0.0; 3])];
    check!(
        softplus,
        [(0.0, [ln_2, 0.5, 0.25]), (50.0, [50.0, 1.0, tiny]), (800.0, [800.0, 1.0, 0.0])]
    );
    check!(
        sigmoid,
        [(0.0, [0.5, 0.25, 0.0]), (50.0, [1.0, tiny, -tiny]), (800.0, [1.0, 0.0, 0.0])]
    );
    check!(softplus, ends);
    check!(sigmoid, ends);
}

#[test]
fn log_sum_exp_has_the_softmax_for_its_gradient() {
    let f = objective!(|x| log_sum_exp(&x[..3]));
    for (value, gradient) in every_way(f.clone(), &[900.0, 900.0, -900.0]) {
        assert_eq!((value, gradient), (900.0 + 2f64.ln(), vec![0.5, 0.5, 0.0]));
    }
    let h = hessian(f, &[0.0, 0.0, f64::NEG_INFINITY]).unwrap();
    assert_eq!([h[(0, 0)], h[(0, 1)], h[(2, 2)]], [0.25, -0.25, 0.0]);
    assert_eq!(log_sum_exp::<f64>(&[]), f64::NEG_INFINITY);
    assert_eq!(log_sum_exp(&[f64::NEG_INFINITY; 2]), f64::NEG_INFINITY);
    assert_eq!(log_sum_exp(&[1.0, f64::INFINITY]), f64::INFINITY);
    assert!(log_sum_exp(&[1.0, f64::NAN]).is_nan());
}

#[test]
fn a_function_of_ones_own_has_its_curvature() {
    fn cube<T: Scalar>(x: T) -> T {
        with_derivatives(x, |x| [x.powi(3), 3.0 * x * x, 6.0 * x])
    }
    check!(cube, [(2.0, [8.0, 12.0, 12.0])]);
    // On a parameter alone, and on rows that all differ.
    let t: Vec<f64> = (1..=100).map(f64::from).collect();
    assert_is(rows!([&t], |p, [t]| t * cube(p[0]) / 5050.0), 2.0, [8.0, 12.0, 12.0]);
    assert_is(rows!([&t], |p, [t]| cube(t * p[0]) / 5050f64.powi(2)), 2.0, [8.0, 12.0, 12.0]);
}

#[test]
fn a_named_objective_can_decompose_a_matrix() {
    struct LnDeterminant;
    impl Objective for LnDeterminant {
        fn value<T: Scalar>(&self, x: &[T]) -> T {
            let matrix = Matrix2::new(x[0], x[1], x[1], x[2]).map(T::to_field);
            // The scalar's own methods are still the ones that it finds.
            T::from_field(matrix.cholesky().unwrap().ln_determinant()).powf(1.0).min(9.0)
        }
    }
    let x = [4.0, 1.0, 2.0];
    let closed = objective!(|x| (x[0] * x[2] - x[1] * x[1]).ln());
    assert_close(
        &at(with_autodiff(LnDeterminant), &x).1,
        &[2.0 / 7.0, -2.0 / 7.0, 4.0 / 7.0],
        1e-15,
    );
    let [found, expected] = [hessian(with_autodiff(LnDeterminant), &x), hessian(closed, &x)];
    assert_close(found.unwrap().as_slice(), expected.unwrap().as_slice(), 1e-14);
}
