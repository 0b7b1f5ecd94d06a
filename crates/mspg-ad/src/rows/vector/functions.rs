//! Elementary functions of eight numbers at once.
//!
//! The kept crates need a nightly compiler, or fix the width when they are compiled. Each function
//! here has a path for ordinary arguments, and leaves any other lane to the standard library. No
//! lane depends on its neighbours. The polynomials are Chebyshev fits over the reduced ranges.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

/// Adding this rounds a moderate number to a whole one, which the low bits then hold.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// In parts, whose products with a whole number of the reduction are exact but for the last.
const LN_2: [f64; 2] = [0.693_147_180_559_208_2, 7.371_002_565_167_799e-13];
const HALF_PI: [f64; 3] =
    [1.570_796_326_734_125_6, 6.077_100_506_303_966e-11, 2.022_266_248_795_950_6e-21];
/// Within this `exp` is a normal number, and below the second it is 0.
const EXP_RANGE: f64 = 708.0;
const EXP_UNDERFLOW: f64 = -746.0;
/// Within this `erfc` is a normal number, and beyond the second it is 0.
const ERFC_RANGE: f64 = 26.5;
const ERFC_UNDERFLOW: f64 = 27.3;
const SINE_RANGE: f64 = 1e5;
/// The exponent multiplies the error of the logarithm.
const MOST_EXPONENT: f64 = 8.0;

/// `(exp r - 1 - r) / r²`, for `|r| ≤ ln 2 / 2`.
#[rustfmt::skip]
const EXP: [f64; 11] = [
    0.5, 0.1666666666666667, 0.04166666666666667, 0.008333333333326136, 0.0013888888888883748,
    1.9841269874820627e-4, 2.4801587325547743e-5, 2.7557255400206422e-6, 2.75572736431103e-7,
    2.5105217004720745e-8, 2.0914686968086876e-9,
];
/// `(2 atanh s - 2s) / s³` in `s²`, for `|s| ≤ 3 - √8`.
#[rustfmt::skip]
const ATANH: [f64; 7] = [
    0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878,
    0.18182889455674947, 0.15331710618210773, 0.14616585424888623,
];
/// `(sin r - r) / r³` and `(cos r - 1 + r²/2) / r⁴` in `r²`, for `|r| ≤ π/4`.
#[rustfmt::skip]
const SIN: [f64; 6] = [
    -0.16666666666666666, 0.008333333333330946, -1.984126983675497e-4, 2.755731610068303e-6,
    -2.5051131455427946e-8, 1.591810123027412e-10,
];
#[rustfmt::skip]
const COS: [f64; 6] = [
    0.041666666666666664, -0.0013888888888887395, 2.4801587298763433e-5, -2.7557317270560326e-7,
    2.0876146024689747e-9, -1.1382614868556325e-11,
];
/// `(1 + 2x) exp(x²) erfc x` in `(x - 4) / (x + 4)`, for `x` up to 27, after Shepherd and Laframboise.
#[rustfmt::skip]
const ERFC: [f64; 22] = [
    1.2329951186255526, -0.13962111684056266, 0.015379652102606604, 0.06809705425471449,
    -0.1010390660356004, 0.09373283499761037, -0.06633036582703292, 0.037167515547607895,
    -0.016197733896764707, 0.005031969913248749, -0.0007577743151013204, -0.00019925652396391021,
    0.00015062576331303587, -2.4399062228211182e-5, -1.123245041907427e-5, 5.707503149095396e-6,
    3.1069099723587845e-7, -8.192379625773451e-7, 5.8048265766627736e-8, 1.0182310939611469e-7,
    -9.122432641818368e-9, -8.791338540915347e-9,
];
/// `erf x / x` in `x²`, for `|x| ≤ 1`.
#[allow(clippy::approx_constant)]
#[rustfmt::skip]
const ERF: [f64; 12] = [
    1.1283791670955126, -0.37612638903183543, 0.11283791670945006, -0.02686617064323777,
    0.0052239776071164225, -0.0008548325975389692, 0.00012055294904839707, -1.492473690741966e-5,
    1.6447424703317362e-6, -1.6208483801871705e-7, 1.3720064546777686e-8, -7.795898827002142e-10,
];

#[inline(always)]
fn like<S: Simd>(x: f64x8<S>, value: f64) -> f64x8<S> {
    f64x8::splat(x.simd, value)
}

/// Horner's rule on the even and the odd powers apart, which halves its latency.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: f64x8<S>, coefficients: [f64; N]) -> f64x8<S> {
    let (square, mut parts) = (x * x, [x; 2]);
    for k in (0..N).rev() {
        let coefficient = like(x, coefficients[k]);
        parts[k % 2] = if k + 2 < N { parts[k % 2] * square + coefficient } else { coefficient };
    }
    parts[0] + parts[1] * x
}

/// `fast`, with `exact` of the arguments in the lanes that are not ordinary.
#[inline(always)]
fn mended<S: Simd>(
    fast: f64x8<S>,
    is_ordinary: mask64x8<S>,
    [a, b]: [f64x8<S>; 2],
    exact: fn(f64, f64) -> f64,
) -> f64x8<S> {
    #[cold]
    #[inline(never)]
    fn mend(bits: u64, [mut fast, a, b]: [[f64; 8]; 3], exact: fn(f64, f64) -> f64) -> [f64; 8] {
        (0..8).filter(|lane| bits >> lane & 1 == 0).for_each(|k| fast[k] = exact(a[k], b[k]));
        fast
    }
    if is_ordinary.all_true() {
        return fast;
    }
    let arrays = [fast.to_array(), a.to_array(), b.to_array()];
    f64x8::load_array(fast.simd, mend(is_ordinary.to_bitmask(), arrays, exact))
}

/// `2^k` and `r`, such that `x = k ln 2 + r`.
#[inline(always)]
fn reduce<S: Simd>(x: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let rounded = x * LOG2_E + (ROUNDER + 1023.0);
    let k = rounded - (ROUNDER + 1023.0);
    (f64x8::from_bits(rounded.to_bits() << 52), x - k * LN_2[0] - k * LN_2[1])
}

#[inline(always)]
fn reduced_exp_m1<S: Simd>(r: f64x8<S>) -> f64x8<S> {
    r + r * r * polynomial(r, EXP)
}

#[inline(always)]
pub(super) fn exp<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let (power, r) = reduce(x);
    let (fast, is_ordinary) = ((reduced_exp_m1(r) + 1.0) * power, x.abs().simd_lt(EXP_RANGE));
    if is_ordinary.all_true() {
        return fast;
    }
    // The tails of a peak are common enough to stay off the slow path.
    let is_zero = x.simd_lt(EXP_UNDERFLOW);
    mended(is_zero.select(like(x, 0.0), fast), is_ordinary | is_zero, [x, x], |x, _| x.exp())
}

#[inline(always)]
pub(super) fn exp_m1<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let (power, r) = reduce(x.simd_lt(-EXP_RANGE).select(like(x, -EXP_RANGE), x));
    let fast = (reduced_exp_m1(r) * power + (power - 1.0)).copysign(x);
    mended(fast, x.simd_lt(EXP_RANGE), [x, x], |x, _| x.exp_m1())
}

#[inline(always)]
fn is_positive_normal<S: Simd>(x: f64x8<S>) -> mask64x8<S> {
    x.simd_ge(f64::MIN_POSITIVE) & x.simd_le(f64::MAX)
}

/// Three parts of `ln x`, of which the first two are exact.
#[inline(always)]
fn ln_parts<S: Simd>(x: f64x8<S>) -> [f64x8<S>; 3] {
    // x = 2^k (1 + f), with 1 + f between the roots of a half and of two.
    let shifted: u64x8<S> = x.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64x8::from_bits(shifted >> 52 | ROUNDER.to_bits()) - (ROUNDER + 1023.0);
    let f = f64x8::from_bits((shifted & (u64::MAX >> 12)) + FRAC_1_SQRT_2.to_bits()) - 1.0;
    let (s, half_square) = (f / (f + 2.0), f * f * 0.5);
    let rest = s * (half_square + s * s * polynomial(s * s, ATANH)) + k * LN_2[1];
    [k * LN_2[0], f, rest - half_square]
}

#[inline(always)]
pub(super) fn ln<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let [whole, f, rest] = ln_parts(x);
    mended(whole + (f + rest), is_positive_normal(x), [x, x], |x, _| x.ln())
}

#[inline(always)]
pub(super) fn ln_1p<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let sum = x + 1.0;
    let ([whole, f, rest], lost) = (ln_parts(sum), x - (sum - 1.0));
    let fast = (whole + (f + (rest + lost / sum))).copysign(x);
    mended(fast, is_positive_normal(sum), [x, x], |x, _| x.ln_1p())
}

/// The leading 26 bits, so that the product of two such numbers is exact.
#[inline(always)]
fn leading<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    f64x8::from_bits(x.to_bits() & (u64::MAX << 27))
}

#[inline(always)]
pub(super) fn pow<S: Simd>(x: f64x8<S>, y: f64x8<S>) -> f64x8<S> {
    // y ln x is carried in two parts, since `exp` turns its absolute error into a relative one.
    let [whole, f, rest] = ln_parts(x);
    let (ln_high, y_high) = (leading(whole + (f + rest)), leading(y));
    let ln_low = whole - ln_high + f + rest;
    let (high, low) = (y_high * ln_high, (y - y_high) * ln_high + y * ln_low);
    let (power, r) = reduce(high);
    let is_ordinary =
        is_positive_normal(x) & y.abs().simd_le(MOST_EXPONENT) & high.abs().simd_lt(EXP_RANGE);
    mended((reduced_exp_m1(r + low) + 1.0) * power, is_ordinary, [x, y], f64::powf)
}

#[inline(always)]
pub(super) fn hypot<S: Simd>(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
    let squares = a * a + b * b;
    // Above this, a square that has underflowed is lost in the rounding of the other.
    let is_ordinary = squares.simd_gt(f64::MIN_POSITIVE / f64::EPSILON) & squares.simd_le(f64::MAX);
    mended(squares.sqrt(), is_ordinary, [a, b], f64::hypot)
}

/// `sin x`, or `cos x`, which is a quarter turn on.
#[inline(always)]
pub(super) fn sine<S: Simd>(x: f64x8<S>, is_cosine: bool) -> f64x8<S> {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let k = rounded - ROUNDER;
    let r = x - k * HALF_PI[0] - k * HALF_PI[1] - k * HALF_PI[2];
    let square = r * r;
    let sin = (r + r * square * polynomial(square, SIN)).copysign(r);
    let cos = square * (square * polynomial(square, COS) - 0.5) + 1.0;
    let quarters = rounded.to_bits() + u64::from(is_cosine);
    let magnitude = (quarters & 1).simd_eq(0).select(sin, cos);
    let fast = f64x8::from_bits(magnitude.to_bits() ^ (quarters & 2) << 62);
    let exact = if is_cosine { |x: f64, _| x.cos() } else { |x: f64, _| x.sin() };
    mended(fast, x.abs().simd_lt(SINE_RANGE), [x, x], exact)
}

#[inline(always)]
pub(super) fn tanh<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let decay = exp_m1(x.abs() * -2.0);
    (decay / (decay + 2.0)).copysign(x)
}

#[inline(always)]
pub(super) fn softplus<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    x.simd_gt(0.0).select(x, like(x, 0.0)) + ln_1p(exp(-x.abs()))
}

#[inline(always)]
pub(super) fn sigmoid<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let decay = exp(-x.abs());
    x.simd_lt(0.0).select(decay, like(x, 1.0)) / (decay + 1.0)
}

/// `erfc |x|`, or 0 beyond its range.
#[inline(always)]
fn upper_tail<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let (x, high) = (x.abs(), leading(x.abs()));
    // x² is carried in two parts, as the exponent of `pow` is.
    let (power, r) = reduce(-high * high);
    let decay = (reduced_exp_m1(r - (x - high) * (x + high)) + 1.0) * power;
    let tail = polynomial((x - 4.0) / (x + 4.0), ERFC) / (x * 2.0 + 1.0) * decay;
    x.simd_gt(ERFC_RANGE).select(like(x, 0.0), tail)
}

#[inline(always)]
pub(super) fn erfc<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    let tail = upper_tail(x);
    let is_ordinary = x.simd_le(ERFC_RANGE) | x.simd_gt(ERFC_UNDERFLOW);
    mended(x.simd_lt(0.0).select(-tail + 2.0, tail), is_ordinary, [x, x], |x, _| libm::erfc(x))
}

#[inline(always)]
pub(super) fn erf<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    x.abs().simd_lt(1.0).select(x * polynomial(x * x, ERF), (-upper_tail(x) + 1.0).copysign(x))
}

#[inline(always)]
pub(super) fn normal_cdf<S: Simd>(x: f64x8<S>) -> f64x8<S> {
    erfc(x * -FRAC_1_SQRT_2) * 0.5
}

#[inline(always)]
pub(super) fn step<S: Simd>(a: f64x8<S>, b: f64x8<S>) -> f64x8<S> {
    a.simd_gt(b).select(like(a, 1.0), a.simd_lt(b).select(like(a, 0.0), like(a, f64::NAN)))
}
