//! Variables spread over ranks give the answer of one process.

use crate::{job::*, support::*};
use mspg::{
    Bounds, Grid, History, Method, Oracle, Solver, Spectral, Status, Windows, objective, terms,
    with_gradient,
};
use mspg_disguises::Case;
use mspg_mpi::Distribute;

/// With no Newton steps, which ranks do not take.
fn first_order(method: Method) -> Solver {
    Solver::new().method(method).newton_memory(0)
}

#[test]
fn every_method_finds_the_minimum_of_one_process() {
    on_ranks(&[1, 2, 3, 4], |world, _| {
        const N: usize = 9001;
        for method in METHODS {
            let solver = first_order(method);
            let alone = solver.minimize(chain(), &[0.1; N], &ceiling(0..N)).unwrap();
            for seed in 0..5 {
                let own = slice(world, N, seed);
                let (start, bounds) = (vec![0.1; own.len()], ceiling(own.clone()));
                let best = solver.over(world).minimize(chain(), &start, &bounds).unwrap();
                assert_one_result(world, &best);
                assert!(best.status.is_converged(), "{method}: {best}");
                assert!(distance(&best.x, &alone.x[own]) < 2e-5, "{method}, seed {seed}");
                assert!((best.value / alone.value - 1.0).abs() < 1e-11);
                // The nonmonotone methods make much of a change in the last bits.
                let most = if method == Method::Auto { 1.15 } else { 2.0 };
                let ratio = best.evaluations as f64 / alone.evaluations as f64;
                assert!((1.0 / most..most).contains(&ratio), "{method}: {ratio}");
            }
        }
    });
}

#[test]
fn the_first_steps_are_those_of_one_process() {
    on_ranks(&[3], |world, _| {
        const N: usize = 500;
        let whole_fallback = Spectral::new().fallback(mspg::Fallback::AllVariables);
        let others = [
            Solver::paper(Method::Mspg),
            first_order(Method::Mspg).spectral(whole_fallback),
            first_order(Method::Auto).memory(25),
        ];
        for solver in METHODS.map(first_order).into_iter().chain(others) {
            let is_auto = solver == solver.clone().method(Method::Auto);
            let solver = solver.max_iterations(if is_auto { 30 } else { 6 });
            let alone = solver.minimize(chain(), &[0.1; N], &ceiling(0..N)).unwrap();
            let own = slice(world, N, 7);
            let (start, bounds) = (vec![0.1; own.len()], ceiling(own.clone()));
            let best = solver.over(world).minimize(chain(), &start, &bounds).unwrap();
            assert_eq!((best.status, best.evaluations), (alone.status, alone.evaluations));
            assert!(distance(&best.x, &alone.x[own]) < 1e-7, "{solver:?}");
        }
    });
}

#[test]
fn a_film_over_an_obstacle_needs_no_gradient() {
    on_ranks(&[1, 2, 3, 4], |world, _| {
        let (rows, columns) = (45, 40);
        let cells = Grid::new(rows, columns, [(0, 0), (0, 1), (1, 0)]).border(1, 0.0);
        let film =
            || terms!(cells, |_, [u, a, b]| (1e-3 + (a - u).powi(2) + (b - u).powi(2)).sqrt());
        let dome = |i: usize| {
            let (r, c) = ((i / columns) as f64 - 20.0, (i % columns) as f64 - 15.0);
            (0.2 - 0.002 * (r * r + c * c)).max(0.0)
        };
        let floor: Vec<f64> = (0..rows * columns).map(dome).collect();
        let solver = first_order(Method::Auto);
        let alone = solver.minimize(film(), &floor, &Bounds::new(&floor, f64::INFINITY)).unwrap();
        for seed in 0..4 {
            let own = slice(world, rows, seed);
            let own = own.start * columns..own.end * columns;
            let floor = &floor[own.clone()];
            let bounds = Bounds::new(floor, f64::INFINITY);
            let best = Solver::new().over(world).minimize(film(), floor, &bounds).unwrap();
            assert_one_result(world, &best);
            assert!(best.status.is_converged() && distance(&best.x, &alone.x[own]) < 1e-6);
            assert!(best.evaluations.abs_diff(alone.evaluations) < alone.evaluations / 6);
        }
    });
}

#[test]
fn there_may_be_fewer_variables_than_ranks() {
    on_ranks(&[1, 4], |world, _| {
        let own = slice(world, 2, 0);
        let f = terms!(Windows, |_, [a, b]| 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2));
        let (start, bounds) = (&[-1.2, 1.0][own.clone()], Bounds::uniform(-2.0, 2.0));
        let best = Solver::new().over(world).minimize(f, start, &bounds).unwrap();
        assert!(best.status.is_converged() && distance(&best.x, &[1.0; 2][own.clone()]) < 1e-6);

        // Any other objective is the rank's own, of its own variables.
        let f = objective!(|x| x.iter().map(|x| (x - 3.0).powi(2)).sum());
        let best = Solver::new().over(world).minimize(f, start, &bounds).unwrap();
        assert_eq!((best.value, &best.x[..]), (2.0, &[2.0; 2][own]));
    });
}

#[test]
fn single_precision_works() {
    on_ranks(&[3], |world, _| {
        let own = slice(world, 1000, 5);
        let centre = |i: usize| (i % 5) as f32;
        let f = with_gradient(|x: &[f32], g: &mut [f32]| {
            let mut value = 0.0;
            for (k, i) in own.clone().enumerate() {
                let (weight, error) = (1.0 + (i % 13) as f32, x[k] - centre(i));
                (g[k], value) = (2.0 * weight * error, value + f64::from(weight * error * error));
            }
            value as f32
        });
        let (start, bounds) = (vec![1.5; own.len()], Bounds::uniform(0.5, 3.0));
        let best = Solver::new().over(world).minimize(f, &start, &bounds).unwrap();
        assert_one_result(world, &best);
        assert!(best.status.is_converged());
        assert!(own.zip(&best.x).all(|(i, x)| (x - centre(i).clamp(0.5, 3.0)).abs() < 1e-3));
    });
}

#[test]
fn a_fault_in_one_slice_gives_every_rank_its_status() {
    on_ranks(&[3], |world, _| {
        const N: usize = 600;
        let own = slice(world, N, 0);
        let solve = |last: fn(f64) -> [f64; 2], start: f64, bounds: Bounds| {
            let f = gathered(world, own.clone(), |x: &[f64], g: &mut [f64]| {
                let [value, derivative] = last(x[N - 1]);
                let rest = chain().evaluate(&x[..N - 1], &mut g[..N - 1]).unwrap();
                g[N - 1] = derivative;
                value + rest
            });
            let best = Solver::new().over(world).minimize(f, &vec![start; own.len()], &bounds);
            let best = best.unwrap();
            assert_one_result(world, &best);
            (best.status, whole(world, &best.x)[N - 1], best.undetermined)
        };
        let free = Bounds::none;
        let upper = own.clone().map(|i| if i == N - 1 { f64::INFINITY } else { 0.1 });
        let one_way = Bounds::new(0.1, upper.collect::<Vec<_>>());
        assert_eq!(solve(|x| [-x, -1.0], 0.1, one_way).0, Status::Unbounded);
        let wrong = solve(|x| [1e3 * (x - 2.0).powi(2), 2e3 * (x + 1.0)], 0.1, free());
        assert_eq!(wrong.0, Status::GradientMismatch);
        // A saddle, with a gradient of zero.
        let (status, x, _) =
            solve(|x| [x.powi(4) - 2.0 * x * x, 4.0 * (x.powi(3) - x)], 0.0, free());
        assert!(status.is_converged() && (x.abs() - 1.0).abs() < 1e-4, "{x}");
        // An infinite derivative at the start.
        let entropy = |x: f64| [if x > 0.0 { x * x.ln() } else { 0.0 }, x.ln() + 1.0];
        let (status, x, _) = solve(entropy, 0.0, Bounds::uniform(0.0, 9.0));
        assert!(status.is_converged() && (x - (-1f64).exp()).abs() < 1e-4, "{x}");
        let (status, _, undetermined) = solve(|_| [0.0; 2], 0.1, free());
        assert!(status.is_converged());
        assert_eq!(undetermined, Vec::from_iter((own.end == N).then(|| own.len() - 1)));
    });
}

#[test]
fn a_run_can_be_watched_resumed_and_reused() {
    on_ranks(&[2], |world, _| {
        let own = slice(world, 700, 3);
        let (start, bounds) = (vec![0.1; own.len()], ceiling(own));
        let unbroken = Solver::new().over(world).minimize(chain(), &start, &bounds).unwrap();

        let mut run = Solver::new().max_iterations(5).over(world).start(&start, &bounds).unwrap();
        let mut history = History::new();
        let first = match rank(world) {
            0 => run.solve_observed(chain(), &mut history),
            _ => run.solve(chain()),
        };
        assert_eq!(first.unwrap().status, Status::IterationLimit);
        assert_eq!(history.records().len(), if rank(world) == 0 { 6 } else { 0 });
        run.set_max_iterations(1000);
        run.set_max_evaluations(20);
        assert_eq!(run.solve(chain()).unwrap().status, Status::EvaluationLimit);
        run.set_max_evaluations(1000);
        assert_eq!(*run.solve(chain()).unwrap(), unbroken);

        run.restart(&start, &bounds).unwrap();
        assert_eq!(*run.solve(chain()).unwrap(), unbroken);
        run.warm_restart(&unbroken.x, &bounds).unwrap();
        let again = run.solve(chain()).unwrap();
        assert!(again.status.is_converged() && again.evaluations < unbroken.evaluations);
    });
}

/// These reach every remedy of the loop, where a rank that took another branch would hang.
#[test]
fn the_status_is_true_on_disguised_problems() {
    on_ranks(&[2], |world, _| {
        let (mut false_successes, mut failures) = ([Vec::new(), Vec::new()], Vec::new());
        for case in (0..4000).map(Case::new).filter(|case| case.has_gradient) {
            let own = slice(world, case.size(), case.seed % 16);
            let bounds = Bounds::new(&case.lower[own.clone()], &case.upper[own.clone()]);
            let solve = |solver: Solver| {
                let f = gathered(world, own.clone(), |x, g| case.value_and_gradient(x, g));
                let best = solver.over(world).minimize(f, &case.start[own.clone()], &bounds);
                let best = best.unwrap();
                assert_one_result(world, &best);
                let judgement = case.judge(&whole(world, &best.x));
                assert!(!judgement.above_start, "{case}");
                (best.status.is_converged(), judgement)
            };
            let (is_converged, judgement) = solve(Solver::new().max_evaluations(3000));
            let is_stiff = case.family.is_stiff();
            // Penalties and valleys often need more evaluations than that.
            failures.extend((!is_converged && !is_stiff).then_some(case.seed));
            let is_false = judgement.is_false_success(is_converged);
            false_successes[usize::from(is_stiff)].extend(is_false.then_some(case.seed));

            let other = Solver::new().method(METHODS[case.seed as usize % 3]).max_evaluations(200);
            solve(if case.seed % 2 == 0 { other.gradient_tolerance(1e-9) } else { other });
        }
        // Of about 1750, and 250 stiff ones. Which few go wrong depends on the platform's last bits.
        assert!(
            false_successes.iter().all(|seeds| seeds.len() <= 8) && failures.len() <= 20,
            "{false_successes:?} {failures:?}"
        );
    });
}
