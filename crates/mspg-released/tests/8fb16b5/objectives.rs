//! Sums over rows, multiples, and the new functions of scalars.

use crate::{assert_near, assert_solves};
use mspg::{
    Bounds, Differentiable, Error, IntoColumn, Oracle, Plus, Rows, Scalar, Scaled, Windows,
    compose, hessian, minimize,
    nalgebra::{DMatrix, DVector, DVectorView, Matrix2, RealField, Vector2},
    objective, residuals, rows,
    special::{
        erf, erfc, ln_gamma, ln_normal_cdf, log_sum_exp, normal_cdf, sigmoid, softplus,
        with_derivatives,
    },
    terms, with_gradient,
};
use ndarray::{Array1, Array2, ArrayView1};
use std::fmt::Debug;

implements!(
    &[f64], Vec<f64>, &Vec<f64>, &Box<[f64]>, [f64; 2], &[f64; 2], &&[f64], &&Vec<f64>, DVector<f64>,
    &DVector<f64>, &&DVector<f64>, &Vector2<f64>, DVectorView<'static, f64>, Array1<f64>,
    &Array1<f64>, ArrayView1<'static, f64>, &ArrayView1<'static, f64>: IntoColumn<'static>
);
implements!(Box<dyn Differentiable>, &mut dyn Differentiable, Scaled<Box<dyn Differentiable>>: Differentiable);

fn is_shareable(_: impl Differentiable + Clone + Debug + Send + Sync + Unpin) {}

fn forms(a: Vec<f64>, list: Vec<Vec<f64>>, matrix: DMatrix<f64>, array: Array2<f64>) {
    fn is_rows<C>(_: Rows<'_, C>) {}
    macro_rules! each {
        ($($columns:expr),+) => {$(is_shareable(rows!($columns, |p, row| p[0] * row[0]));)+};
    }
    is_rows(rows!([&a], |p, [a]| p[0] * a));
    is_shareable(rows!([&a, &a[..], matrix.column(0), array.column(0),], |p, [a, _, _, d]| p[0]
        * a
        * d,));
    is_shareable(rows!([&a], |p: &[T], [a]| if a > 0.0 { p[0] } else { T::zero() }));
    is_shareable(rows!([&a], |p: &[T], row: &[U]| p[0] * T::one() + row.iter().sum::<U>()));
    is_shareable(rows!(&list, |p, [a, b]| p[0] * a + b));
    let pair = [a.clone(), a.clone()];
    each!(&list, &list[..], &&list, list.clone(), &pair, pair.clone(), vec![&a[..]]);
    each!(&matrix, &array, array.view());
    is_shareable(rows!(list, move |p, row: &[T]| p[0] * row[0] * a[0]));
}

fn operators<O: Oracle>(other: O, data: &[f64]) {
    macro_rules! each {
        ($($f:expr),+) => {$(
            let f = $f;
            let multiples: [Scaled<_>; 3] = [-f.clone(), 2.0 * f.clone(), f.clone() * 2.0];
            is_shareable(multiples[0].clone());
            let _: Plus<_, _> = f.clone() + f.clone();
            let _: Plus<_, _> = with_gradient(|_: &[f64], _: &mut [f64]| 0.0) + f;
        )+};
    }
    let f = objective!(|x| x[0]);
    each!(
        f.clone(),
        f.clone() + f.clone(),
        -f.clone(),
        compose(f.clone(), Matrix2::<f64>::identity())
    );
    each!(terms!(Windows, |_, [a]| a), rows!([data], |p, [a]| p[0] * a), residuals!(|p| [p[0]]));
    let mut scaled: Scaled<O> = Scaled::new(2f64, other);
    let _: Result<f64, Error<O::Error>> = scaled.evaluate(&[], &mut []);
}

fn functions<T: Scalar>(x: T) -> [T; 9] {
    [
        erf::<T>(x),
        erfc::<T>(x),
        normal_cdf::<T>(x),
        ln_normal_cdf::<T>(x),
        ln_gamma::<T>(x),
        softplus::<T>(x),
        sigmoid::<T>(x),
        log_sum_exp::<T>(&[x, x]),
        with_derivatives(x, |x: f64| [x * x * x, 3.0 * x * x, 6.0 * x]),
    ]
}

fn ln_determinant<T: Scalar>(matrix: Matrix2<T>) -> T {
    fn is_field<F: RealField + Copy>(_: F) {}
    is_field::<T::Field>(T::to_field(matrix[0]));
    T::from_field(matrix.map(T::to_field).cholesky().unwrap().ln_determinant())
}

#[test]
fn special_functions_have_their_values_and_curvatures() {
    let values = [
        0.8427007929,
        0.1572992071,
        0.8413447461,
        -0.1727537790,
        0.0,
        1.3132616875,
        0.7310585786,
        1.6931471806,
        1.0,
    ];
    let curvatures = [
        -0.8302149948,
        0.8302149948,
        -0.2419707245,
        -0.3703137142,
        1.6449340668,
        0.1966119332,
        -0.0908577477,
        0.0,
        6.0,
    ];
    assert_near(&functions(1.0), &values, 1e-9);
    for (k, curvature) in curvatures.into_iter().enumerate() {
        let f =
            objective!(|x| functions(x[0])[k]) + rows!([[1.0]], |p, [a]| functions(a * p[0])[k]);
        assert_near(hessian(f, &[1.0]).unwrap().as_slice(), &[2.0 * curvature], 1e-8);
    }
}

#[test]
fn generic_code_reaches_the_decompositions() {
    let f = objective!(|x| x[0] - ln_determinant(Matrix2::from_diagonal_element(x[0])));
    assert_solves(f, &[1.0], &Bounds::uniform(0.1, 9.0), &[2.0]);
}

#[test]
fn a_likelihood_over_rows_is_maximised() {
    let (t, seen) = ([2.0, 5.0, 8.0], [1.0, 1.0, 0.0]);
    let f = rows!([&t, &seen], |p, [t, seen]| if seen > 0.5 {
        p[0].ln() - p[0] * t
    } else {
        -p[0] * t
    });
    assert_solves(-f, &[1.0], &Bounds::uniform(1e-9, 1e3), &[2.0 / 15.0]);

    let f = rows!([&t, &seen[1..]], |p, [t, seen]| p[0] * t * seen);
    assert!(matches!(minimize(f, &[1.0], &Bounds::none()), Err(Error::InvalidData { .. })));
}

#[test]
fn multiples_weigh_the_parts_of_a_sum() {
    let by_hand = with_gradient(|x: &[f64], g: &mut [f64]| {
        g[0] = 1.0;
        x[0]
    });
    let f = 3.0 * objective!(|x| x[0] * x[0]) + -terms!(Windows, |_, [a]| a * a) * 2.0;
    assert_solves(f + Scaled::new(-4.0, by_hand), &[0.5], &Bounds::none(), &[2.0]);
}
