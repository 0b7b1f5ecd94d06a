//! Each vector function against the standard library, to the error that the manual states.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use super::functions::*;

use crate::special;

#[rustfmt::skip]
const EDGES: [f64; 20] = [
    0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, 1e-17, 0.5, 1.0, 2.0, 8.0, 707.9, 708.0, 709.7, 709.8,
    745.1, 746.0, 1e5, 1e300, f64::MAX, f64::INFINITY, f64::NAN,
];

/// Every width that this processor has.
fn levels() -> Vec<Level> {
    let widest = Level::new();
    let mut levels = vec![Level::fallback(), widest];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    levels.extend(
        [widest.as_sse2().map(Simd::level), widest.as_avx2().map(Simd::level)]
            .into_iter()
            .flatten(),
    );
    levels
}

/// Floats of every size, moderate ones, neighbours of 1 and of multiples of π/2, and the edges.
fn arguments(seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut draw = |kind: usize| match kind % 8 {
        0 => f64::from_bits(random.u64(..)),
        1 => EDGES[random.usize(..EDGES.len())],
        2 => 1.0 + (random.f64() - 0.5) * 0.5f64.powi(random.i32(0..50)),
        3 => f64::from(random.u16(..)) * std::f64::consts::FRAC_PI_2,
        4 => 750.0 * random.f64(),
        5 => 8.0 * random.f64(),
        _ => 2f64.powf(24.0 * random.f64() - 20.0),
    };
    let mut values: Vec<f64> = (0..40_000).map(&mut draw).flat_map(|x| [x, -x]).collect();
    random.shuffle(&mut values);
    values
}

fn ulps(found: f64, expected: f64) -> u64 {
    if found.is_nan() && expected.is_nan() {
        0
    } else {
        found.to_bits().abs_diff(expected.to_bits())
    }
}

fn check(
    name: &str,
    most: u64,
    exact: fn(f64, f64) -> f64,
    fast: fn(Level, [[f64; 8]; 2]) -> [f64; 8],
) {
    let (a, b) = (arguments(1), arguments(2));
    for level in levels() {
        for (&a, &b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
            for (lane, found) in fast(level, [a, b]).into_iter().enumerate() {
                let (a, b) = (a[lane], b[lane]);
                let error = ulps(found, exact(a, b));
                assert!(error <= most, "{name}({a:e}, {b:e}) is {found:e}, off by {error}");
            }
        }
    }
}

macro_rules! within {
    ($($most:literal: |$x:ident $(, $y:ident)?| $fast:expr, $exact:expr;)*) => {$(
        check(stringify!($fast), $most, |$x, _y| { $(let $y = _y;)? $exact }, |level, [a, _b]| {
            dispatch!(level, simd => {
                let $x = f64x8::load_array(simd, a);
                $(let $y = f64x8::load_array(simd, _b);)?
                $fast.to_array()
            })
        });
    )*};
}

#[test]
fn each_function_keeps_its_error() {
    within! {
        1: |x| exp(x), x.exp();
        1: |x| ln(x), x.ln();
        1: |x| ln_1p(x), x.ln_1p();
        2: |x| exp_m1(x), x.exp_m1();
        2: |x| sine(x, false), x.sin();
        2: |x| sine(x, true), x.cos();
        4: |x| tanh(x), x.tanh();
        4: |x| softplus(x), special::softplus(x);
        4: |x| sigmoid(x), special::sigmoid(x);
        1: |x, y| hypot(x, y), x.hypot(y);
        4: |x| erf(x), special::erf(x);
        8: |x| erfc(x), special::erfc(x);
        8: |x| normal_cdf(x), special::normal_cdf(x);
        4: |x, y| pow(x, y), x.powf(y);
    }
}
