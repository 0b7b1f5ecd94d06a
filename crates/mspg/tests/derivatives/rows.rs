//! Sums over rows, against the same sums by `objective!`.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mspg_ad::nalgebra::{DMatrix, DVector};
use mspg_ad::special::{erf, log_sum_exp, sigmoid, softplus};
use mspg_ad::{Differentiable, Scalar, hessian_product, objective, residuals, rows};
use mspg_core::{Bounds, Error, Method, Solver};
use ndarray::{Array1, Array2};

use crate::support::{Random, assert_close, at, try_at};

/// Each step appends a function of earlier values. All stay of moderate size.
fn run<T: Scalar>(steps: &[[usize; 4]], p: &[T], row: &[T]) -> T {
    let mut values = [p, row].concat();
    for &[operation, a, b, c] in steps {
        let (a, b, c) = (values[a], values[b], values[c]);
        let positive = b * b + 0.5;
        values.push(match operation {
            0 => (a + b) * 0.5,
            1 => (a - b).sin(),
            2 => (a * b - c).cos(),
            3 => a / positive / 2.0,
            4 => T::from(0.75),
            5 => (0.5 - a * b).tanh(),
            6 => (-positive).exp() + (a * a).ln_1p() * 0.3,
            7 => positive.powd(a.tanh()).ln(),
            8 => a.abs() - b.max(c * 0.9).min(0.4),
            9 => a.atan2(positive) * a.hypot(positive).recip(),
            10 => softplus(a) - sigmoid(b) * erf(c),
            11 => log_sum_exp(&[a, b, c]) - 1.0,
            12 => positive.powi(-3) * 0.1 + positive.sqrt() - positive.powf(0.3),
            13 => (a + 9.0) % positive * 0.3,
            14 if a > b + 0.01 => c * 0.5,
            14 => a.atan(),
            _ if a < 0.1 => b.cos(),
            _ => b * c.signum(),
        });
    }
    values.into_iter().rev().step_by(3).take(4).sum()
}

#[track_caller]
fn assert_same(mut f: impl Differentiable, mut whole: impl Differentiable, x: &[f64], size: f64) {
    let direction: Vec<f64> = (0..x.len()).map(|i| (i as f64).cos()).collect();
    // The size in front makes the tolerance absolute where everything cancels.
    let all = |f: &mut dyn Differentiable| {
        let (value, gradient) = at(&mut *f, x);
        [vec![size, value], gradient, hessian_product(f, x, &direction).unwrap()].concat()
    };
    assert_close(&all(&mut f), &all(&mut whole), 1e-12);
}

/// The point after one Newton step shows the Hessian, or `J'J`, that the solver was given.
fn after_a_step(f: impl Differentiable, x: &[f64]) -> Vec<f64> {
    let solver = Solver::new().method(Method::Newton).max_iterations(1);
    solver.minimize(f, x, &Bounds::none()).unwrap().x
}

#[test]
fn random_bodies_with_branches_agree() {
    let mut random = Random(2);
    let counts = [1, 3, 4, 7, 8, 9, 15, 16, 17, 63, 127, 128, 129, 257, 4097];
    for count in counts.into_iter().cycle().take(240) {
        let (n, width) = (1 + random.below(6), 1 + random.below(3));
        let steps: Vec<_> = (n + width..n + width + random.below(if count > 300 { 8 } else { 24 }))
            .map(|known| [16, known, known, known].map(|end| random.below(end)))
            .collect();
        let columns: Vec<_> = (0..width).map(|_| random.point(count)).collect();
        let x = random.point(n);
        let f = rows!(&columns, |p, row| run(&steps, p, row));
        let squares = residuals!(&columns, |p, row| run(&steps, p, row));
        let each = |power: i32| {
            let (steps, columns) = (&steps, &columns);
            objective!(move |p: &[T]| {
                let row = |i: usize| columns.iter().map(|c| T::from(c[i])).collect::<Vec<_>>();
                (0..count).map(|i| run(steps, p, &row(i)).powi(power)).sum()
            })
        };
        assert_same(f.clone(), each(1), &x, count as f64);
        assert_same(squares.clone(), each(2), &x, count as f64);

        let bowl = objective!(|p| p.iter().map(|p| (p * p) * (1e3 * count as f64)).sum());
        let found = after_a_step(f + bowl.clone(), &x);
        let expected = after_a_step(each(1) + bowl.clone(), &x);
        assert_close(&[vec![1.0], found].concat(), &[vec![1.0], expected].concat(), 1e-12);

        let listed = residuals!(|p: &[T]| {
            let row = |i: usize| columns.iter().map(|c| T::from(c[i])).collect::<Vec<_>>();
            (0..count).map(|i| run(&steps, p, &row(i))).collect::<Vec<_>>()
        });
        let found = after_a_step(squares.cauchy(1.0) + bowl.clone(), &x);
        let expected = after_a_step(listed.cauchy(1.0) + bowl, &x);
        assert_close(&[vec![1.0], found].concat(), &[vec![1.0], expected].concat(), 1e-12);
    }
}

macro_rules! assert_agrees {
    ($column:expr, $x:expr, |$p:ident, $t:ident| $body:expr) => {
        let whole =
            objective!(|$p: &[T]| $column.iter().map(|&t| T::from(t)).map(|$t| $body).sum());
        assert_same(rows!([&$column], |$p, [$t]| $body), whole, &$x, 1.0);
    };
}

#[test]
fn every_function_has_its_derivatives() {
    let t: Vec<f64> = (1..40).map(|i| f64::from(i) / 50.0).collect();
    assert_agrees!(t, [0.9, 1.1], |p, t| {
        let (u, v) = (p[0] * t, p[1] + t);
        let circular = u.asin() * u.acos() + u.tan() + u.sph_j0() + v.sph_j2();
        let hyperbolic = u.sinh() * v.cosh() + u.asinh() + v.acosh() * u.atanh();
        circular + hyperbolic + u.cbrt() * v.exp2() + u.exp_m1() * v.log2() + v.log10() * u.xlogx()
    });
}

#[test]
fn ties_and_edges_have_the_tapes_derivatives() {
    let t: Vec<f64> = (0..300).map(|i| f64::from(i % 7)).collect();
    assert_agrees!(t, [0.0], |p, t| (p[0] * t).max(0.0) + (-(p[0] * t).abs()).exp().ln_1p());
    assert_agrees!(t, [3.0], |p, t| (t - p[0]).signum() * (t - p[0]).abs() * p[0]);
    assert_agrees!(t, [2.0, 2.5], |p, t| p[0] * t.powd(p[1]));
    assert_agrees!(t, [0.0], |p, t| p[0].abs() * p[0].abs() * t);
    assert_agrees!(t, [1e-110], |p, t| (t * 1e-110 / p[0]).powi(3));
    assert_eq!(at(rows!([&t], |p, [t]| (p[0] * t).exp()), &[200.0]).0, f64::INFINITY);
    assert!(at(rows!([&t], |p, [t]| (p[0] - t).ln()), &[3.5]).0.is_nan());
    // What is undefined on one path does not reach the rows of another.
    assert_agrees!(t, [3.5], |p, t| if t < p[0] { (p[0] - t).ln() } else { (t - p[0]).sqrt() });
}

#[test]
fn rows_may_choose_their_parameters() {
    let mut random = Random(3);
    for groups in [3, 500] {
        let group: Vec<f64> = (0..1000).map(|_| random.below(groups) as f64).collect();
        let x = random.point(groups + 1);
        assert_agrees!(group, x, |p, g| (p[g.re() as usize] * p[groups] + g).sin());
    }
}

#[test]
fn the_body_runs_once_for_each_path_and_sees_what_it_captures() {
    let (calls, level) = (AtomicUsize::new(0), Mutex::new(1.0));
    let t: Vec<f64> = (0..1000).map(|i| f64::from(i).sin()).collect();
    let mut f = rows!([&t], |p, [t]| {
        calls.fetch_add(1, Relaxed);
        let step = if t > 0.5 { p[0] } else { 0.0.into() };
        if p[0] > 0.0 { step * *level.lock().unwrap() } else { p[0] * p[0].re() }
    });
    let above = t.iter().filter(|&&t| t > 0.5).count() as f64;
    assert_eq!((at(&mut f, &[2.0]), calls.load(Relaxed)), ((2.0 * above, vec![above]), 2));
    *level.lock().unwrap() = 3.0;
    assert_eq!(at(&mut f, &[2.0]).1, [3.0 * above]);
    assert_eq!(at(&mut f, &[-2.0]), (4000.0, vec![-2000.0]));
}

#[test]
fn a_body_may_be_long_or_hold_a_sum_or_use_a_thread() {
    let t = [0.5, 1.5, -0.7, 2.0, 0.1];
    assert_agrees!(t, [0.3], |p, t| (0..9000).fold(t, |y, _| y - y * p[0] * 1e-4));
    let inner = |scale: f64| at(rows!([&t], |q, [t]| q[0] * t * t), &[scale]).0;
    assert_agrees!(t, [0.3], |p, t| t * p[0] * inner(2.0));
    assert_agrees!(t, [0.3], |p, t| {
        let is_high = std::thread::scope(|scope| scope.spawn(|| t > 1.0).join().unwrap());
        if is_high { p[0] * t } else { p[0].exp() }
    });
}

#[test]
fn threads_change_no_bit() {
    let t: Vec<f64> = (0..40_001).map(|i| f64::from(i).sin()).collect();
    let f =
        rows!([&t], |p, [t]| if t > 0.2 { (p[0] * t - p[1]).cosh() } else { (p[0] - t).powi(4) });
    let fits = [1, 2, 3].map(|threads| {
        let solver = Solver::new().method(Method::Newton).threads(threads);
        solver.minimize(f.clone(), &[1.0, 1.0], &Bounds::none()).unwrap()
    });
    assert!(fits[0].status.is_converged() && fits[0] == fits[1] && fits[0] == fits[2]);
}

#[test]
fn columns_come_in_many_types() {
    let (a, b): (Vec<f64>, Vec<f64>) = (0..20).map(|i| (f64::from(i), 2.0)).unzip();
    let entry = |i: usize, j: usize| [&a, &b][j][i];
    let (matrix, array) =
        (DMatrix::from_fn(20, 2, entry), Array2::from_shape_fn((20, 2), |(i, j)| entry(i, j)));
    let (slice, vector, list) = (&a[..], DVector::from_vec(b.clone()), vec![a.clone(), b.clone()]);
    let lists: &[Vec<f64>] = &list;
    macro_rules! check {
        ($($columns:tt)*) => {
            assert_eq!(at(rows!($($columns)*, |p, [a, b]| p[0] * a / b), &[2.0]), (190.0, vec![95.0]));
        };
    }
    check!([&slice, &vector]);
    check!([slice, [2.0; 20]]);
    check!([matrix.column(0), array.column(1)]);
    check!([&Array1::from(a.clone()), vector.clone()]);
    check!(&matrix);
    check!(&array);
    check!(array.view());
    check!(&list);
    check!(&lists);
    check!(vec![slice, &b[..]]);
    check!(list.clone());
}

#[test]
fn bad_data_are_errors_that_name_the_place() {
    let (t, short, holed, none) = ([1.0, 2.0, 3.0], [1.0], [1.0, 2.0, f64::NAN], [0.0; 0]);
    let columns: Vec<Vec<f64>> = vec![t.into(), holed.into()];
    let cases = [
        (
            try_at(rows!([&t, &short], |p, [_, _]| p[0]), &[1.0]),
            "column 1 (`short`) has 1 rows, but column 0 (`t`) has 3",
        ),
        (
            try_at(rows!([&t, &holed], |p, [_, _]| p[0]), &[1.0]),
            "column 1 (`holed`) is NaN in row 2",
        ),
        (try_at(residuals!(&columns, |p, _| p[0]), &[1.0]), "column 1 is NaN in row 2"),
        (try_at(rows!([&none], |p, [_]| p[0]), &[1.0]), "column 0 (`none`) has no rows"),
        (try_at(rows!(&columns[..0], |p, _| p[0]), &[1.0]), "there are no columns"),
        (
            try_at(rows!([&t, &t], |p, [_]| p[0]), &[1.0]),
            "there are 2 columns, and the body's pattern has another number",
        ),
        (
            try_at(residuals!([&t], |p, _| p[0]).weights(short), &[1.0]),
            "there are 1 weights for 3 residuals",
        ),
        (
            try_at(residuals!(|p| [p[0]; 3]).weights([1.0, -1.0, 1.0]), &[1.0]),
            "the weight of row 1 is -1, but must be finite and not negative",
        ),
        (try_at(residuals!(|p| p[..0].to_vec()), &[1.0]), "there are no residuals"),
    ];
    for (outcome, reason) in cases {
        assert_eq!(outcome, Err(Error::InvalidData { reason: reason.into() }));
    }
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let outcome = try_at(residuals!(|p| [p[0]]).huber(scale), &[1.0]);
        assert!(matches!(outcome, Err(Error::InvalidOption { .. })), "{scale}");
    }
}
