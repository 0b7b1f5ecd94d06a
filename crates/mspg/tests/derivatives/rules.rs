//! Every derivative rule, against num-dual's own types and against finite differences.

use mspg_ad::num_dual::{DualNum, HyperDual64};
use mspg_ad::{Objective, Scalar, hessian, with_autodiff};

use crate::support::{assert_close, every_way};

/// A function of two variables that is written for any dual number.
trait Formula {
    fn at<D: DualNum<Primitive = f64> + Copy>(x: D, y: D) -> D;
}

#[derive(Clone)]
struct Ours<F>(F);

impl<F: Formula> Objective for Ours<F> {
    fn value<T: Scalar>(&self, x: &[T]) -> T {
        F::at(x[0], x[1])
    }
}

fn check<F: Formula + Clone>(formula: F, x: f64, y: f64) {
    let theirs = |first: usize, second: usize| {
        let seeded =
            |value, i| HyperDual64::new(value, f64::from(first == i), f64::from(second == i), 0.0);
        F::at(seeded(x, 0), seeded(y, 1))
    };
    let (xx, xy, yy) = (theirs(0, 0), theirs(0, 1), theirs(1, 1));
    let h = 1e-6;
    let differences = [(h, 0.0), (0.0, h)]
        .map(|(dx, dy)| (F::at(x + dx, y + dy) - F::at(x - dx, y - dy)) / (2.0 * h));

    let f = with_autodiff(Ours(formula));
    for (value, gradient) in every_way(f.clone(), &[x, y]) {
        assert_close(&[value], &[F::at(x, y)], 1e-12);
        assert_close(&gradient, &[xy.eps1, xy.eps2], 1e-11);
        assert_close(&gradient, &differences, 1e-6);
    }
    let expected = [xx.eps1eps2, xy.eps1eps2, xy.eps1eps2, yy.eps1eps2];
    assert_close(hessian(f, &[x, y]).unwrap().as_slice(), &expected, 1e-10);
}

const REALS: &[f64] = &[-2.9, -0.6, 0.35, 0.9, 1.3, 4.2];
const POSITIVE: &[f64] = &[0.05, 0.6, 1.0, 7.5];
const UNIT: &[f64] = &[-0.9, -0.2, 0.1, 0.8];

macro_rules! rules {
    ($($name:ident on $domain:expr => |$x:pat_param, $y:pat_param| $body:expr;)*) => {$(
        #[test]
        fn $name() {
            #[derive(Clone)]
            struct Rule;
            impl Formula for Rule {
                fn at<D: DualNum<Primitive = f64> + Copy>($x: D, $y: D) -> D {
                    $body
                }
            }
            for &x in $domain {
                check(Rule, x, -1.7);
                check(Rule, x, 0.43);
            }
        }
    )*};
}

rules! {
    sums on REALS => |x, y| x + y + 2.0 - (y - x * 3.0 - 1.0) + -y;
    products on REALS => |x, y| x * y * x * 3.0;
    quotients on REALS => |x, y| x / y / 3.0 + x.recip() + y.inv();
    mul_add on REALS => |x, y| x.mul_add(y, x);
    abs on REALS => |x, y| x.abs() * y + x.abs_sub(&y) * x.signum();
    powi on REALS => |x, y| (-3..6).map(|n| x.powi(n) * y).sum();
    powf on POSITIVE => |x, y| [-1.5, 0.0, 0.5, 1.0, 2.0, 2.5].map(|p| x.powf(p) * y).into_iter().sum();
    powd on POSITIVE => |x, y| x.powd(y);
    sqrt on POSITIVE => |x, _| x.sqrt();
    cbrt on REALS => |x, _| x.cbrt();
    exp on REALS => |x, _| x.exp();
    exp2 on REALS => |x, _| x.exp2();
    exp_m1 on REALS => |x, _| x.exp_m1();
    ln on POSITIVE => |x, _| x.ln();
    log on POSITIVE => |x, _| x.log(3.0);
    log2 on POSITIVE => |x, _| x.log2();
    log10 on POSITIVE => |x, _| x.log10();
    ln_1p on UNIT => |x, _| x.ln_1p();
    sin on REALS => |x, _| x.sin();
    cos on REALS => |x, _| x.cos();
    sin_cos on REALS => |x, y| x.sin_cos().0 * y.sin_cos().1;
    tan on REALS => |x, _| x.tan();
    asin on UNIT => |x, _| x.asin();
    acos on UNIT => |x, _| x.acos();
    atan on REALS => |x, _| x.atan();
    atan2 on REALS => |x, y| x.atan2(y);
    sinh on REALS => |x, _| x.sinh();
    cosh on REALS => |x, _| x.cosh();
    tanh on REALS => |x, _| x.tanh();
    asinh on REALS => |x, _| x.asinh();
    acosh on &[1.1, 2.0, 30.0] => |x, _| x.acosh();
    atanh on UNIT => |x, _| x.atanh();
    sph_j0 on REALS => |x, _| x.sph_j0();
    sph_j1 on REALS => |x, _| x.sph_j1();
    sph_j2 on REALS => |x, _| x.sph_j2();
}

/// Two ways to write one function, of which the second uses only rules that are checked above.
macro_rules! identities {
    ($($name:ident: |$x:ident, $y:ident| $ours:expr, $plain:expr;)*) => {$(
        #[test]
        fn $name() {
            let ours = mspg_ad::objective!(|x| { let ($x, $y) = (x[0], x[1]); $ours });
            let plain = mspg_ad::objective!(|x| { let ($x, $y) = (x[0], x[1]); $plain });
            for point in [[0.3, 1.9], [2.2, 0.7]] {
                let [(value, gradient), ..] = every_way(plain.clone(), &point);
                for found in every_way(ours.clone(), &point) {
                    assert_close(&[found.0], &[value], 1e-14);
                    assert_close(&found.1, &gradient, 1e-14);
                }
                let [found, expected] = [hessian(ours.clone(), &point), hessian(plain.clone(), &point)];
                assert_close(found.unwrap().as_slice(), expected.unwrap().as_slice(), 1e-13);
            }
        }
    )*};
}

identities! {
    hypot: |x, y| x.hypot(y), (x * x + y * y).sqrt();
    xlogx: |x, y| (x * y).xlogx(), x * y * (x * y).ln();
    min_and_max: |x, y| x.min(y) * x.max(y).powi(2), if x < y { x * y * y } else { y * x * x };
    clamp: |x, y| x.clamp(0.5, y * 4.0) * y, if x < 0.5 { y * 0.5 } else { x * y };
    floats_on_the_left: |x, y| (2.0 - x) * (3.0 / y), (-x + 2.0) * y.recip() * 3.0;
    remainders: |x, y| (x % y) * (5.0 % x) * (y % 0.5), {
        let [a, b, c] = [x.re() / y.re(), 5.0 / x.re(), y.re() / 0.5].map(f64::trunc);
        (x - a * y) * (5.0 - b * x) * (y - c * 0.5)
    };
}

#[test]
fn the_functions_of_a_real_field_match_those_of_floats() {
    fn each<R: mspg_ad::nalgebra::RealField + Copy>(x: R, y: R) -> [R; 18] {
        [
            x.modulus() * x.norm1() + x.modulus_squared(),
            x.real() * x.conjugate() + x.imaginary() + x.argument(),
            x.scale(y) + x.unscale(y),
            x * (x.floor() + x.ceil() * y + x.round() * x + x.trunc() * y * y),
            x.fract(),
            x.sinc(),
            y.log(x * x),
            y.powf(x) + y.powc(x * y),
            x.hypot(y) + x.mul_add(y, x),
            y.copysign(x) * x.signum() + x.copysign(y),
            x.min(y) * x.max(y).powi(2),
            x.clamp(-y, y),
            x.atan2(y),
            y.try_sqrt().unwrap() + (-y).try_sqrt().unwrap_or(x),
            x.sin_cos().1,
            x * R::pi() + y * R::two_pi() + R::e() * R::ln_2() * R::frac_pi_6(),
            if x.is_sign_negative() && y.is_sign_positive() && x.is_finite() { x } else { y },
            x * mspg_ad::nalgebra::convert(2.5),
        ]
    }
    for ([x, y], k) in
        [[-1.7, 0.6], [2.2, 3.4]].into_iter().flat_map(|at| (0..18).map(move |k| (at, k)))
    {
        let derivative =
            |dx: f64, dy: f64| (each(x + dx, y + dy)[k] - each(x - dx, y - dy)[k]) / 2e-6;
        for (value, gradient) in every_way(mspg_ad::objective!(|x| each(x[0], x[1])[k]), &[x, y]) {
            assert_close(&[value], &[each(x, y)[k]], 1e-14);
            assert_close(&gradient, &[derivative(1e-6, 0.0), derivative(0.0, 1e-6)], 1e-7);
        }
    }
}
