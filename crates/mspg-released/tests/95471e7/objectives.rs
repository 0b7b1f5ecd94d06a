//! The items of `mspg-ad`.

use mspg::{
    Autodiff, Bounds, Composed, Coordinates, Covariance, CovarianceError, Differentiable, Error,
    Grid, Indices, LinearOperator, Mode, Objective, Oracle, Plus, Scalar, Solution, Terms, Windows,
    compose, covariance, hessian, hessian_product, minimize,
    nalgebra::{DMatrix, Matrix2, RealField, SimdRealField, Vector2},
    num_dual::DualNum,
    objective, terms, try_with_gradient, with_autodiff, with_gradient, without_gradient,
};
use std::{convert::Infallible, fmt::Debug, ops::RangeBounds};

#[derive(Clone)]
struct Bowl;

impl Objective for Bowl {
    fn value<T: Scalar>(&self, x: &[T]) -> T {
        x.iter().map(|x| (x - 1.0).powi(2)).sum()
    }
}

#[derive(Clone)]
struct Identity;

impl LinearOperator for Identity {
    fn shape(&self) -> (usize, usize) {
        (2, 2)
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        y.copy_from_slice(x);
    }

    fn apply_transpose(&self, y: &[f64], x: &mut [f64]) {
        x.copy_from_slice(y);
    }
}

implements!(
    Autodiff<Bowl>, Composed<Autodiff<Bowl>, Identity>, Plus<Autodiff<Bowl>, Autodiff<Bowl>>:
    Differentiable + Clone + Debug + Send + Sync + Unpin
);
implements!(&mut Autodiff<Bowl>, Autodiff<&Bowl>: Differentiable);
implements!(Box<dyn Differentiable>: Oracle<Error = Infallible>);
implements!(Windows, Grid<2>, Indices<fn(usize) -> [usize; 2]>, Mode: Copy + Debug + Send + Sync);
implements!(Mode: Default + Eq);
implements!(Covariance, CovarianceError: Clone + Debug + PartialEq + Send + Sync);
implements!(CovarianceError: std::error::Error + From<Error>);
implements!(DMatrix<f64>, &DMatrix<f64>, Matrix2<f64>, &dyn LinearOperator: LinearOperator);
implements!(f64: Scalar);

fn scalars<T: Scalar>(a: T, mut b: T, all: &[T]) -> [T; 4] {
    fn implied<T: DualNum<Primitive = f64> + SimdRealField + Copy + Default + Send + Sync>(_: T) {}
    implied(a);
    let _: [bool; 7] = [a < b, a == b, a < 1.0, 1.0 < a, a == 1.0, a.is_nan(), a.is_finite()];
    let _: f64 = a.re();
    b += a;
    b -= &a;
    b *= 2.0;
    b /= a;
    let arithmetic =
        [a + b, a - &b, &a * b, &a / &b, a % b, 2.0 * a, &2.0 + a, a - &2.0, 2.0 / &a, -a, -&a];
    let constants =
        [T::from(2.5), T::zero(), T::one(), all.iter().sum(), all.iter().copied().product()];
    let functions = [
        a.powi(2),
        a.powf(0.5),
        a.powd(b),
        a.sqrt(),
        a.cbrt(),
        a.recip(),
        a.hypot(b),
        a.hypot(1.0),
        a.mul_add(b, b),
        a.exp(),
        a.exp2(),
        a.exp_m1(),
        a.ln(),
        a.ln_1p(),
        a.log(3.0),
        a.log2(),
        a.log10(),
        a.xlogx(),
        a.sin(),
        a.cos(),
        a.tan(),
        a.sin_cos().0,
        a.asin(),
        a.acos(),
        a.atan(),
        a.atan2(b),
        a.sph_j0(),
        a.sph_j1(),
        a.sph_j2(),
        a.sinh(),
        a.cosh(),
        a.tanh(),
        a.asinh(),
        a.acosh(),
        a.atanh(),
        a.abs(),
        a.signum(),
        a.min(b),
        a.max(0.0),
        a.clamp(0.0, b),
    ];
    [arithmetic[0], constants[0], functions[0], Vector2::new(a, b).norm()]
}

fn wrappers<O: Objective, F: Differentiable, A: LinearOperator, B: Oracle>(
    named: O,
    f: impl Fn() -> F,
    operator: A,
    other: B,
) {
    fn is_differentiable(_: impl Differentiable) {}
    let f_of_named: Autodiff<O> = with_autodiff::<O>(named);
    is_differentiable(f_of_named.mode(Mode::Auto).mode(Mode::Forward).mode(Mode::Reverse));
    let composed: Composed<F, A> = compose::<F, A>(f(), operator);
    is_differentiable(composed + f());
    let mut sum: Plus<F, B> = Plus::new(f(), other);
    let _: Result<f64, Error<B::Error>> = sum.evaluate(&[], &mut []);
}

fn patterns<const K: usize, P, C>(
    stencil: [(usize, usize); K],
    sum: Terms<P, C, K>,
    range: impl RangeBounds<usize>,
) {
    let _: Grid<K> = Grid::new(1usize, 1usize, stencil).border(1usize, 0f64);
    let _: Indices<_> = Indices::new::<K>(1usize, |i: usize| [i; K]);
    let _: Terms<P, C, K> = sum.within(range);
}

fn second_derivatives<F: Differentiable>(
    f: impl Fn() -> F,
    x: &(impl Coordinates<f64> + ?Sized),
    fit: &Solution,
) {
    let _: Result<Vec<f64>, Error> = hessian_product(f(), x, x);
    let _: Result<DMatrix<f64>, Error> = hessian(f(), x);
    let result: Result<Covariance, CovarianceError> = covariance(f(), fit);
    match result {
        Ok(Covariance { free, matrix, standard_errors, .. }) => {
            let _: (Vec<usize>, DMatrix<f64>, Vec<Option<f64>>) = (free, matrix, standard_errors);
        }
        Err(
            CovarianceError::Singular { variable, .. }
            | CovarianceError::Indefinite { variable, .. }
            | CovarianceError::NotFinite { variable, .. },
        ) => {
            let _: usize = variable;
        }
        Err(CovarianceError::Hessian(error)) => {
            let _: Error = error;
        }
        Err(_) => {}
    }
}

fn macros(data: Vec<f64>, list: Vec<[usize; 2]>) {
    fn is_shareable(_: impl Differentiable + Clone + Debug + Send + Sync) {}
    fn is_real_field(_: impl RealField) {}
    is_shareable(objective!(|x| x[0] * data[0]));
    is_shareable(objective!(|x: &[T]| {
        is_real_field(x[0]);
        let Some(factor) = Matrix2::new(x[0], x[1], x[1], x[2]).cholesky() else {
            return T::from(f64::INFINITY);
        };
        factor.ln_determinant()
    },));
    is_shareable(terms!(Windows, |i, [a, b]| a * b * data[i]));
    is_shareable(terms!(Grid::new(2, 2, [(0, 0)]), |(row, column), [a]| a * data[row + column]));
    is_shareable(terms!(Indices::new(1, |i| [i]), |_, x: [T; 1]| x[0] + T::one()));
    is_shareable(terms!(&list, |_, [a, b]| a * b) + terms!(&list[..], |_, [a, b]| a * b));
    is_shareable(terms!([[0, 1]], |_, [a, b]| a * b) + terms!(&[[0, 1]], |_, [a, b]| a * b));
    let copy = data.clone();
    is_shareable(terms!(list, move |i, [a, _]| a * copy[i],));
    is_shareable(objective!(move |x| x[0] * data[0]));
}

#[test]
fn every_kind_of_objective_adds_up() {
    let by_hand = with_gradient(|x: &[f64], g: &mut [f64]| {
        g[0] = -6.0;
        -6.0 * x[0]
    });
    let sum = by_hand
        + compose(with_autodiff(Bowl), Identity)
        + terms!(Windows, |_, [a]| a * a)
        + terms!(Windows, |_, [a, b, c]| a * b * c)
        + without_gradient(|x: &[f64]| 2.0 * x[1])
        + try_with_gradient(|_: &[f64], _: &mut [f64]| Ok::<f64, String>(0.0));
    let best = minimize(sum, &[0.5, 0.5], &Bounds::none()).unwrap();
    assert!((best.x[0] - 2.0).abs() < 1e-5 && best.x[1].abs() < 1e-5, "{best}");
}
