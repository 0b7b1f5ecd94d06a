//! Sums of terms, against the same sums written as loops on the tape.

use std::collections::HashSet;
use std::convert::Infallible;
use std::sync::Mutex;
use std::thread;

use mspg_ad::{Differentiable, Grid, Indices, Scalar, Windows, hessian_product, objective, terms};
use mspg_core::{
    Bounds, Error, Oracle, Solver, minimize, try_with_gradient, with_gradient, without_gradient,
};

use crate::support::{Random, assert_close, at, try_at};

fn term<T: Scalar>(place: usize, [a, b, c]: [T; 3]) -> T {
    (a * b + (place % 7) as f64).sin() + c * c * a
}

fn assert_same(mut sum: impl Differentiable, mut loops: impl Differentiable, n: usize) {
    let mut random = Random(n as u64);
    let (x, direction) = (random.point(n), random.point(n));
    let (found, expected) = (at(&mut sum, &x), at(&mut loops, &x));
    assert_close(&[found.0, 1.0], &[expected.0, 1.0], 1e-11);
    assert_close(&found.1, &expected.1, 1e-12);
    let [found, expected] =
        [hessian_product(sum, &x, &direction), hessian_product(loops, &x, &direction)];
    assert_close(&found.unwrap(), &expected.unwrap(), 1e-12);
}

#[test]
fn windows_cover_every_size() {
    for n in [0, 1, 2, 3, 4, 257, 258, 259, 1000, 32_768, 70_001] {
        let loops = objective!(|x| x
            .windows(3)
            .enumerate()
            .map(|(i, w)| term(i, [w[0], w[1], w[2]]))
            .sum());
        assert_same(terms!(Windows, |i, x: [T; 3]| term::<T>(i, x)), loops, n);
    }
}

#[test]
fn random_stencils_and_borders_match() {
    let mut random = Random(2);
    let large = [(1, 40_000), (40_000, 1), (270, 300), (11_000, 3), (3, 700)];
    let small: Vec<_> = (0..300).map(|_| (1 + random.below(6), 1 + random.below(6))).collect();
    for (rows, columns) in [&small[..], &large, &large].concat() {
        let stencil = [(); 3].map(|()| (random.below(3), random.below(4)));
        let width = random.below(3);
        let (height, breadth) = (rows + 2 * width, columns + 2 * width);
        let loops = objective!(|x: &[T]| {
            let point = |r: usize, c: usize| {
                let inside =
                    (width..width + rows).contains(&r) && (width..width + columns).contains(&c);
                if inside { x[(r - width) * columns + c - width] } else { T::from(0.3) }
            };
            (0..height)
                .flat_map(|r| (0..breadth).map(move |c| (r, c)))
                .filter(|(r, c)| stencil.iter().all(|at| r + at.0 < height && c + at.1 < breadth))
                .map(|(r, c)| term(3 * r + c, stencil.map(|at| point(r + at.0, c + at.1))))
                .sum()
        });
        let grid = Grid::new(rows, columns, stencil).border(width, 0.3);
        assert_same(
            terms!(grid, |(r, c), [u, v, w]| term(3 * r + c, [u, v, w])),
            loops,
            rows * columns,
        );
    }
}

#[test]
fn lists_may_repeat_a_variable() {
    let mut random = Random(3);
    for count in [0, 1, 128, 129, 1000] {
        let list: Vec<_> = (0..count).map(|_| [(); 3].map(|()| random.below(5))).collect();
        let loops =
            objective!(|x| list.iter().enumerate().map(|(i, at)| term(i, at.map(|j| x[j]))).sum());
        assert_same(terms!(&list, |i, x: [T; 3]| term(i, x)), loops.clone(), 6);
        assert_same(terms!(Indices::new(count, |i| list[i]), |i, x: [T; 3]| term(i, x)), loops, 6);
    }
}

#[test]
fn a_sum_can_keep_to_a_range() {
    let loops = objective!(|x| term(0, [x[2], x[3], x[4]]) + term(1, [x[3], x[4], x[5]]));
    assert_same(terms!(Windows, |i, x: [T; 3]| term(i, x)).within(2..=5), loops, 8);
}

#[test]
fn a_bad_pattern_is_an_error_that_names_it() {
    fn refusal(mut f: impl Differentiable) -> String {
        let error = try_at(&mut f, &[1.0; 4]).unwrap_err();
        assert_eq!(hessian_product(f, &[1.0; 4], &[1.0; 4]), Err(error.clone()));
        error.to_string()
    }
    let on_grid = |grid: Grid<1>| refusal(terms!(grid, |_, [a]| a));
    assert!(
        refusal(terms!([[0, 1], [2, 4]], |_, [a, b]| a * b)).contains("term 1 reads variable 4")
    );
    assert!(refusal(terms!(Windows, |_, [a]| a).within(2..5)).contains("within 2..5"));
    assert!(refusal(terms!(Windows, |_, [a]| a).within(5..)).contains("within 5..4"));
    assert!(on_grid(Grid::new(2, 3, [(0, 0)])).contains("has length 4, but needs length 6"));
    assert!(on_grid(Grid::new(usize::MAX, 2, [(0, 0)])).contains("has length 4"));
    assert!(on_grid(Grid::new(2, 2, [(0, 0)]).border(usize::MAX, 0.0)).contains("with the border"));
    let short = terms!(Windows, |_, [a]| a).evaluate(&[1.0], &mut []);
    assert!(matches!(short, Err(Error::LengthMismatch { expected: 1, found: 0, .. })));
}

#[test]
fn an_objective_with_no_terms_is_not_minimised() {
    fn solve(f: impl Differentiable) -> Result<Vec<f64>, String> {
        let best = minimize(f, &[1.0, 1.0], &Bounds::uniform(0.0, 2.0));
        best.map(|best| best.x).map_err(|error| error.to_string())
    }
    let too_wide = || terms!(Windows, |_, [a, b, c]| a * b * c);
    let too_tall = || terms!(Grid::new(1, 2, [(0, 0), (1, 0)]), |_, [a, b]| a * b);
    let no_rows = || terms!(Vec::<[usize; 1]>::new(), |_, [a]| a);
    assert!(
        solve(too_wide()).unwrap_err().contains("a window of 3 variables fits nowhere among 2")
    );
    assert!(solve(terms!(Windows, |_, [a]| a).within(2..)).unwrap_err().contains("among 0"));
    assert!(solve(too_tall()).unwrap_err().contains("(1, 0)] fits nowhere in a grid of 1 by 2"));
    assert!(solve(no_rows()).unwrap_err().contains("list of terms is empty"));
    assert!(solve(too_wide() + no_rows()).is_err());

    // Beside another part it is zero, as the roughness of a short curve is.
    let linear = || objective!(|x| x[0] - x[1]);
    assert_eq!(solve(too_wide() + linear() + no_rows()), Ok(vec![0.0, 2.0]));
    assert_eq!(solve(linear() + too_tall()), Ok(vec![0.0, 2.0]));
    assert_eq!(
        solve(too_tall() + terms!(Windows, |_, [a, b]| (a - b).powi(2))),
        Ok(vec![1.0, 1.0])
    );
}

#[test]
fn sums_add_to_any_objective() {
    let squares = || terms!(Windows, |_, [a]| a * a);
    let by_hand = || {
        with_gradient(|x: &[f64], g: &mut [f64]| {
            g[1] = 10.0;
            10.0 * x[1]
        })
    };
    let product = || objective!(|x| x[0] * x[1]);
    let expected = (27.0, vec![4.0, 15.0]);
    assert_eq!(at(squares() + product() + by_hand(), &[1.0, 2.0]), expected);
    assert_eq!(at(by_hand() + squares() + &mut product(), &[1.0, 2.0]), expected);
    assert_same(squares() + product(), objective!(|x| x[0] * x[0] + x[1] * (x[0] + x[1])), 2);

    let failing = try_with_gradient(|_: &[f64], _: &mut [f64]| Err::<f64, _>("no"));
    let sum = squares() + product() + failing;
    assert!(matches!(try_at(sum, &[1.0, 2.0]), Err(Error::Objective { error: "no", .. })));
}

#[test]
fn a_part_with_no_gradient_keeps_to_the_box() {
    let differenced = without_gradient(|x: &[f64]| {
        assert!(x[1] <= 1.0);
        (x[0] - 1.0).powi(2) + (x[1] - 9.0).powi(2)
    });
    // The part is far above the sum, so the search's level says nothing about it.
    let f = terms!(Windows, |_, [a]| a * a - 100.0) + differenced;
    let found = minimize(f, &[-1.0, 0.0], &Bounds::uniform(-1.0, 1.0)).unwrap();
    assert_close(&found.x, &[0.5, 1.0], 1e-5);
}

/// The point, value and gradient after a step, which only the solver takes on threads.
fn after_a_step(f: impl Oracle<Error = Infallible>, n: usize, threads: usize) -> impl PartialEq {
    let solver = Solver::new().threads(threads).max_iterations(1);
    let found = solver.minimize(f, &Random(4).point(n), &Bounds::uniform(-1.0, 1.0)).unwrap();
    (found.x, found.value, found.gradient)
}

#[test]
fn threads_change_no_bit() {
    let n = 400 * 350;
    let grid = Grid::new(400, 350, [(0, 1), (1, 0), (1, 1)]).border(1, 0.5);
    let scattered = Indices::new(n, |i| [i, i * 7919 % n, 0]);
    let f = terms!(Windows, |i, x: [T; 3]| term(i, x))
        + terms!(grid, |(r, c), x: [T; 3]| term(r + c, x))
        + terms!(scattered, |i, x: [T; 3]| term(i, x));
    let [one, two, five] = [1, 2, 5].map(|threads| after_a_step(f.clone(), n, threads));
    assert!(one == two && one == five);
}

#[test]
fn only_a_large_sum_leaves_the_calling_thread() {
    for (n, threads, shared) in [(100_000, 2, true), (100_000, 1, false), (1000, 2, false)] {
        let seen = [(); 2].map(|()| Mutex::new(HashSet::new()));
        let note = |k: usize| seen[k].lock().unwrap().insert(thread::current().id());
        let f = terms!(Windows, |_, [a]| (note(0), a).1)
            + terms!(Indices::new(n, |i| [i]), |_, [a]| (note(1), a).1);
        after_a_step(f, n, threads);
        for seen in &seen {
            assert_eq!(seen.lock().unwrap().iter().any(|&id| id != thread::current().id()), shared);
        }
    }
}
