//! Sparse fits of random structures, against the dense factor of a hand-coded Jacobian.

use fastrand::Rng;
use mspg::nalgebra::{DMatrix, DVector};
use mspg::{Bounds, Residuals, covariance, minimize, pick, residuals, with_jacobian};

use crate::support::{INF, assert_near, assert_same, normal, solve};

/// The three variables that a group of rows reads, which need not differ.
fn structure(kind: u64, n: usize, group: usize, random: &mut Rng) -> [usize; 3] {
    let own = group % n;
    match kind {
        0 => [own, random.usize(..2), random.usize(2..4)],
        1 => [own, (own + 1) % n, (own + 2) % n],
        2 => [own, random.usize(..n / 4), random.usize(n / 4..n / 2)],
        3 => [own, own / 3, own / 9],
        4 => [own, (own + 1) % n, (own + 9) % n],
        _ => [own, random.usize(..n), random.usize(..n)],
    }
}

#[test]
fn random_structures_agree_with_the_dense_solution() {
    let mut on_bounds = 0;
    for seed in 0..48 {
        let random = &mut Rng::with_seed(seed);
        let n = random.usize(65..110);
        let (mut names, mut rows): (Vec<usize>, _) = ((0..n).collect(), Vec::new());
        random.shuffle(&mut names);
        let truth: Vec<f64> = (0..n).map(|_| 0.5 + random.f64()).collect();
        // A predictor far from zero makes the Jacobian too ill conditioned for the normal equations.
        let offset = if seed % 4 == 3 { 3e4 } else { 0.0 };
        for group in 0..2 * n {
            let [a, b, c] = structure(seed / 8, n, group, random).map(|k| names[k]);
            for _ in 0..random.usize(1..8) {
                let t = 0.2 + 2.0 * random.f64();
                let clean = truth[a] * (-truth[b] * t).exp()
                    + truth[c] * t
                    + truth[names[0]]
                    + truth[names[1]] * (t + offset) * (t + offset) / (1.0 + offset);
                let weight = if random.u8(..20) == 0 { 0.0 } else { 0.5 + random.f64() };
                rows.push([a as f64, b as f64, c as f64, t, clean + 0.01 * normal(random), weight]);
            }
        }
        if random.bool() {
            random.shuffle(&mut rows);
        }
        let [a, b, c, t, y, weights] =
            [0, 1, 2, 3, 4, 5].map(|k| rows.iter().map(|row| row[k]).collect::<Vec<_>>());
        let (first, second) = (names[0], names[1]);
        let sparse = residuals!([&a, &b, &c, &t, &y], |p, [a, b, c, t, y]| {
            let ([a], [b], [c]) = (pick(p, a), pick(p, b), pick(p, c));
            a * (-b * t).exp()
                + c * t
                + p[first]
                + p[second] * (t + offset).powi(2) / (1.0 + offset)
                - y
        });
        let dense = with_jacobian(rows.len(), |p, r, jacobian| {
            for (i, &[a, b, c, t, y, _]) in rows.iter().enumerate() {
                let ([a, b, c], square) =
                    ([a, b, c].map(|k| k as usize), (t + offset).powi(2) / (1.0 + offset));
                let decay = (-p[b] * t).exp();
                r[i] = p[a] * decay + p[c] * t + p[first] + p[second] * square - y;
                for (j, partial) in
                    [(a, decay), (b, -t * p[a] * decay), (c, t), (first, 1.0), (second, square)]
                {
                    jacobian[(i, j)] += partial;
                }
            }
        });
        fn set<'a, S>(f: Residuals<'a, S>, weights: &'a [f64], seed: u64) -> Residuals<'a, S> {
            match seed % 3 {
                0 => f,
                1 => f.weights(weights).noise(0.01),
                _ => f.weights(weights).soft_l1(0.03),
            }
        }
        let mut lower = |j: usize| {
            if j != first && j != second && random.u8(..8) == 0 { truth[j] } else { -INF }
        };
        let bounds = Bounds::new((0..n).map(&mut lower).collect::<Vec<_>>(), INF);
        let start: Vec<f64> = truth.iter().map(|x| x * (1.0 + 0.1 * random.f64())).collect();

        let (mut sparse, mut dense) = (set(sparse, &weights, seed), set(dense, &weights, seed));
        let fit = minimize(&mut dense, &start, &bounds).unwrap();
        let (expected, found) =
            (covariance(dense, &fit).unwrap(), solve(&mut sparse, &start, &bounds));
        assert_same(&found, &fit.x, &expected.standard_errors);
        assert!(found.0.evaluations <= 3 * fit.evaluations, "seed {seed}: {}", found.0);
        on_bounds += fit.active_bounds().count();

        let places = [(); 6].map(|()| random.usize(..expected.free.len()));
        let block = found.1.covariance(&places.map(|k| expected.free[k])).unwrap();
        let whole = covariance(sparse, &found.0).unwrap().matrix;
        for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
            let (at, size) = ((places[i], places[j]), (block[(i, i)] * block[(j, j)]).sqrt());
            assert!((block[(i, j)] - expected.matrix[at]).abs() < 2e-6 * size, "seed {seed}");
            assert!((whole[at] - expected.matrix[at]).abs() < 2e-6 * size, "seed {seed}");
        }
    }
    assert!(on_bounds > 100);
}

/// Its last front has several panels.
#[test]
fn heavy_fill_gives_the_errors_of_the_dense_inverse() {
    let (n, random) = (400, &mut Rng::with_seed(1));
    let [a, b, c] =
        [(); 3].map(|()| (0..4 * n).map(|_| random.usize(..n) as f64).collect::<Vec<_>>());
    let f = residuals!([&a, &b, &c], |p, [a, b, c]| {
        let ([x], [y], [z]) = (pick(p, a), pick(p, b), pick(p, c));
        x + 0.5 * y - 0.3 * z - (a * b).sin()
    });
    let (mut normal, mut right) = (DMatrix::zeros(n, n), DVector::zeros(n));
    for i in 0..4 * n {
        let row = [(a[i] as usize, 1.0), (b[i] as usize, 0.5), (c[i] as usize, -0.3)];
        for (j, entry) in row {
            right[j] += entry * (a[i] * b[i]).sin();
            row.iter().for_each(|&(k, other)| normal[(j, k)] += entry * other);
        }
    }
    let inverse: DMatrix<f64> = normal.cholesky().unwrap().inverse();
    let errors: Vec<_> = inverse.diagonal().iter().map(|own| Some(own.sqrt())).collect();
    let found = solve(f.noise(1.0), &vec![0.0; n], &Bounds::none());
    assert_same(&found, (inverse * right).as_slice(), &errors);
}

/// A random walk that is read at each step.
#[test]
fn a_long_chain_has_the_errors_of_the_steady_smoother() {
    let n = 20_000;
    let (step, random): (Vec<f64>, _) =
        ((0..n - 1).map(|i| i as f64).collect(), &mut Rng::with_seed(1));
    let y: Vec<f64> = step.iter().map(|_| normal(random)).collect();
    let f = residuals!([&step, &y], |p, [i, y]| -> [_; 2] {
        let ([now], [next]) = (pick(p, i), pick(&p[1..], i));
        [now - y, next - now]
    });
    let (_, errors) = solve(f.noise(1.0), &vec![0.0; n], &Bounds::none());
    // The inverse of the tridiagonal matrix (-1, 3, -1) has 1 / √5 on its diagonal.
    assert_near(errors.standard_errors[n / 2].unwrap().powi(2), 0.2f64.sqrt(), 1e-12);
    let block = errors.covariance(&[n / 2, n / 2 + 1]).unwrap();
    assert_near(block[(0, 1)] / block[(0, 0)], (3.0 - 5f64.sqrt()) / 2.0, 1e-12);
}

#[test]
fn a_two_way_layout_determines_its_slope_and_no_level() {
    let ([rows, columns], random) = ([300, 12], &mut Rng::with_seed(1));
    let cells = || (0..rows).flat_map(|i| (0..columns).map(move |j| (f64::from(i), f64::from(j))));
    let (i, j): (Vec<f64>, Vec<f64>) = cells().unzip();
    let x: Vec<f64> = cells().map(|_| normal(random)).collect();
    let y: Vec<f64> =
        cells().zip(&x).map(|((i, j), x)| i.sin() + j + 2.0 * x + 0.1 * normal(random)).collect();
    let mut f = residuals!([&i, &j, &x, &y], |p, [i, j, x, y]| {
        p[0] * x + p[1 + j.re() as usize] + p[13 + i.re() as usize] - y
    });
    let (fit, errors) = solve(&mut f, &[0.0; 313], &Bounds::none());
    assert_eq!(errors.undetermined, (1..313).collect::<Vec<_>>());
    assert_eq!(fit.undetermined, (1..257).collect::<Vec<_>>());
    assert_eq!(errors.degrees_of_freedom, Some(3600 - 312));

    // With one level fixed, the rest are determined.
    let side = |open: f64| (0..313).map(|k| if k == 1 { 0.0 } else { open }).collect::<Vec<_>>();
    let pinned = solve(f, &[0.0; 313], &Bounds::new(side(-INF), side(INF)));
    assert!(pinned.1.undetermined.is_empty());
    assert_same(&pinned, &fit.x[..1], &errors.standard_errors);
}

#[test]
fn a_factor_that_does_not_fit_leaves_the_run_to_first_order_steps() {
    let (n, random) = (2000, &mut Rng::with_seed(1));
    let [a, b, c] =
        [(); 3].map(|()| (0..8 * n).map(|_| random.usize(..n) as f64).collect::<Vec<_>>());
    let f = residuals!([&a, &b, &c], |p, [a, b, c]| {
        let ([x], [y], [z]) = (pick(p, a), pick(p, b), pick(p, c));
        (x - a.sin()) + 0.5 * (y - b.sin()) - 0.3 * (z - c.sin())
    });
    let solver = mspg::Solver::new().newton_memory(1 << 20);
    let fit = solver.minimize(f, &vec![0.0; n], &Bounds::none()).unwrap();
    assert!(fit.status.is_converged() && fit.hessians == 0, "{fit}");
    assert!(fit.x.iter().enumerate().all(|(j, x)| (x - (j as f64).sin()).abs() < 1e-5));
}
