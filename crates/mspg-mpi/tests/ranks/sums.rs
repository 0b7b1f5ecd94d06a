//! Data spread over ranks give the fit and the uncertainty of one process.

use crate::{job::*, support::*};
use mspg::{
    Bounds, Context, Differentiable, Error, Iteration, Method, Oracle, Solver, Status, Windows,
    covariance, hessian, inspect, minimize, objective, profile_interval, residuals, rows, terms,
    try_with_gradient, with_gradient, without_gradient, without_jacobian,
};
use mspg_mpi::{Distribute, share_error, sum_over};
use std::{ops::ControlFlow, time::Duration};

const ROWS: usize = 500;
const START: [f64; 3] = [1.0, 1.0, 0.5];

/// A decay with noise and a few outliers, and weights.
fn data() -> [Vec<f64>; 3] {
    let mut random = fastrand::Rng::with_seed(1);
    let t: Vec<f64> = (0..ROWS).map(|i| i as f64 / 100.0).collect();
    let noisy = |t: &f64| {
        let spread = if random.f64() < 0.03 { 3.0 } else { 0.2 };
        4.0 * (-0.7 * t).exp() + 1.0 + spread * (random.f64() - 0.5)
    };
    [t.clone(), t.iter().map(noisy).collect(), (0..ROWS).map(|i| (i % 4) as f64).collect()]
}

fn bounds() -> Bounds {
    Bounds::uniform(0.0, 10.0)
}

fn assert_close(a: f64, b: f64, share: f64) {
    assert!((a - b).abs() <= share * b.abs(), "{a} is not {b}");
}

fn compare(
    world: &World,
    mut summed: impl Differentiable,
    mut alone: impl Differentiable,
    share: f64,
) {
    for method in [Method::Auto, Method::Newton] {
        let solver = Solver::new().method(method);
        let fit = solver.minimize(&mut summed, &START, &bounds()).unwrap();
        let expected = solver.minimize(&mut alone, &START, &bounds()).unwrap();
        assert_alike(world, &fit);
        assert!(fit.status.is_converged() && distance(&fit.x, &expected.x) < 1e-5, "{fit}");
        assert!(fit.evaluations <= 3 + expected.evaluations * 3 / 2, "{fit}\n{expected}");
        assert_eq!(fit.hessians > 0, expected.hessians > 0);

        let own = covariance(&mut summed, &fit).unwrap();
        let whole = covariance(&mut alone, &expected).unwrap();
        assert_eq!(own.degrees_of_freedom, whole.degrees_of_freedom);
        own.matrix.iter().zip(&whole.matrix).for_each(|(&a, &b)| assert_close(a, b, share));
        let own = profile_interval(&mut summed, &fit, 1, 0.9).unwrap();
        let whole = profile_interval(&mut alone, &expected, 1, 0.9).unwrap();
        assert!(distance(&own, &whole) < 1e-5);
    }
}

#[test]
fn fits_are_those_of_one_process() {
    on_ranks(&[1, 2, 3, 4], |world, _| {
        let [t, y, w] = data();
        let squares = |own: std::ops::Range<usize>| {
            residuals!([&t[own.clone()], &y[own]], |p, [t, y]| p[0] * (-p[1] * t).exp() + p[2] - y)
        };
        let likelihood = |own: std::ops::Range<usize>| {
            rows!([&t[own.clone()], &y[own]], |p, [t, y]| {
                let mean = p[0] * (-p[1] * t).exp() + p[2];
                mean - y * mean.ln()
            })
        };
        let prior = || objective!(|p| 30.0 * (p[2] - 1.2).powi(2));
        for own in [0, 1, 5].map(|seed| slice(world, ROWS, seed)) {
            let (part, all) = (|| squares(own.clone()), || squares(0..ROWS));
            compare(world, sum_over(world, part()), all(), 1e-6);
            compare(world, sum_over(world, part().noise(0.1)), all().noise(0.1), 1e-6);
            let robust = part().weights(&w[own.clone()]).huber(0.1);
            compare(world, 2.0 * sum_over(world, robust), all().weights(&w).huber(0.1) * 2.0, 1e-5);
            let summed = sum_over(world, likelihood(own.clone()));
            compare(world, summed + prior(), likelihood(0..ROWS) + prior(), 1e-5);

            let own = hessian(sum_over(world, part()), &START).unwrap();
            assert!((own - hessian(all(), &START).unwrap()).amax() < 1e-9);
        }
    });
}

#[test]
fn parts_may_have_no_derivatives() {
    on_ranks(&[3], |world, _| {
        let ([t, y, _], own) = (data(), slice(world, ROWS, 0));
        let residual = |p: &[f64], i: usize| p[0] * (-p[1] * t[i]).exp() + p[2] - y[i];
        let squares = |own: std::ops::Range<usize>| {
            without_jacobian(own.len(), move |p: &[f64], r: &mut [f64]| {
                own.clone().zip(r).for_each(|(i, r)| *r = residual(p, i));
            })
        };
        compare(world, sum_over(world, squares(own.clone())), squares(0..ROWS), 1e-4);

        let expected = minimize(squares(0..ROWS), &START, &bounds()).unwrap();
        let value = |p: &[f64]| {
            // On one rank, a difference has to retreat from the start.
            let is_undefined =
                rank(world) == 1 && p[2] != 0.5 && p[..2] == [1.0; 2] && (p[2] - 0.5).abs() > 1e-9;
            if is_undefined { f64::NAN } else { own.clone().map(|i| residual(p, i).powi(2)).sum() }
        };
        for most in [7, 30, 10_000] {
            let solver = Solver::new().max_evaluations(most);
            let fit = solver.minimize(sum_over(world, without_gradient(value)), &START, &bounds());
            let fit = fit.unwrap();
            assert_alike(world, &fit);
            assert!(fit.evaluations <= most && fit.status.is_converged() == (most > 30), "{fit}");
            assert!(most <= 30 || distance(&fit.x, &expected.x) < 1e-5);
        }
    });
}

#[test]
fn a_long_gradient_is_summed_too() {
    on_ranks(&[3], |world, _| {
        let own = rank(world) as f64;
        let shot = terms!(Windows, |i, [x]| (x - own * (i % 3) as f64).powi(2));
        let best = minimize(sum_over(world, shot), &[5.0; 20_000], &bounds()).unwrap();
        assert_alike(world, &best);
        assert!(best.x.iter().enumerate().all(|(i, x)| (x - (i % 3) as f64).abs() < 1e-6));
    });
}

fn valley() -> impl Differentiable {
    objective!(|p| 100.0 * (p[1] - p[0] * p[0]).powi(2)
        + (p[2] - p[0]).powi(2)
        + (p[2] - 2.0).powi(2))
}

/// A user's wrapper, which passes on only the context.
struct Wrapped<O>(O);

impl<O: Oracle> Oracle for Wrapped<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Error<O::Error>> {
        self.0.evaluate(x, g)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        g: &mut [f64],
    ) -> Result<f64, Error<O::Error>> {
        self.0.evaluate_in(context, x, g)
    }
}

#[test]
fn one_ranks_clock_or_observer_halts_all() {
    on_ranks(&[3], |world, _| {
        let limit = Duration::from_secs(if rank(world) == 2 { 0 } else { 1000 });
        let solver = Solver::new().time_limit(limit);
        let best = solver.minimize(Wrapped(sum_over(world, valley())), &START, &bounds()).unwrap();
        assert_eq!((best.status, best.halted_by), (Status::TimeLimit, Some(2)));

        let mut f = sum_over(world, valley());
        let mut run = Solver::new().start(&START, &bounds()).unwrap();
        let mut stop = |at: &Iteration| match (rank(world), at.number) {
            (1, 3) => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        let best = run.solve_observed(&mut f, &mut stop).unwrap();
        assert_eq!((best.status, best.halted_by, best.iterations), (Status::Stopped, Some(1), 3));
        assert_eq!(
            run.solve(&mut f),
            minimize(&mut f, &START, &bounds()).as_ref().map_err(Clone::clone)
        );
    });
}

#[test]
fn one_ranks_error_ends_all() {
    on_ranks(&[3], |world, _| {
        let is_bad = rank(world) == 1;
        let (t, y) = ([1.0, 2.0], [1.0, if is_bad { f64::NAN } else { 2.0 }]);
        let f = sum_over(world, residuals!([&t, &y], |p, [t, y]| p[0] * t - y));
        assert_blames(world, minimize(f, &[0.0], &bounds()), 1, "(`y`) is NaN in row 1");

        let mut f = sum_over(world, valley());
        let crossed = Bounds::uniform(if is_bad { 20.0 } else { 0.0 }, 10.0);
        assert_blames(world, minimize(&mut f, &START, &crossed), 1, "is above the upper bound");
        let start = if is_bad { &[2.0; 4][..] } else { &START };
        assert_blames(world, minimize(&mut f, start, &bounds()), 1, "its variables differ");
        let solver = Solver::new().max_iterations(if is_bad { 2 } else { 9 });
        assert_blames(world, solver.minimize(&mut f, &START, &bounds()), 1, "its options");
        let error = Solver::new().over(world).minimize(&mut f, &START, &bounds()).unwrap_err();
        assert!(error.to_string().contains("without `over`"), "{error}");

        // Within the sum, and beside it.
        let failing = |calls: &mut usize| {
            *calls += 1;
            if is_bad && *calls > 4 { Err("the disk is full") } else { Ok(0.0) }
        };
        let (mut inner, mut outer) = (0, 0);
        let part = try_with_gradient(|_: &[f64], _: &mut [f64]| failing(&mut inner));
        let result = minimize(sum_over(world, mspg::Plus::new(valley(), part)), &START, &bounds());
        let error = assert_blames(world, result, 1, "the disk is full");
        assert!(matches!(error, Error::OnRank { best: Some(_), .. }));
        let part = try_with_gradient(|_: &[f64], _: &mut [f64]| failing(&mut outer));
        assert_blames(world, minimize(f + part, &START, &bounds()), 1, "the objective failed");

        let none: [f64; 0] = [];
        let empty = sum_over(world, residuals!([&none], |p, [y]| p[0] - y));
        let error = minimize(empty, &[0.0], &bounds()).unwrap_err();
        assert!(error.to_string().contains("no rank has any rows"), "{error}");
    });
}

#[test]
fn a_hessian_is_used_only_if_every_rank_has_one() {
    on_ranks(&[2], |world, _| {
        let bowl = with_gradient(|x: &[f64], g: &mut [f64]| {
            g[0] = 2.0 * (x[0] - 2.0);
            (x[0] - 2.0).powi(2)
        });
        let part: Box<dyn Oracle<Error = _>> =
            if rank(world) == 0 { Box::new(valley()) } else { Box::new(bowl) };
        let newton = Solver::new().method(Method::Newton);
        let best = newton.minimize(sum_over(world, part), &START, &bounds()).unwrap();
        assert!(best.status.is_converged() && distance(&best.x, &[2.0, 4.0, 2.0]) < 1e-6);

        // The sum's Hessian is dense, whatever its parts' are.
        let small = newton.newton_memory(1 << 22);
        let error = small.minimize(sum_over(world, chain()), &[0.1; 2000], &bounds()).unwrap_err();
        assert!(matches!(error, Error::OutOfMemory { .. }), "{error}");
    });
}

#[test]
fn an_inspected_objective_keeps_its_ranks() {
    on_ranks(&[3], |world, _| {
        let ([t, y, _], own) = (data(), slice(world, ROWS, 1));
        let squares = |own: std::ops::Range<usize>| {
            residuals!([&t[own.clone()], &y[own]], |p, [t, y]| p[0] * (-p[1] * t).exp() + p[2] - y)
        };
        // The first rank has no rows.
        let mut f = inspect(sum_over(world, inspect(squares(own), |_| ())), |_| ());
        compare(world, &mut f, squares(0..ROWS), 1e-6);

        let is_bad = rank(world) == 1;
        let crossed = Bounds::uniform(if is_bad { 20.0 } else { 0.0 }, 10.0);
        assert_blames(world, minimize(&mut f, &START, &crossed), 1, "is above the upper bound");

        let part = try_with_gradient(|_: &[f64], _: &mut [f64]| match is_bad {
            true => Err("the disk is full"),
            false => Ok(0.0),
        });
        let f = inspect(sum_over(world, part), |_| Ok::<_, String>(()));
        let error = assert_blames(world, minimize(f, &START, &bounds()), 1, "the disk is full");
        let expected = is_bad.then(|| Box::new(String::from("the disk is full").into()));
        assert!(matches!(error, Error::OnRank { own, .. } if own == expected));

        let own = slice(world, 60, 0);
        let (solver, start, bounds) = (Solver::new().over(world), [0.1; 20], ceiling(own));
        let expected = solver.minimize(chain(), &start, &bounds);
        assert_eq!(solver.minimize(inspect(chain(), |_| ()), &start, &bounds), expected);
        let f = inspect(chain(), |at| -> Result<(), Box<dyn std::error::Error>> {
            if is_bad && at.x != start { Err("cancelled".into()) } else { Ok(()) }
        });
        assert_blames(world, solver.minimize(f, &start, &bounds), 1, "cancelled");
    });
}

#[test]
fn an_error_in_setting_up_a_run_can_be_shared() {
    on_ranks(&[3], |world, _folder| {
        let start =
            |lower| share_error(world, Solver::new().start(&START, &Bounds::uniform(lower, 10.0)));
        let is_bad = rank(world) == 1;
        let error = assert_blames(
            world,
            start(if is_bad { 20.0 } else { 0.0 }),
            1,
            "is above the upper bound",
        );
        assert!(matches!(error, Error::OnRank { own, .. } if own.is_some() == is_bad));
        assert!(matches!(start(20.0), Err(Error::CrossedBounds { .. })));

        let mut run = start(0.0).unwrap();
        assert!(run.solve(sum_over(world, valley())).unwrap().status.is_converged());
        #[cfg(feature = "serde")]
        {
            let path = _folder.join("run.mspg");
            share_error(world, if rank(world) == 0 { run.save(&path) } else { Ok(()) }).unwrap();
            let load = |path| share_error(world, mspg::Run::<f64>::load(path, START.len()));
            let own = if is_bad { _folder.join("lost") } else { path };
            assert_blames(world, load(own), 1, "lost");
        }
    });
}
