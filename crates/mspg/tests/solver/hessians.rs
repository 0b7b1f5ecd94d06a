//! The Hessians that Newton's method is given. Its first step `s` has `H s = -g`, which
//! `hessian_product` checks by other code.

use crate::support::*;
use fastrand::Rng;
use mspg::{
    Bounds, Differentiable, Error, Grid, Indices, LinearOperator, Oracle, Solver, Windows, compose,
    hessian_product, nalgebra::DMatrix, objective, terms, with_gradient,
};
use std::cell::Cell;

/// `f` must be convex, and so nearly quadratic that its whole first step is accepted.
#[track_caller]
fn agrees(mut f: impl Differentiable, n: usize) {
    let mut random = Rng::with_seed(n as u64);
    let (x, mut gradient): (Vec<_>, _) =
        ((0..n).map(|_| 0.2 * random.f64()).collect(), vec![0.0; n]);
    let next = newton().max_iterations(1).minimize(&mut f, &x, &Bounds::none()).unwrap();
    assert_eq!((next.iterations, next.evaluations, next.hessians), (1, 2, 1), "n = {n}");
    f.evaluate(&x, &mut gradient).unwrap();
    let back: Vec<_> = x.iter().zip(&next.x).map(|(x, next)| x - next).collect();
    let error = distance(&hessian_product(f, &x, &back).unwrap(), &gradient);
    assert!(error < 1e-11 * distance(&gradient, &vec![0.0; n]), "n = {n}: {error:e}");
}

fn ridge() -> impl Differentiable {
    terms!(Windows, |i, [x]| (9.0 + (i % 3) as f64) * (x - 0.3).powi(2))
}

#[test]
fn of_any_code() {
    for n in [1, 2, 3, 4, 5, 9, 17, 40, 300] {
        let f = objective!(|x: &[T]| {
            let mean = x.iter().zip(1..).map(|(x, k)| x * f64::from(k % 4)).sum::<T>() / n as f64;
            (0.3 * mean).exp() + x[0].sin() * x[n - 1].hypot(1.0) + (x[n / 2] + 2.0).powf(1.5)
        });
        agrees(f + ridge(), n);
    }
}

#[test]
fn of_windows_grids_and_lists() {
    for n in [6, 30, 900] {
        agrees(terms!(Windows, |_, [a, b, c]| (a * b).sin() + (b - c).cosh()) + ridge(), n);
        agrees(terms!(Windows, |_, [a, b]| a * b.exp()).within(2..n - 1) + ridge(), n);
        // A term may read a variable twice, and in any order.
        let list = Indices::new(2 * n, |i| [(7 * i + 3) % n, i % n, i * i % n]);
        agrees(terms!(list, |_, [a, b, c]| 0.02 * (a + 2.0 * b * c).exp()) + ridge(), n);
        let hub: Vec<_> = (1..n).map(|i| [i, 0]).collect();
        agrees(terms!(hub, |_, [a, b]| (a - b).cosh()) + ridge(), n);
    }
    for (rows, columns) in [(2, 3), (7, 5), (30, 40)] {
        let cells = Grid::new(rows, columns, [(1, 1), (0, 1), (1, 0), (2, 2)]).border(2, 0.1);
        let f =
            terms!(cells, |_, [u, a, b, c]| (1.0 + (u - a).powi(2) + (b - c * u).powi(2)).sqrt());
        agrees(f + ridge(), rows * columns);
    }
}

/// Weights at these distances from the diagonal, with a count of its products.
struct Stencil<'a>(usize, &'a [usize], &'a Cell<f64>, &'a Cell<usize>);

impl Stencil<'_> {
    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.3.set(self.3.get() + 1);
        let of_row = move |i: usize| {
            self.1
                .iter()
                .map(move |k| (i, (i + k) % self.0, self.2.get() / (1 + k % 5 + i % 2) as f64))
        };
        (0..self.0).flat_map(of_row)
    }
}

impl LinearOperator for Stencil<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.0, self.0)
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.entries().for_each(|(i, j, entry)| y[i] += entry * x[j]);
    }

    fn apply_transpose(&self, y: &[f64], x: &mut [f64]) {
        self.entries().for_each(|(i, j, entry)| x[j] += entry * y[i]);
    }
}

#[test]
fn of_compositions() {
    let mut random = Rng::with_seed(1);
    for (rows, n) in [(5, 1), (3, 8), (50, 20), (20, 70)] {
        let a = DMatrix::from_fn(rows, n, |_, _| (random.f64() - 0.5) / n as f64);
        let b = DMatrix::from_fn(rows + 2, rows, |_, _| random.f64() - 0.5);
        let smooth = terms!(Windows, |_, [a, b]| (a - 2.0 * b).cosh());
        agrees(compose(smooth.clone(), &a) + ridge(), n);
        agrees(compose(compose(smooth, &b), &a) + ridge(), n);
        agrees(compose(objective!(|y: &[T]| y.iter().sum::<T>().exp()), &a) + ridge(), n);
    }
}

#[test]
fn a_sparse_operator_takes_few_products_and_may_change() {
    for offsets in [&[0, 1][..], &[0, 1, 2, 3, 4, 5, 6], &[0, 1, 60, 61]] {
        let (weight, products) = (Cell::new(1.0), Cell::new(0));
        let operator = Stencil(3000, offsets, &weight, &products);
        let mut f = compose(terms!(Windows, |_, [y]| y.cosh()), operator) + ridge();
        agrees(&mut f, 3000);
        assert!(products.get() < 200, "{offsets:?}: {}", products.get());
        weight.set(0.5);
        agrees(&mut f, 3000);
    }
}

#[test]
fn a_hand_coded_one_is_checked() {
    let f = with_gradient(rosenbrock);
    let error = |entries: &[(usize, usize)]| {
        let f = f.with_hessian(|_, to| entries.iter().for_each(|&(i, j)| to.add(i, j, 1.0)));
        let error = newton().minimize(f, &[0.0; 2], &Bounds::none()).unwrap_err();
        assert!(matches!(error, Error::Differentiation { .. }));
        error.to_string()
    };
    assert!(error(&[(0, 0), (2, 1)]).contains("(2, 1)"));
    assert!(error(&[(0, 0), (0, 1), (1, 1)]).contains("above the diagonal"));
}

#[test]
fn a_sum_has_one_only_if_every_part_does() {
    let pull = with_gradient(|x: &[f64], g: &mut [f64]| {
        g[0] = 2e3 * x[0];
        1e3 * x[0] * x[0]
    });
    let solve = |f: &mut dyn Oracle<Error = _>, solver: Solver| {
        let best = solver.minimize(f, &[1.0; 50], &Bounds::none()).unwrap();
        assert!(best.status.is_converged() && (best.x[0] - 2.7 / 1009.0).abs() < 1e-8, "{best}");
        best.evaluations
    };
    let whole = &mut mspg::Plus::new(ridge(), pull.with_hessian(|_, to| to.add(0, 0, 2e3)));
    assert!(solve(whole, newton()) < 10);
    assert!(solve(&mut mspg::Plus::new(ridge(), pull), newton()) > 50);
}
