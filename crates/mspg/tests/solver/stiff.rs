//! Stiff problems with many variables, and Auto's choice of steps.

use crate::support::*;
use mspg::{
    Bounds, Differentiable, Error, Grid, Oracle, Solver, Status, Windows, minimize, objective,
    terms, with_gradient,
};

/// A string under an even load, held at 0 beyond both ends, over a flat floor.
fn string(n: usize) -> impl Differentiable + Clone {
    let load = ((n + 1) as f64).powi(-2);
    let is_end = move |i: usize| f64::from(u8::from(i == 0 || i == n - 1));
    terms!(Windows, |_, [a, b]| 0.5 * (b - a).powi(2))
        + terms!(Windows, move |i, [x]| load * x + 0.5 * is_end(i) * x * x)
}

/// It meets the floor 0.3 from each end, along a parabola.
const FLOOR: f64 = -0.045;

fn string_error(x: &[f64]) -> f64 {
    let n = x.len();
    let height = |i: usize| {
        FLOOR + 0.5 * (0.3 - (i + 1).min(n - i) as f64 / (n + 1) as f64).max(0.0).powi(2)
    };
    distance(x, &(0..n).map(height).collect::<Vec<_>>())
}

#[test]
fn a_string_takes_as_few_steps_on_any_mesh() {
    // The parabola's end is a point of these meshes, where it is the discrete solution too.
    for n in [99, 999, 19_999] {
        let best = safely(&newton(), string(n), &vec![0.0; n], &Bounds::uniform(FLOOR, INF));
        assert!(best.status.is_converged() && best.evaluations <= 8, "{best}");
        assert!(string_error(&best.x) < 1e-9, "{:e}", string_error(&best.x));
        assert!(best.active_bounds().count().abs_diff(4 * (n + 1) / 10) <= 1, "{best}");
    }
}

#[test]
fn auto_switches_to_newton_unless_forbidden() {
    let (start, bounds) = ([0.0; 999], Bounds::uniform(FLOOR, INF));
    let best = safely(&Solver::new(), string(999), &start, &bounds);
    assert!(best.status.is_converged() && string_error(&best.x) < 1e-9, "{best}");
    assert!(best.hessians > 0 && best.evaluations < 500, "{best}");

    // Its steps are then those of an objective with no Hessian, however it is driven.
    let mut f = string(999);
    let plain = with_gradient(|x: &[f64], g: &mut [f64]| f.evaluate(x, g).unwrap());
    let first_order = minimize(plain, &start, &bounds).unwrap();
    assert!(first_order.hessians == 0 && first_order.evaluations > 1000, "{first_order}");
    for bytes in [0, 1000, 250_000] {
        let solver = Solver::new().newton_memory(bytes);
        assert_eq!(solver.minimize(string(999), &start, &bounds).unwrap(), first_order);
    }
}

#[test]
fn a_warm_start_keeps_to_newton_steps() {
    let mut run = Solver::new().start(&[0.0; 999], &Bounds::uniform(FLOOR, INF)).unwrap();
    let cold = run.solve(string(999)).unwrap().clone();
    run.warm_restart(&cold.x, &Bounds::uniform(1.1 * FLOOR, INF)).unwrap();
    let warm = run.solve(string(999)).unwrap();
    assert!(warm.status.is_converged() && warm.evaluations < 10, "{warm}");

    // Step-by-step control has no Hessian, so it goes back to first-order steps.
    run.warm_restart(&cold.x, cold.bounds()).unwrap();
    let (mut f, mut gradient) = (string(999), [0.0; 999]);
    while let Some(x) = run.ask() {
        let value = f.evaluate(x, &mut gradient).unwrap();
        run.tell(value, &gradient).unwrap();
    }
    let stepped = run.solution().unwrap();
    assert!(stepped.status.is_converged() && stepped.hessians == 0, "{stepped}");
    run.restart(&[0.0; 999], cold.bounds()).unwrap();
    assert_eq!(run.solve(string(999)).unwrap(), &cold);
}

#[test]
fn auto_spends_little_on_newton_steps_that_do_not_pay() {
    let easy = terms!(Windows, |i, [a, b]| (b - a).powi(2) + (a - (i as f64).sin()).cosh());
    assert_eq!(minimize(easy, &[0.0; 2000], &Bounds::none()).unwrap().hessians, 0);

    // Either kind of step gains one variable in every few, and Newton's method takes 750.
    let chain = terms!(Windows, |_, [a, b]| 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2));
    let best = minimize(chain, &rosenbrock_start(500), &Bounds::none()).unwrap();
    assert!(best.status.is_converged() && best.hessians < best.evaluations / 50, "{best}");
}

#[test]
fn a_plate_meets_the_conditions_of_a_minimum() {
    const SIDE: usize = 40;
    let cells = Grid::new(SIDE, SIDE, [(1, 1), (0, 1), (1, 0), (1, 2), (2, 1)]).border(2, 0.0);
    let plate = terms!(cells, |_, [u, a, b, c, d]| (a + b + c + d - 4.0 * u).powi(2) + 2e-4 * u);
    let floor = |i: usize| -0.03 - 2e-4 * ((i / SIDE) as f64 - 15.0).powi(2);
    let bounds = Bounds::new((0..SIDE * SIDE).map(floor).collect::<Vec<_>>(), INF);
    let best = safely(&newton(), plate, &[0.0; SIDE * SIDE], &bounds);
    assert!(best.status.is_converged() && best.evaluations <= 8, "{best}");
    assert!(best.projected_gradient_norm < 1e-13 && best.active_bounds().count() > 10, "{best}");
}

#[test]
fn a_hand_coded_gradient_is_differenced_into_a_band() {
    let mut f = string(299);
    let plain = with_gradient(|x: &[f64], g: &mut [f64]| f.evaluate(x, g).unwrap());
    let best = safely(&newton(), plain, &[0.0; 299], &Bounds::uniform(FLOOR, INF));
    assert!(best.status.is_converged() && string_error(&best.x) < 1e-8, "{best}");
    assert!(best.hessians <= 4, "{best}");
}

#[test]
fn a_model_that_is_too_large_is_an_error_at_once() {
    let (start, bounds) = (vec![1.0; 200_000], Bounds::none());
    let is_too_large = |error: Error| {
        matches!(error, Error::OutOfMemory { .. }) && error.to_string().contains("newton_memory")
    };
    let mut dense = objective!(|x: &[T]| x.iter().map(|x| x.cosh()).sum::<T>());
    assert!(is_too_large(newton().minimize(&mut dense, &start, &bounds).unwrap_err()));
    assert!(minimize(&mut dense, &start, &bounds).unwrap().status.is_converged());
    let limited = newton().newton_memory(1 << 20);
    assert!(is_too_large(limited.minimize(string(200_000), &start, &bounds).unwrap_err()));

    let mut run = newton().start(&start, &bounds).unwrap();
    assert!(is_too_large(run.clone().solve(with_gradient(rosenbrock)).unwrap_err()));
    run.ask().unwrap();
    assert!(is_too_large(run.tell(1.0, &start).unwrap_err()));
}

#[test]
fn a_wrong_hessian_is_no_cause_of_a_false_status() {
    const N: usize = 399;
    // Too stiff in one variable, in all of them, or only along the smooth moves; missing; or negated.
    let wrong: [fn(usize) -> (f64, f64); 5] = [
        |i| (if i == 50 { 1e12 } else { 2.0 }, -1.0),
        |_| (2e9, -1e9),
        |_| (2.02, -1.0),
        |_| (0.0, 0.0),
        |_| (-2.0, 1.0),
    ];
    for (kind, row) in wrong.into_iter().enumerate() {
        let mut f = string(N);
        let f = with_gradient(|x: &[f64], g: &mut [f64]| f.evaluate(x, g).unwrap());
        let mut f = f.with_hessian(|_, hessian| {
            (0..N).for_each(|i| hessian.add(i, i, row(i).0));
            (1..N).for_each(|i| hessian.add(i, i - 1, row(i).1));
        });
        let bounds = Bounds::uniform(FLOOR, INF);
        let best = safely(&Solver::new(), &mut f, &[0.0; N], &bounds);
        assert!(best.status.is_converged() && string_error(&best.x) < 1e-5, "{kind}: {best}");
        let best = safely(&newton().max_iterations(4000), f, &[0.0; N], &bounds);
        let is_true = best.status != Status::Converged || string_error(&best.x) < 1e-5;
        assert!(is_true, "{kind}, {:e}: {best}", string_error(&best.x));
    }
}
