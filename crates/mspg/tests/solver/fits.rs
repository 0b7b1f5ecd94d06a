//! Fits with ordinary data, whose shape or start makes the stopping test work hard.

use crate::support::*;
use mspg::{Bounds, Oracle, Solver, minimize, with_gradient, without_gradient};
use std::convert::Infallible;

/// `|Ax - b|^2 / 2`.
fn least_squares<'a>(rows: &'a [Vec<f64>], b: &'a [f64]) -> impl Oracle<Error = Infallible> + 'a {
    with_gradient(move |x: &[f64], g: &mut [f64]| {
        g.fill(0.0);
        let term = |(row, b): (&Vec<f64>, &f64)| {
            let residual = dot(row, x) - b;
            g.iter_mut().zip(row).for_each(|(g, a)| *g += residual * a);
            0.5 * residual * residual
        };
        rows.iter().zip(b).map(term).sum()
    })
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn ill_conditioned_least_squares_with_many_bounds_in_reach() {
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let n = rng.usize(16..=30);
        let decay = |t: f64, j: usize| (-t / 10f64.powf(3.0 * j as f64 / n as f64)).exp();
        let rows: Vec<Vec<f64>> =
            (0..80).map(|i| (0..n).map(|j| decay(1.1f64.powi(i), j)).collect()).collect();
        let truth: Vec<f64> =
            (0..n).map(|j| if j % 7 == 3 { 1.0 + rng.f64() } else { 0.0 }).collect();
        let b: Vec<f64> =
            rows.iter().map(|row| dot(row, &truth) + 0.01 * (rng.f64() - 0.5)).collect();
        for start in [0.0, 1e4] {
            let (f, bounds) = (least_squares(&rows, &b), Bounds::uniform(0.0, INF));
            let best = safely(&Solver::new(), f, &vec![start; n], &bounds);
            // By convexity, this bounds the gap to any point with no entry above 10.
            let gap: f64 =
                (best.x.iter().zip(&best.gradient)).map(|(x, g)| (g * x).max(g * (x - 10.0))).sum();
            assert!(best.status.is_converged() && gap < 0.01 * best.value, "{seed}, {gap}: {best}");
        }
    }
}

/// From equal entries, every gradient keeps the columns of a factor equal, and leads to a saddle.
#[test]
fn a_factorisation_from_a_symmetric_start() {
    const RANK: usize = 3;
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (rows, columns) = (rng.usize(8..20), rng.usize(8..20));
        let truth: Vec<f64> = (0..(rows + columns) * RANK).map(|_| 0.1 + rng.f64()).collect();
        let at = |i: usize| i * RANK..(i + 1) * RANK;
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            g.fill(0.0);
            let mut value = 0.0;
            for (i, j) in (0..rows).flat_map(|i| (rows..rows + columns).map(move |j| (i, j))) {
                let residual = dot(&x[at(i)], &x[at(j)]) - dot(&truth[at(i)], &truth[at(j)]);
                value += 0.5 * residual * residual;
                for (a, b) in at(i).zip(at(j)) {
                    g[a] += residual * x[b];
                    g[b] += residual * x[a];
                }
            }
            value
        });
        let best = safely(&Solver::new(), f, &vec![1.0; truth.len()], &Bounds::uniform(0.0, INF));
        assert!(best.status.is_converged() && best.value < 1e-6, "{seed}: {best}");
    }
}

/// The counts are exactly the model's means. The start's value is about 1e19 to 1e106.
#[test]
fn a_poisson_trend_in_calendar_years_without_a_gradient() {
    let f = |x: &[f64]| -> f64 {
        let term = |year: f64| {
            let log_mean = x[0] + x[1] * year;
            log_mean.exp() - (0.04 * year - 78.0).exp() * log_mean
        };
        (1990..2020).map(f64::from).map(term).sum()
    };
    for slope in [0.02, 0.05, 0.1, 0.12] {
        let best = minimize(without_gradient(f), &[0.5, slope], &Bounds::none()).unwrap();
        assert!(best.status.is_converged() && distance(&best.x, &[-78.0, 0.04]) < 1e-2, "{best}");
    }
}

/// The data are a polynomial plus high differences of a spike, which are orthogonal to every
/// polynomial of the fit. So the least sum of squares is that of the differences.
#[test]
fn a_polynomial_in_raw_powers_without_a_gradient() {
    for n in 7..=11 {
        let mut noise = vec![0.0; 60];
        noise[20] = 1e-4;
        for _ in 0..n {
            (1..60).rev().for_each(|i| noise[i] -= noise[i - 1]);
        }
        let f = |x: &[f64]| -> f64 {
            let term = |(i, noise): (usize, &f64)| {
                let t = i as f64 / 12.0;
                let fitted = x.iter().rev().fold(0.0, |sum, x| sum * t + x);
                (fitted - (1.0 + t - 0.3 * t * t) - noise).powi(2)
            };
            noise.iter().enumerate().map(term).sum()
        };
        let best = minimize(without_gradient(f), &vec![0.0; n], &Bounds::none()).unwrap();
        let is_least = best.value < 1.001 * dot(&noise, &noise);
        assert!(best.status.is_converged() && is_least && best.evaluations < 5000, "{n}: {best}");
    }
}
