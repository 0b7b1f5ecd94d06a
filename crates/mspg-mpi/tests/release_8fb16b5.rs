//! Uses every public item of this crate in release 8fb16b5, with its types spelt out. Never edit it: if
//! it stops compiling or passing, a user's program has stopped too.
#![allow(dead_code, deprecated, unused_imports, clippy::all)]

#[path = "ranks/job.rs"]
mod job;

use job::on_ranks;
use mspg::{
    Bounds, Context, Coordinates, Differentiable, Error, Grid, Hessian, History, Iteration, Method,
    Observer, Oracle, Plus, Real, Run, Scaled, Solution, Solver, Status, Windows, covariance,
    hessian, minimize, objective, profile_interval, residuals, rows, terms, try_with_gradient,
    with_gradient, with_jacobian, without_jacobian,
};
use mspg_mpi::{
    Distribute, Distributed, DistributedRun, Summed,
    mpi::{topology::SimpleCommunicator, traits::Communicator},
    sum_over,
};
use std::{
    fmt::{Debug, Display},
    ops::ControlFlow,
    path::Path,
};

fn is_debug(_: &impl Debug) {}

fn slices<F: Real, O: Oracle<F, Error: Display>, C: Communicator + ?Sized>(
    communicator: &C,
    f: impl Fn() -> O,
    (x, bounds): (&(impl Coordinates<F> + ?Sized), &Bounds<F>),
    observer: &mut impl Observer<F>,
) {
    let solver: Distributed<'_, C> = Distribute::over::<C>(&Solver::new(), communicator);
    is_debug(&solver);
    let _: Result<Solution<F>, Error<O::Error>> = solver.minimize(f(), x, bounds);
    let run: Result<DistributedRun<F>, Error> = solver.start(x, bounds);
    let mut run = run.unwrap();
    let _: Result<&Solution<F>, Error<O::Error>> = run.solve(f());
    let _: Result<&Solution<F>, Error<O::Error>> = run.solve_observed(f(), observer);
    let _: Option<&Solution<F>> = run.solution();
    let _: [Result<(), Error>; 2] = [run.restart(x, bounds), run.warm_restart(x, bounds)];
    let _: [fn(&mut DistributedRun, usize); 2] =
        [DistributedRun::set_max_iterations, DistributedRun::set_max_evaluations];
    let mut sum: Summed<O> = sum_over::<F, O>(communicator, f());
    is_debug(&sum);
    let _: Result<F, Error<O::Error>> = sum.evaluate(&[], &mut []);
}

#[cfg(feature = "serde")]
fn checkpoints<F: Real>(run: DistributedRun<F>, world: &dyn Communicator, path: impl AsRef<Path>) {
    let _: Result<(), Error> = run.save(&path);
    let _: Result<DistributedRun<F>, Error> = DistributedRun::load(world, path, 1usize);
}

fn sums<D: Differentiable>(f: impl Fn() -> Summed<D>, run: DistributedRun) {
    fn is_differentiable(_: impl Differentiable) {}
    is_debug(&run);
    is_differentiable(f());
    let _: [Scaled<Summed<D>>; 3] = [-f(), 2.0 * f(), f() * 2.0];
    let _: Plus<Summed<D>, _> = f() + objective!(|x| x[0]);
    let _: Plus<Summed<D>, _> = with_gradient(|_: &[f64], _: &mut [f64]| 0.0) + f();
}

struct Forwarding<O>(O);

impl<O: Oracle> Oracle for Forwarding<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<O::Error>> {
        self.0.evaluate(x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error<O::Error>> {
        self.0.evaluate_in(context, x, gradient)
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error<O::Error>> {
        self.0.add_hessian(x, hessian)
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[track_caller]
fn assert_solved(best: &Solution, answer: &[f64]) {
    assert_eq!(best.status, Status::Converged, "{best}");
    assert_near(&best.x, answer, 1e-4);
}

/// Each variable's minimum is its index.
fn chain() -> impl Differentiable {
    terms!(Windows, |i, [a, b]| (a - i as f64).powi(2) + (b - a - 1.0).powi(2))
}

/// This rank's two variables of that minimum.
fn indices(world: &SimpleCommunicator) -> [f64; 2] {
    [0, 1].map(|i| f64::from(2 * world.rank() + i))
}

#[test]
fn variables_are_spread_over_ranks() {
    on_ranks(&[2], |world, _| {
        let (start, bounds, answer) = ([0.5; 2], Bounds::uniform(-1.0, 9.0), indices(world));
        for method in [Method::Auto, Method::Mspg, Method::Spg2] {
            let solver = Solver::new().method(method).over(world);
            assert_solved(&solver.minimize(chain(), &start, &bounds).unwrap(), &answer);
        }
        let solver = Solver::new().over(world);
        assert_solved(&solver.minimize(Forwarding(chain()), &start, &bounds).unwrap(), &answer);
        let grid = terms!(Grid::new(2, 2, [(0, 0)]), |(r, c), [u]| (u - (2 * r + c) as f64).cosh());
        assert_solved(&solver.minimize(grid, &start, &bounds).unwrap(), &answer);
        let share = residuals!(|x| [x[0] - answer[0], x[1] - answer[1]]);
        assert_solved(&solver.minimize(share, &start, &bounds).unwrap(), &answer);

        let mut run = Solver::new().max_iterations(1).over(world).start(&start, &bounds).unwrap();
        assert_eq!(run.solve(chain()).unwrap().status, Status::IterationLimit);
        run.set_max_iterations(10_000);
        run.set_max_evaluations(100_000);
        assert_solved(run.solve_observed(chain(), &mut History::default()).unwrap(), &answer);
        run.warm_restart(&start, &bounds).unwrap();
        assert_solved(run.solve(chain()).unwrap(), &answer);
        run.restart(&start, &bounds).unwrap();
        run.solve(chain()).unwrap();
        assert_solved(run.solution().unwrap(), &answer);
    });
}

#[test]
fn what_befalls_one_rank_reaches_all() {
    on_ranks(&[2], |world, _| {
        let (solver, is_second) = (Solver::new().over(world), world.rank() == 1);
        let mut run = solver.start(&[0.5; 2], &Bounds::none()).unwrap();
        let mut stop = |at: &Iteration| match is_second && at.number == 1 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        let halted = run.solve_observed(chain(), &mut stop).unwrap();
        assert_eq!((halted.status, halted.halted_by), (Status::Stopped, Some(1)));
        assert_solved(run.solve(chain()).unwrap(), &indices(world));

        let f = try_with_gradient(|x: &[f64], g: &mut [f64]| {
            g[0] = x[0].sinh();
            if is_second { Err("no reading") } else { Ok(x[0].cosh()) }
        });
        let error = solver.minimize(f, &[1.0], &Bounds::none()).unwrap_err();
        let Error::OnRank { rank: 1, reason, own, .. } = error else { panic!("{error}") };
        assert!(reason.contains("no reading") && own.is_some() == is_second);
    });
}

/// The line is `1.1 + 1.1 t`, with a sum of squares of 2.7. `(J'J)⁻¹` is `[0.7, -0.3; -0.3, 0.2]`.
#[test]
fn data_are_spread_over_ranks() {
    on_ranks(&[2], |world, _| {
        let split = |at: usize| {
            let own = [0..at, at..4][world.rank() as usize].clone();
            (&[0.0, 1.0, 2.0, 3.0][own.clone()], &[1.0, 3.0, 2.0, 5.0][own])
        };
        let (t, y) = split(1);
        let line = |p: &[f64], r: &mut [f64]| {
            (0..t.len()).for_each(|i| r[i] = p[0] + p[1] * t[i] - y[i]);
        };
        let over_rows = residuals!([t, y], |p, [t, y]| p[0] + p[1] * t - y);
        let by_hand = with_jacobian(t.len(), |p, r, jacobian| {
            line(p, r);
            (0..t.len()).for_each(|i| jacobian.row_mut(i).copy_from_slice(&[1.0, t[i]]));
        });
        let (start, bounds) = ([0.5; 2], Bounds::none());
        let forms: [&mut dyn Differentiable; 4] = [
            // A rank's columns may be empty.
            &mut sum_over(
                world,
                residuals!([split(0).0, split(0).1], |p, [t, y]| p[0] + p[1] * t - y),
            ),
            &mut sum_over(world, over_rows.clone()),
            &mut sum_over(world, by_hand),
            &mut sum_over(world, without_jacobian(t.len(), line)),
        ];
        for mut f in forms {
            let newton = Solver::new().method(Method::Newton).max_evaluations(100_000);
            assert_solved(&newton.minimize(&mut f, &start, &bounds).unwrap(), &[1.1; 2]);
            assert_solved(&minimize(Forwarding(&mut f), &start, &bounds).unwrap(), &[1.1; 2]);
            let fit = minimize(&mut f, &start, &bounds).unwrap();
            assert_solved(&fit, &[1.1; 2]);
            let matrix = covariance(&mut f, &fit).unwrap().matrix;
            assert_near(matrix.as_slice(), &[0.7, -0.3, -0.3, 0.2].map(|c| 1.35 * c), 1e-5);
            assert_near(&profile_interval(f, &fit, 1, 0.95).unwrap(), &[-1.13572, 3.33572], 1e-3);
        }

        // A penalty outside the sum counts once.
        let ridge = sum_over(world, over_rows) + residuals!(|p| [p[1]]);
        assert_solved(&minimize(ridge, &start, &bounds).unwrap(), &[1.375, 11.0 / 12.0]);
        let mut f = sum_over(world, rows!([t, y], |p, [t, y]| (p[0] + p[1] * t - y).powi(2)));
        assert_solved(&minimize(&mut f, &start, &bounds).unwrap(), &[1.1; 2]);
        assert_near(hessian(f, &start).unwrap().as_slice(), &[8.0, 12.0, 12.0, 28.0], 1e-12);
    });
}

#[cfg(feature = "serde")]
#[test]
fn ranks_save_and_load() {
    on_ranks(&[2], |world, folder| {
        let (solver, path) = (Solver::new().max_iterations(2), folder.join("chain.mspg"));
        let mut run = solver.over(world).start(&[0.5; 2], &Bounds::none()).unwrap();
        let mut save = |at: &Iteration| {
            at.run.save(&path).unwrap();
            ControlFlow::Continue(())
        };
        run.solve_observed(chain(), &mut save).unwrap();
        run.save(&path).unwrap();

        let mut run: DistributedRun = DistributedRun::load(world, &path, 2).unwrap();
        run.set_max_iterations(10_000);
        assert_solved(run.solve(chain()).unwrap(), &indices(world));
        let mut whole: Run = Run::load(&path, 4).unwrap();
        whole.set_max_iterations(10_000);
        assert_solved(whole.solve(chain()).unwrap(), &[0.0, 1.0, 2.0, 3.0]);
    });
}
