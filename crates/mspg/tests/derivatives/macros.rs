//! What people write in an objective. No trait of the scalars is imported.

use mspg_ad::nalgebra::{DMatrix, DVector, Matrix2};
use mspg_ad::{Differentiable, objective};

use crate::support::{assert_close, at, every_way};

#[test]
fn floats_and_references_go_on_either_side() {
    let weights = [2.0, 4.0];
    let f = objective!(|x: &[T]| {
        let each = x.iter().zip(&weights).map(|(x, w)| w * x + x / w + x * x - (1.0 - x) + 8.0 / x);
        each.sum::<T>() + x.iter().sum::<T>() + x.iter().product::<T>()
    });
    assert_eq!(at(f, &[1.0, 2.0]), (34.0, vec![0.5, 9.25]));
}

#[test]
fn a_body_may_branch_loop_and_return() {
    let mut f = objective!(|x: &[T]| {
        if 0.0 > x[0] || x[0] >= x[1] {
            return T::from(-1.0);
        }
        let mut total = T::zero();
        for x in x {
            total += x.max(1.5).min(x + 10.0).powi(2);
        }
        total
    });
    assert_eq!(at(&mut f, &[1.0, 2.0]), (6.25, vec![0.0, 4.0]));
    assert_eq!(at(f, &[3.0, 2.0]), (-1.0, vec![0.0, 0.0]));
    assert_eq!(at(objective!(|_| 2.0.into()), &[1.0; 9]), (2.0, vec![0.0; 9]));
}

struct Model {
    centres: Vec<f64>,
}

#[test]
fn a_body_borrows_local_data() {
    let (scale, model) = (3.0, Model { centres: vec![1.0; 6] });
    let f =
        objective!(|x| x.iter().zip(&model.centres).map(|(x, c)| scale * (x - c).powi(2)).sum());
    fn shareable<F: Clone + Send + Sync>(f: &F) -> F {
        f.clone()
    }
    assert_eq!(at(shareable(&f), &[2.0; 6]), (18.0, vec![6.0; 6]));
    assert_eq!(at(f, &[2.0; 2]), (6.0, vec![6.0; 2]));
    drop(model);
}

#[test]
fn a_function_can_return_an_objective() {
    fn distance(model: Model) -> impl Differentiable {
        objective!(move |x| (x[0] - model.centres[0]).hypot(x[1] - model.centres[1]))
    }
    assert_eq!(at(distance(Model { centres: vec![1.0, 1.0] }), &[4.0, 5.0]), (5.0, vec![0.6, 0.8]));
}

#[test]
fn generic_code_takes_floats_and_references_and_keeps_plain_arithmetic() {
    fn generic<T: mspg_ad::Scalar>(x: &[T], weights: &[f64]) -> T {
        let plain = (2.0 * weights[0] * weights[0] / 2.0).sqrt() * f64::from(0.5f32 * 2.0);
        let each = x.iter().zip(weights).map(|(x, w)| w * x + x / w + x * x - (1.0 - x) + 8.0 / x);
        let mut total = each.sum::<T>() + x.iter().sum::<T>() + x.iter().product::<T>();
        total -= &x[0];
        if 0.0 < total && plain > 1.0 { plain * total - -&x[1] } else { T::zero() }
    }
    let (weights, x) = ([2.0, 4.0], [1.0, 2.0]);
    assert_eq!(generic(&x, &weights), 68.0);
    assert_eq!(at(objective!(|x| generic(x, &weights)), &x), (68.0, vec![-1.0, 19.5]));
}

#[test]
fn a_function_for_num_dual_runs_unchanged() {
    use mspg_ad::num_dual::{Dual, DualNum, DualNumCopy, first_derivative};

    fn foreign<D: DualNum<Primitive = f64> + DualNumCopy>(x: D, y: D) -> D {
        x.powi(3) * y * 2.0 + D::from(1.0)
    }
    assert_eq!(at(objective!(|x| foreign(x[0], x[1])), &[2.0, 3.0]), (49.0, vec![72.0, 16.0]));

    // num-dual's own types nest over ours: this is 6 x² y.
    let derivative = objective!(|x| first_derivative(|t| foreign(t, Dual::from_re(x[1])), x[0]).1);
    assert_eq!(every_way(derivative, &[2.0, 3.0]).to_vec(), vec![(72.0, vec![72.0, 24.0]); 3]);
}

#[test]
fn ndarray_takes_a_scalar_as_an_operand() {
    let f = objective!(|x| (ndarray::arr1(x) * x[0]).sum());
    assert_eq!(at(f, &[2.0, 3.0]), (10.0, vec![7.0, 2.0]));
}

#[test]
fn nalgebra_arithmetic_and_norms_work_in_generic_code() {
    fn misfit<T: mspg_ad::Scalar>(a: &DMatrix<f64>, x: &[T]) -> T {
        let x = DVector::from_column_slice(&x[..2]);
        (a.map(T::from) * &x - &x * x[0]).norm_squared() + x.norm() + x.dot(&x)
    }
    let a = DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 3.0, 4.0]);
    for (value, gradient) in every_way(objective!(|x| misfit(&a, x)), &[3.0, 4.0]) {
        assert_eq!(value, 203.0);
        assert_close(&gradient, &[-39.4, 42.8], 1e-15);
    }
}

#[test]
fn nalgebra_decompositions_work_in_a_body() {
    let log_determinant = objective!(|x| {
        let matrix = Matrix2::new(x[0], x[1], x[1], x[2]);
        matrix.cholesky().unwrap().ln_determinant() + matrix.lu().determinant().ln()
            - matrix.try_inverse().unwrap().determinant().ln()
    });
    for (value, gradient) in every_way(log_determinant, &[2.0, 1.0, 3.0]) {
        assert_close(&[value], &[3.0 * 5f64.ln()], 1e-15);
        assert_close(&gradient, &[1.8, -1.2, 1.2], 1e-14);
    }
}
