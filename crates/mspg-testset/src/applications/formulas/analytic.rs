//! Wood's function, chained Rosenbrock and the exponential sum.

use mspg_ad::Scalar;

pub(crate) fn wood_gradient(x: &[f64], g: &mut [f64]) -> f64 {
    let (first, second) = (x[0] * x[0] - x[1], x[2] * x[2] - x[3]);
    let [a, b, c, d] = [0, 1, 2, 3].map(|i| x[i] - 1.0);
    g.copy_from_slice(&[
        400.0 * x[0] * first + 2.0 * a,
        -200.0 * first + 20.2 * b + 19.8 * d,
        360.0 * x[2] * second + 2.0 * c,
        -180.0 * second + 20.2 * d + 19.8 * b,
    ]);
    let valleys = 100.0 * first * first + 90.0 * second * second;
    valleys + a * a + c * c + 10.1 * (b * b + d * d) + 19.8 * b * d
}

pub(crate) fn rosenbrock_value<T: Scalar>(x: &[T]) -> T {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

pub(crate) fn rosenbrock_gradient(x: &[f64], g: &mut [f64]) -> f64 {
    let (mut value, mut from_before) = (0.0, 0.0);
    for ((&x, &next), g) in x.iter().zip(&x[1..]).zip(&mut *g) {
        let (valley, gap) = (next - x * x, 1.0 - x);
        value += 100.0 * valley * valley + gap * gap;
        *g = from_before - 400.0 * x * valley - 2.0 * gap;
        from_before = 200.0 * valley;
    }
    g[x.len() - 1] = from_before;
    value
}

fn weight(index: usize) -> f64 {
    0.1 * (index + 1) as f64
}

pub(crate) fn exponential_value<T: Scalar>(x: &[T]) -> T {
    x.iter().enumerate().map(|(i, &x)| weight(i) * (x.exp() - x)).sum()
}

pub(crate) fn exponential_gradient(x: &[f64], g: &mut [f64]) -> f64 {
    let term = |(i, (&x, g)): (usize, (&f64, &mut f64))| {
        let exp = x.exp();
        *g = weight(i) * (exp - 1.0);
        weight(i) * (exp - x)
    };
    x.iter().zip(g).enumerate().map(term).sum()
}
