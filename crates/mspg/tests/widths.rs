//! Every vector width and number of threads gives the same bits. This file has one test, since the
//! width is set for the whole process.

use mspg::{
    Bounds, Grid, Method, Real, Solver, covariance, residuals, rows, special, terms, with_gradient,
};
use mspg_core::internal::{limit_vector_width, vector_width};
use std::fmt::{Debug, Write};

/// A chain of quartic springs with uneven loads, many of whose variables end on a bound.
fn chain<F: Real>(solver: &Solver, n: usize) -> impl Debug {
    let of = |x: f64| num_traits::cast::<f64, F>(x).unwrap();
    let f = with_gradient(|x: &[F], g: &mut [F]| {
        let mut value = F::zero();
        for i in 1..x.len() {
            let (stretch, load) = (x[i] - x[i - 1], of((i * 37 % 11) as f64 - 5.0));
            let tension = stretch + stretch.powi(3);
            value = value + stretch.powi(2) * of(0.5) + stretch.powi(4) * of(0.25) - load * x[i];
            (g[i - 1], g[i]) = (g[i - 1] - tension, g[i] + tension - load);
        }
        value
    });
    let upper: Vec<F> = (0..n).map(|i| of(0.3 + (i % 7) as f64 * 0.2)).collect();
    let bounds = Bounds::new(vec![-F::one(); n], upper);
    let best = solver.minimize(f, &vec![of(0.1); n], &bounds).unwrap();
    assert!(best.iterations > 0);
    best
}

/// Floats are printed with all their digits.
fn results(threads: usize) -> String {
    let (mut text, solver) = (String::new(), Solver::new().threads(threads).max_iterations(60));
    let mut note = |result: &dyn Debug| writeln!(text, "{result:?}").unwrap();
    for method in [Method::Auto, Method::Mspg, Method::Spg2, Method::Newton] {
        let solver = solver.clone().method(method);
        for n in [3, 8, 21, 32, 77, if method == Method::Newton { 130 } else { 8200 }] {
            note(&(chain::<f64>(&solver, n), chain::<f32>(&solver, n)));
        }
    }
    note(&chain::<f64>(&solver.clone().max_iterations(8), 140_000));

    let film =
        terms!(Grid::new(30, 30, [(1, 1), (1, 2), (2, 1)]).border(1, 0.0), |_, [u, a, b]| {
            ((a - u).powi(2) + (b - u).powi(2) + 0.01).sqrt() - 0.02 * u
        });
    note(&solver.minimize(film, &[0.0; 900], &Bounds::uniform(0.0, 0.1)).unwrap());

    for count in [7, 100, 20_000] {
        let t: Vec<f64> = (0..count).map(|i| 5.0 * f64::from(i) / f64::from(count)).collect();
        let y: Vec<f64> = t.iter().map(|t| 3.0 * (-t).exp() + 0.01 * (97.0 * t).sin()).collect();
        // The first has normal equations. The second is ill conditioned, and so has a QR factor.
        for slope in [1.0, 1e-6] {
            let mut f = residuals!([&t, &y], |p, [t, y]| {
                p[0] * (-p[1] * t).exp() + p[2] + p[3] * (1.0 + slope * t) - y
            });
            let fit = solver.minimize(&mut f, &[1.0, 0.5, 0.0, 0.0], &Bounds::none()).unwrap();
            note(&(covariance(f, &fit), fit));
        }
        let f = rows!([&t, &y], |p, [t, y]| {
            let z = p[0] * t + p[1];
            let smooth = special::softplus(z) - y * z + (z.sin() * z.tanh()).exp_m1();
            if z > 0.5 { smooth + z.powd(p[2]) * z.ln() } else { smooth + special::sigmoid(z) }
        });
        note(&solver.minimize(f, &[0.7, 0.2, 1.3], &Bounds::uniform(-2.0, 2.0)).unwrap());
    }
    text
}

#[test]
fn every_width_gives_the_same_bits() {
    let (widest, _) = vector_width();
    let expected = results(1);
    for (bits, threads) in [(128, 1), (128, 2), (256, 3), (512, 2)] {
        limit_vector_width(bits);
        assert_eq!(vector_width().0, bits.min(widest));
        let differs = results(threads).lines().zip(expected.lines()).position(|(a, b)| a != b);
        assert_eq!(differs, None, "{bits} bits, {threads} threads");
    }
}
