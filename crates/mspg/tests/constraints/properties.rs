//! Seeded problems that are built around a known minimum, or around a proof that there is none.

use crate::support::*;
use fastrand::Rng;
use mspg::{Bounds, Constraint, Solution, Status, constraint, minimize_constrained, objective};

/// Minimise `g'd + d'd / 2 + Σ d⁴` under `a'd + curvature d'd <= slack`, where `d = x - minimiser`.
struct Convex {
    minimiser: Vec<f64>,
    gradient: Vec<f64>,
    rows: Vec<(Vec<f64>, f64, [f64; 2])>,
    lower: Vec<f64>,
    start: Vec<f64>,
}

fn vector(random: &mut Rng, n: usize) -> Vec<f64> {
    (0..n).map(|_| 2.0 * random.f64() - 1.0).collect()
}

/// Its gradient is chosen to meet the KKT conditions. Some active rows have a multiplier of zero.
fn convex(random: &mut Rng, n: usize) -> Convex {
    let (minimiser, mut gradient, mut rows) = (vector(random, n), vec![0.0; n], Vec::new());
    for k in 0..random.usize(1..2 * n.min(8)) {
        let (normal, curvature) =
            (vector(random, n), if random.bool() { random.f64() } else { 0.0 });
        let (multiplier, curvature, limits) = match random.u8(..4) {
            _ if 3 * k >= n => (0.0, curvature, [-INF, 0.1 + random.f64()]),
            0 => (random.f64() - 0.5, 0.0, [0.0; 2]),
            1 => (0.0, curvature, [-INF, 0.0]),
            _ => (random.f64(), curvature, [-INF, 0.0]),
        };
        gradient.iter_mut().zip(&normal).for_each(|(g, a)| *g -= multiplier * a);
        rows.push((normal, curvature, limits));
    }
    let mut lower = vec![-INF; n];
    for j in (2..n).step_by(4) {
        (lower[j], gradient[j]) = (minimiser[j], gradient[j] + random.f64());
    }
    Convex {
        minimiser,
        gradient,
        rows,
        lower,
        start: vector(random, n).iter().map(|x| 3.0 * x).collect(),
    }
}

/// With every variable and function in units of up to `decades` powers of ten. The point comes back in the first units.
fn solve(problem: &Convex, random: &mut Rng, decades: i32) -> Solution {
    let Convex { minimiser, gradient, rows, lower, start } = problem;
    let mut unit = || 10f64.powi(random.i32(-decades..=decades));
    let (units, of_objective): (Vec<f64>, _) = (minimiser.iter().map(|_| unit()).collect(), unit());
    let (units, scaled) =
        (&units, |x: &[f64]| x.iter().zip(&units).map(|(x, unit)| x * unit).collect::<Vec<_>>());
    let f = objective!(|x: &[T]| {
        let moves = (0..x.len()).map(|j| (x[j] / units[j] - minimiser[j], gradient[j]));
        of_objective * moves.map(|(d, g)| g * d + 0.5 * d * d + d.powi(4)).sum::<T>()
    });
    let constraints = rows.iter().map(|(normal, curvature, [lower, upper])| {
        let unit = unit();
        let row = constraint!(move |x: &[T]| {
            let moves = (0..x.len()).map(|j| (x[j] / units[j] - minimiser[j], normal[j]));
            unit * moves.map(|(d, a)| a * d + *curvature * d * d).sum::<T>()
        });
        row.at_least(unit * lower).at_most(unit * upper)
    });
    let constraints: Vec<Constraint> = constraints.collect();
    let mut best =
        minimize_constrained(f, &scaled(start), &Bounds::new(scaled(lower), INF), constraints)
            .unwrap();
    best.x.iter_mut().zip(units).for_each(|(x, unit)| *x /= unit);
    best
}

#[test]
fn convex_problems_reach_their_minimum_in_any_units() {
    for seed in 0..400 {
        let random = &mut Rng::with_seed(seed);
        let n = match seed % 20 {
            0 => 60,
            1 => 300,
            _ => random.usize(2..20),
        };
        let problem = convex(random, n);
        for decades in [0, 4] {
            let best = solve(&problem, random, decades);
            let error = best
                .x
                .iter()
                .zip(&problem.minimiser)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            assert!(
                best.status.is_converged() && error < 1e-5,
                "seed {seed}, {decades} decades: {error}\n{best}"
            );
        }
    }
}

#[test]
fn a_row_that_contradicts_a_combination_of_others_is_infeasible() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let n = if seed % 20 == 0 { 60 } else { random.usize(2..20) };
        let mut problem = convex(random, n);
        // Each row implies `a'd <= upper`, so their sum does.
        let sum = (0..n).map(|j| -problem.rows.iter().map(|row| row.0[j]).sum::<f64>()).collect();
        let most: f64 = problem.rows.iter().map(|row| row.2[1]).sum();
        problem.rows.push((sum, 0.0, [-INF, -most - 10f64.powi(random.i32(-3..1))]));
        let best = solve(&problem, random, 3);
        assert!(
            best.status == Status::Infeasible && best.evaluations < 5000,
            "seed {seed}\n{best}"
        );
        assert!(best.constraints.conflicting.contains(&(problem.rows.len() - 1)));
    }
}
