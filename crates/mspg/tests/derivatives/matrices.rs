//! What the manual offers in place of the nalgebra functions that lose derivatives at special
//! points.

use mspg_ad::nalgebra::{
    Matrix2, Matrix3x2, Quaternion, RealField, Rotation3, UnitQuaternion, Vector2, Vector3, convert,
};
use mspg_ad::objective;

use crate::support::{assert_close, every_way};

/// At zero, the derivatives of `$instead` are the differences of `$lossy`. Each gives a matrix.
macro_rules! replacements {
    ($($name:ident: |$v:ident| $lossy:expr => $instead:expr;)*) => {$(
        #[test]
        fn $name() {
            fn instead<T: RealField + Copy>($v: Vector3<T>) -> T {
                mixed($instead.as_slice())
            }
            fn lossy<T: RealField + Copy>($v: Vector3<T>) -> T {
                mixed($lossy.as_slice())
            }
            let differences = [0, 1, 2].map(|i| {
                let step = Vector3::ith(i, 1e-4);
                (lossy(step) - lossy(-step)) / 2e-4
            });
            let f = objective!(|x| instead(Vector3::from_column_slice(x)));
            for (value, gradient) in every_way(f, &[0.0; 3]) {
                assert_close(&[value], &[lossy(Vector3::zeros())], 1e-12);
                assert_close(&gradient, &differences, 1e-6);
            }
        }
    )*};
}

fn mixed<T: RealField + Copy>(entries: &[T]) -> T {
    entries.iter().fold(T::one(), |total, &entry| total * convert(0.7) + entry)
}

fn symmetric<T: RealField + Copy>(v: Vector3<T>) -> Matrix2<T> {
    Matrix2::identity() + Matrix2::new(v.x, v.y, v.y, v.z)
}

fn tall<T: RealField + Copy>(v: Vector3<T>) -> Matrix3x2<T> {
    Matrix3x2::identity() + Matrix3x2::new(v.x, v.y, v.z, v.x, v.y, v.z)
}

fn zero_pivot<T: RealField + Copy>(v: Vector3<T>) -> Matrix2<T> {
    Matrix2::new(v.x, v.y + T::one(), v.z + T::one(), T::one())
}

replacements! {
    a_turn_about_a_fixed_axis: |v|
        Rotation3::from_axis_angle(&Vector3::x_axis(), v.x).matrix()
        => UnitQuaternion::from_axis_angle(&Vector3::x_axis(), v.x).to_rotation_matrix().matrix();
    a_turn_between_vectors: |v|
        UnitQuaternion::rotation_between(&Vector3::x(), &(Vector3::x() + v)).unwrap().coords
        => {
            let (a, b) = (Vector3::x(), (Vector3::x() + v).normalize());
            UnitQuaternion::new_normalize(Quaternion::from_parts(a.dot(&b) + T::one(), a.cross(&b))).coords
        };
    the_end_of_a_line: |v|
        Vector3::x().lerp(&Vector3::y(), v.x + T::one())
        => (Vector3::x() + (Vector3::y() - Vector3::x()) * (v.x + T::one()));
    a_pseudo_inverse: |v|
        tall(v).pseudo_inverse(convert(1e-12)).unwrap()
        => {
            let (q, r) = tall(v).qr().unpack();
            r.solve_upper_triangular(&q.transpose()).unwrap()
        };
    a_solve_with_a_zero_pivot: |v|
        zero_pivot(v).svd(true, true).solve(&Vector2::x(), convert(1e-12)).unwrap()
        => zero_pivot(v).qr().solve(&Vector2::x()).unwrap();
    a_determinant: |v|
        [symmetric(v).symmetric_eigenvalues().map(|value| value.ln()).sum()]
        => [symmetric(v).cholesky().unwrap().ln_determinant()];
    an_exponential: |v|
        {
            let mut eigen = symmetric(v).symmetric_eigen();
            eigen.eigenvalues.apply(|value| *value = value.exp());
            eigen.recompose()
        }
        => symmetric(v).exp();
    a_squared_norm: |v| [v.norm().powi(2) + v.x] => [v.norm_squared() + v.x];
    a_norm: |v| [v.norm().powi(2) + v.x] => [v.x.hypot(v.y).hypot(v.z).powi(2) + v.x];
    the_extremes: |v|
        [v.xy().max() + v.xy().min()]
        => [v.xy().iter().copied().reduce(T::max).unwrap() + v.xy().iter().copied().reduce(T::min).unwrap()];
}
