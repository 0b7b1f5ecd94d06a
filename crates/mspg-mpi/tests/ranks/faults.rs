//! Whatever befalls one rank ends the run on all.

use crate::{job::*, support::*};
use mspg::{
    Bounds, Error, Grid, Iteration, Method, Oracle, Plus, Solver, Status, Windows, objective, rows,
    terms, try_with_gradient, with_gradient, without_gradient,
};
use mspg_mpi::{Distribute, sum_over};
use std::{cell::Cell, ops::ControlFlow, time::Duration};

const START: [f64; 120] = [0.1; 120];

fn bounds() -> Bounds {
    Bounds::uniform(-1.0, 1.0)
}

#[test]
fn bad_input() {
    on_ranks(&[2, 3], |world, _| {
        let (at, solver) = (last(world), Solver::new().over(world));
        let is_bad = rank(world) == at;
        let blames = |result, cause| assert_blames(world, result, at, cause);

        let crossed = if is_bad { Bounds::uniform(2.0, 1.0) } else { bounds() };
        let error = blames(solver.minimize(chain(), &START, &crossed), "is above the upper bound");
        let Error::OnRank { own, .. } = error else { unreachable!() };
        assert_eq!(matches!(own.as_deref(), Some(Error::CrossedBounds { .. })), is_bad);

        let short = Bounds::new(vec![-1.0; if is_bad { 7 } else { 120 }], 1.0);
        blames(solver.minimize(chain(), &START, &short), "has length 7");
        let start = [if is_bad { f64::NAN } else { 0.1 }; 120];
        blames(solver.minimize(chain(), &start, &bounds()), "the start is NaN");
        let undefined =
            with_gradient(|_: &[f64], _: &mut [f64]| if is_bad { f64::NAN } else { 1.0 });
        blames(solver.minimize(undefined, &START, &bounds()), "not finite at the start");
        for (memory, cause) in [(0, "memory is 0"), (3, "its options")] {
            let solver = Solver::new().memory(if is_bad { memory } else { 5 }).over(world);
            blames(solver.minimize(chain(), &START, &bounds()), cause);
        }
        let result = match is_bad {
            true => solver.start(&[0f32], &Bounds::none()).map(drop),
            false => solver.start(&[0f64], &Bounds::none()).map(drop),
        };
        assert_blames(world, result, at, "its float type");

        let mut run = solver.start(&START, &bounds()).unwrap();
        assert_blames(
            world,
            run.restart(&START[usize::from(is_bad)..], &bounds()),
            at,
            "length 119",
        );
        run.set_max_iterations(if is_bad { 3 } else { 1000 });
        assert_blames(world, run.solve(chain()), at, "its options");
        run.set_max_iterations(1000);
        assert!(run.solve(chain()).unwrap().status.is_converged());

        assert_eq!(solver.minimize(chain(), &[0.0; 0], &bounds()), Err(Error::NoVariables));
    });
}

#[test]
fn what_cannot_be_distributed() {
    on_ranks(&[1, 2], |world, _| {
        let newton = Solver::new().method(Method::Newton).over(world);
        let error = newton.minimize(chain(), &START, &bounds()).unwrap_err();
        assert!(matches!(error, Error::InvalidOption { name: "method", .. }), "{error}");

        let calls = Cell::new(0);
        let f = without_gradient(|x: &[f64]| x[calls.replace(calls.get() + 1)]);
        let error = Solver::new().over(world).minimize(f, &START, &bounds()).unwrap_err();
        assert!(error.to_string().contains("finite differences") && calls.get() == 1, "{error}");

        // One process switches to Newton steps on this string.
        let string = || {
            terms!(Windows, |_, [a, b]| (b - a).powi(2) + 1e-5 * (a - 0.5).powi(2) + 1e-4 * (b - a))
        };
        let (n, solver) = (600 * (last(world) + 1), Solver::new());
        let alone = solver.minimize(string(), &vec![0.1; n], &bounds()).unwrap();
        let best = solver.over(world).minimize(string(), &[0.1; 600], &bounds()).unwrap();
        assert!(alone.hessians > 0 && best.hessians == 0 && best.status.is_converged());
        assert!(distance(&whole(world, &best.x), &alone.x) < 1e-5);

        if last(world) > 0 {
            let error = mspg::covariance(string(), &best).unwrap_err();
            assert!(error.to_string().contains("one rank's slice"), "{error}");
        }
    });
}

#[test]
fn a_stencil_that_does_not_fit() {
    on_ranks(&[2], |world, _| {
        let solver = Solver::new().over(world);
        let solve = |rows, columns| {
            let f = terms!(Grid::new(rows, columns, [(0, 0), (1, 0)]), |_, [a, b]| a * b);
            solver.minimize(f, &START, &bounds())
        };
        assert!(solve(15, 16).unwrap_err().to_string().contains("whole rows"));
        assert!(solve(12, 10).unwrap_err().to_string().contains("has length 240"));
        let (rows, columns) = if rank(world) == 1 { (12, 20) } else { (24, 10) };
        assert_blames(world, solve(rows, columns), 1, "its grid, stencil or range differs");

        let result = match rank(world) {
            0 => solver.minimize(chain(), &START, &bounds()),
            _ => solver.minimize(objective!(|x| x[0]), &START, &bounds()),
        };
        assert_blames(world, result, 1, "while rank 0 is evaluating a stencil");
    });
}

#[test]
fn an_objectives_error() {
    on_ranks(&[2, 4], |world, _| {
        let solver = Solver::new().over(world);
        let unbroken = solver.minimize(chain(), &START, &bounds()).unwrap();
        // At the start, in a search, and in the second-order test.
        for failing in [1, 9, unbroken.evaluations - 1] {
            let mut calls = 0;
            let part = try_with_gradient(|_: &[f64], _: &mut [f64]| {
                calls += 1;
                if rank(world) == 1 && calls == failing {
                    Err("the mesh has folded")
                } else {
                    Ok(0.0)
                }
            });
            let mut run = solver.start(&START, &bounds()).unwrap();
            let error = assert_blames(world, run.solve(Plus::new(chain(), part)), 1, "has folded");
            let Error::OnRank { own, best, .. } = error else { unreachable!() };
            assert_eq!((own.is_some(), best.is_some()), (rank(world) == 1, failing > 1));
            assert_eq!(run.solve(chain()).unwrap().x, unbroken.x);
        }
    });
}

/// Fails on one rank, from one of its calls on.
struct Faulty(Option<usize>);

impl Oracle for Faulty {
    type Error = std::convert::Infallible;

    fn evaluate(&mut self, _: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        gradient.fill(0.0);
        match &mut self.0 {
            Some(0) => return Err(Error::OutOfMemory { what: "the tape", bytes: 9 }),
            Some(left) => *left -= 1,
            None => {}
        }
        Ok(0.0)
    }
}

#[test]
fn an_error_just_before_an_exchange() {
    on_ranks(&[3], |world, _| {
        let solver = Solver::new().over(world);
        for calls in [0, 5] {
            let f = Plus::new(Faulty((rank(world) == 1).then_some(calls)), chain()) + chain();
            assert_blames(
                world,
                solver.minimize(f, &START, &bounds()),
                1,
                "the tape needs 9 bytes",
            );
        }
        let y = [if rank(world) == 2 { f64::NAN } else { 1.0 }];
        let f = rows!([&y], |p, [y]| (p[0] - y).powi(2)) + chain();
        assert_blames(world, solver.minimize(f, &START, &bounds()), 2, "is NaN in row 0");
    });
}

#[test]
fn a_lack_of_memory() {
    on_ranks(&[2], |world, _| {
        // Its 2000 vectors would take 640 GB. The start's own pages are never written.
        let start = vec![0.0; if rank(world) == 1 { 40_000_000 } else { 10 }];
        let result = Solver::new().memory(1000).over(world).start(&start, &bounds());
        assert_blames(world, result, 1, "out of memory");
    });
}

#[test]
fn a_time_limit_or_a_stop() {
    on_ranks(&[2, 3], |world, _| {
        let unbroken = Solver::new().over(world).minimize(chain(), &START, &bounds()).unwrap();
        let hurried = Solver::new().time_limit(Duration::ZERO);
        let solver = if rank(world) == 1 { hurried } else { Solver::new() };
        let mut run = solver.over(world).start(&START, &bounds()).unwrap();
        for _ in 0..2 {
            let best = run.solve(chain()).unwrap();
            assert_eq!(
                (best.status, best.halted_by, best.evaluations),
                (Status::TimeLimit, Some(1), 1)
            );
            assert!(best.to_string().contains("rank 1"));
        }

        let mut run = Solver::new().over(world).start(&START, &bounds()).unwrap();
        let mut stop = |at: &Iteration| {
            assert!(at.run.clone().solve(chain()).is_err());
            if at.number == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let best = if rank(world) == 1 {
            run.solve_observed(chain(), &mut stop)
        } else {
            run.solve(chain())
        };
        let best = best.unwrap();
        assert_one_result(world, best);
        assert_eq!((best.status, best.halted_by, best.iterations), (Status::Stopped, Some(1), 4));
        assert_eq!(*run.solve(chain()).unwrap(), unbroken);
    });
}

fn ends_the_job(body: impl FnOnce(&World, &mut dyn FnMut(&[f64], &mut [f64]) -> f64)) {
    let as_job = |world: &World, _: &str, _: &std::path::Path| {
        let (mut calls, mut f) = (0, chain());
        body(world, &mut |x, gradient| {
            calls += 1;
            assert!(rank(world) != 1 || calls < 5, "the simulator has crashed");
            f.evaluate(x, gradient).unwrap()
        });
    };
    if !as_rank(as_job) {
        let ending = launch(3, "unguarded", tempfile::tempdir().unwrap().path());
        assert!(!ending.has_passed && ending.output.contains("has crashed"), "{}", ending.output);
    }
}

#[test]
fn a_panic_in_a_slices_objective() {
    ends_the_job(|world, f| {
        _ = Solver::new().over(world).minimize(with_gradient(f), &START, &bounds())
    });
}

#[test]
fn a_panic_in_a_sums_objective() {
    ends_the_job(|world, f| {
        _ = mspg::minimize(sum_over(world, with_gradient(f)), &START, &bounds())
    });
}
