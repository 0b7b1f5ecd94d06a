//! Sums over windows and grids exchange their own edges.

use crate::{job::*, support::*};
use mspg::{Bounds, Grid, Oracle, Solver, Windows, compose, nalgebra::DMatrix, terms};
use mspg_mpi::Distribute;
use std::{convert::Infallible, ops::Range, sync::Mutex};

/// Compares the value and the gradient with those of one process.
fn check(
    world: &World,
    mut f: impl Oracle<Error = Infallible>,
    n: usize,
    own: Range<usize>,
    seed: u64,
) {
    let mut random = fastrand::Rng::with_seed(seed);
    let x: Vec<f64> = (0..n).map(|_| random.f64()).collect();
    let mut gradient = vec![0.0; n];
    let value = f.evaluate(&x, &mut gradient).unwrap();
    let once = Solver::new().max_evaluations(1).threads(1 + seed as usize % 2).over(world);
    match once.minimize(f, &x[own.clone()], &Bounds::none()) {
        Ok(first) => {
            assert!((first.value - value).abs() <= 1e-12 * value.abs(), "seed {seed}");
            assert!(distance(&first.gradient, &gradient[own]) < 1e-11, "seed {seed}");
        }
        Err(error) => {
            assert!(value == 0.0 && error.to_string().contains("fits nowhere"), "{error}")
        }
    }
}

#[test]
fn windows_agree_with_one_process() {
    on_ranks(&[1, 2, 4], |world, _| {
        for seed in 0..150 {
            let mut random = fastrand::Rng::with_seed(seed);
            let n = if seed % 50 == 9 { 150_000 } else { random.usize(1..24) };
            let own = slice(world, n, seed);
            let wide = terms!(Windows, |i, [a, b, c, d, e]| (a * b - c + d * e * (i % 5) as f64)
                .sin()
                + 2.0);
            check(world, wide.clone(), n, own.clone(), seed);
            let (first, end) = (random.usize(0..=n), random.usize(0..=n));
            let pairs = terms!(Windows, |i, [a, b]| a * b * b * (1 + i % 3) as f64);
            let singles = terms!(Windows, |i, [a]| a.exp() * (1 + i % 4) as f64);
            let sum = singles + 3.0 * pairs.within(first.min(end)..first.max(end)) + wide;
            check(world, sum, n, own, seed);
        }
    });
}

#[test]
fn grids_agree_with_one_process() {
    on_ranks(&[1, 2, 4], |world, _| {
        for seed in 0..400 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (rows, columns) = if seed % 100 == 9 {
                (500, 300)
            } else {
                (random.usize(1..10), random.usize(1..7))
            };
            let stencil = [0; 3].map(|_| (random.usize(0..4), random.usize(0..4)));
            let cells = Grid::new(rows, columns, stencil).border(random.usize(0..4), 0.7);
            let f =
                terms!(cells, |(r, c), [a, b, d]| (a * b + d * (r % 3 + c % 5) as f64).cos() + 2.0);
            let own = slice(world, rows, seed);
            let own = own.start * columns..own.end * columns;
            check(world, f.clone(), rows * columns, own.clone(), seed);

            // Two more variables on the first rank, before the grid.
            let own = if rank(world) == 0 { 0 } else { own.start + 2 }..own.end + 2;
            check(world, f.within(2..), rows * columns + 2, own, seed);
        }
    });
}

#[test]
fn a_term_is_evaluated_only_where_its_corner_is() {
    on_ranks(&[3], |world, _| {
        let (own, seen) = (slice(world, 30, 0), Mutex::new(Vec::new()));
        let once = Solver::new().max_evaluations(1).over(world);
        let windows = terms!(Windows, |i, [a, _, c]| {
            seen.lock().unwrap().push(i);
            a * c
        });
        once.minimize(windows, &vec![1.0; own.len()], &Bounds::none()).unwrap();
        assert!(seen.lock().unwrap().drain(..).all(|i| own.contains(&i)));

        let grid = terms!(Grid::new(30, 4, [(0, 0), (1, 1)]).border(1, 0.0), |(r, _), [a, b]| {
            seen.lock().unwrap().push(r.clamp(1, 30) - 1);
            a * b
        });
        once.minimize(grid, &vec![1.0; 4 * own.len()], &Bounds::none()).unwrap();
        assert!(seen.lock().unwrap().iter().all(|row| own.contains(row)));
    });
}

#[test]
fn lists_and_operators_are_each_ranks_own() {
    on_ranks(&[2], |world, _| {
        let (a, b) = (DMatrix::from_row_slice(2, 2, &[2.0, 0.0, 0.0, 4.0]), [2.0, 2.0]);
        let fit = compose(terms!(Windows, |i, [y]| (y - b[i]).powi(2)), &a);
        let lists = if rank(world) == 0 { vec![] } else { vec![[0, 1]] };
        let tie = terms!(lists, |_, [a, b]| (a - 2.0 * b).powi(2));
        let best = Solver::new().over(world).minimize(fit + tie, &[0.0; 2], &Bounds::none());
        assert!(distance(&best.unwrap().x, &[1.0, 0.5]) < 1e-6);
    });
}
