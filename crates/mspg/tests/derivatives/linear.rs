//! Objectives of `A x`.

use std::cell::Cell;

use mspg_ad::nalgebra::{DMatrix, DVector, Matrix2x3};
use mspg_ad::{LinearOperator, Windows, compose, hessian, objective, terms};
use mspg_core::{Bounds, minimize};

use crate::support::{Random, assert_close, at, try_at};

#[test]
fn least_squares_has_the_closed_form_derivatives() {
    let mut random = Random(5);
    let a = DMatrix::from_vec(9, 6, random.point(54));
    let (b, x) = (DVector::from_vec(random.point(9)), DVector::from_vec(random.point(6)));
    let mut f = compose(terms!(Windows, |i, [y]| 0.5 * (y - b[i]).powi(2)), &a);

    let (residual, (value, gradient)) = (&a * &x - &b, at(&mut f, x.as_slice()));
    assert_close(&[value], &[0.5 * residual.norm_squared()], 1e-14);
    assert_close(&gradient, a.tr_mul(&residual).as_slice(), 1e-14);
    assert_close(hessian(f, &x).unwrap().as_slice(), a.tr_mul(&a).as_slice(), 1e-14);
}

#[test]
fn fixed_size_matrices_and_strided_views_are_operators() {
    let f = objective!(|y| y[0] * y[1]);
    let expected = (90.0, vec![39.0, 60.0, 81.0]);
    let fixed = Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
    assert_eq!(at(compose(f.clone(), fixed), &[1.0; 3]), expected);
    let tall = DMatrix::from_row_slice(3, 3, &[1.0, 2.0, 3.0, 9.0, 9.0, 9.0, 4.0, 5.0, 6.0]);
    assert_eq!(at(compose(f, tall.rows_with_step(0, 2, 1)), &[1.0; 3]), expected);
}

/// Averages each point with the next, and counts its products.
struct Blur(usize, Cell<usize>);

impl LinearOperator for Blur {
    fn shape(&self) -> (usize, usize) {
        (self.0 + 1, self.0)
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.1.set(self.1.get() + 1);
        for (i, x) in x.iter().enumerate() {
            y[i] += 0.7 * x;
            y[i + 1] += 0.3 * x;
        }
    }

    fn apply_transpose(&self, y: &[f64], x: &mut [f64]) {
        self.1.set(self.1.get() + 1);
        x.iter_mut().zip(y.windows(2)).for_each(|(x, y)| *x += 0.7 * y[0] + 0.3 * y[1]);
    }
}

#[test]
fn deblurring_finds_the_signal_at_two_products_an_evaluation() {
    let signal: Vec<_> = Random(6).point(50).iter().map(|x| x.max(0.0)).collect();
    let (blur, mut blurred) = (Blur(50, Cell::new(0)), vec![0.0; 51]);
    blur.apply(&signal, &mut blurred);
    blur.1.set(0);

    let f = compose(terms!(Windows, |i, [y]| (y - blurred[i]).powi(2)), &blur);
    let found = minimize(f, &[1.0; 50], &Bounds::uniform(0.0, f64::INFINITY)).unwrap();
    assert_close(&found.x, &signal, 1e-5);
    assert_eq!(blur.1.get(), 2 * found.evaluations);
}

#[test]
fn the_wrong_number_of_columns_is_an_error() {
    let f = compose(objective!(|y| y[0]), DMatrix::<f64>::zeros(2, 3));
    assert!(try_at(f, &[1.0; 2]).unwrap_err().to_string().contains("length 2, but needs length 3"));
}
