//! Hessians. Each rule's second derivative is tested with its first.

use mspg_ad::{Windows, hessian, hessian_product, objective, terms};
use mspg_core::Error;

#[test]
fn rosenbrock_has_its_closed_form() {
    let whole = objective!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
    let sum = terms!(Windows, |_, [a, b]| 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2));
    for found in [hessian(whole, &[2.0, 3.0]), hessian(sum, &[2.0, 3.0])] {
        assert_eq!(found.unwrap().as_slice(), [3602.0, -800.0, -800.0, 200.0]);
    }
}

#[test]
fn curvature_is_right_at_zero() {
    let f = objective!(|x| x[0].powf(2.5) + x[1].powf(2.0) + x[2].powd(2.0.into()) + x[3].tanh());
    assert_eq!(hessian(f, &[0.0; 4]).unwrap().diagonal().as_slice(), [0.0, 2.0, 2.0, 0.0]);
}

#[test]
fn an_infinite_derivative_spoils_no_curvature_in_other_variables() {
    let f = objective!(|x| x[0].sqrt() + x[1].powi(3));
    assert_eq!(hessian_product(f, &[0.0, 2.0], &[0.0, 1.0]), Ok(vec![0.0, 12.0]));
}

#[test]
fn bad_sizes_are_errors() {
    let f = objective!(|x| x[0]);
    let short = hessian_product(f.clone(), &[1.0, 2.0], &[1.0]);
    assert!(matches!(short, Err(Error::LengthMismatch { expected: 2, found: 1, .. })));
    // Over a petabyte, which is more than an address space holds.
    assert!(matches!(hessian(f, &vec![0.0; 1 << 24]), Err(Error::OutOfMemory { .. })));
}
