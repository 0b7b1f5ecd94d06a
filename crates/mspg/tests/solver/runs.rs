//! Observers, step-by-step control, restarts and threads: layers that must change no bit.

use crate::support::*;
use mspg::{
    Bounds, Error, History, Iteration, Method, ProgressTable, Solver, Status, with_gradient,
};
use std::ops::ControlFlow;

fn problem(n: usize) -> (Vec<f64>, Bounds) {
    (
        rosenbrock_start(n),
        Bounds::new(-2.0, (0..n).map(|i| if i % 5 == 4 { 0.6 } else { INF }).collect::<Vec<_>>()),
    )
}

#[test]
fn step_by_step_equals_minimize() {
    let (start, bounds) = problem(11);
    for solver in solvers() {
        let (mut run, mut gradient) = (solver.start(&start, &bounds).unwrap(), [0.0; 11]);
        while let Some(x) = run.ask() {
            let value = rosenbrock(x, &mut gradient);
            assert!(run.solution().is_none());
            run.tell(value, &gradient).unwrap();
        }
        let expected = solver.minimize(with_gradient(rosenbrock), &start, &bounds).unwrap();
        assert!(expected.iterations > 5, "{expected}");
        assert_eq!(run.solution(), Some(&expected));
    }
}

#[test]
fn a_misplaced_answer_is_refused_and_loses_nothing() {
    let mut run = Solver::new().start(&[1.0], &Bounds::none()).unwrap();
    assert_eq!(run.tell(1.0, &[2.0]), Err(Error::NothingAsked));
    assert_eq!(run.ask(), Some(&[1.0][..]));
    assert!(matches!(run.tell(1.0, &[2.0, 0.0]), Err(Error::LengthMismatch { .. })));
    assert!(matches!(run.tell(INF, &[2.0]), Err(Error::NotFiniteAtStart { .. })));
    run.tell(1.0, &[2.0]).unwrap();
    assert_eq!(run.tell(1.0, &[2.0]), Err(Error::NothingAsked));
    run.stop();
    assert_eq!(run.ask(), None);
    let best = run.solution().unwrap();
    assert_eq!((best.status, best.value, best.evaluations), (Status::Stopped, 1.0, 1));
}

#[test]
fn a_run_stopped_at_every_step_or_limit_equals_an_unbroken_one() {
    let ((start, bounds), f) = (problem(7), with_gradient(rosenbrock));
    for solver in solvers() {
        let unbroken = solver.minimize(f, &start, &bounds).unwrap();
        let (mut run, mut stops) = (solver.start(&start, &bounds).unwrap(), 0);
        while run.solve_observed(f, &mut |_: &Iteration| ControlFlow::Break(())).unwrap().status
            == Status::Stopped
        {
            assert_eq!(run.solution().unwrap().iterations, stops);
            stops += 1;
        }
        assert!(stops >= unbroken.iterations);
        assert_eq!(run.solution(), Some(&unbroken));

        let mut run = solver.max_evaluations(3).start(&start, &bounds).unwrap();
        assert_eq!(run.solve(f).unwrap().status, Status::EvaluationLimit);
        run.set_max_evaluations(usize::MAX);
        assert_eq!(run.solve(f).unwrap(), &unbroken);
    }
}

#[test]
fn the_history_and_the_table_show_every_iteration() {
    let ((start, bounds), f) = (problem(7), with_gradient(rosenbrock));
    let (mut history, mut text) = (History::new(), Vec::new());
    let mut run = Solver::new().start(&start, &bounds).unwrap();
    let best = run.solve_observed(f, &mut history).unwrap().clone();
    assert!(best.iterations > 10, "{best}");
    assert!(history.records().iter().map(|record| record.number).eq(0..=best.iterations));
    assert_eq!(
        history.records()[0].value,
        rosenbrock(&[-1.2, 1.0, -1.2, 1.0, -1.2, 1.0, -1.2], &mut [0.0; 7])
    );
    assert_eq!(history.records()[best.iterations].value, best.value);

    run.restart(&start, &bounds).unwrap();
    run.solve_observed(f, &mut ProgressTable::new(&mut text).every(10)).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert_eq!(text.lines().count(), 2 + best.iterations / 10);
    assert!(
        text.starts_with("iteration")
            && text.lines().all(|line| line.len() == text.find('\n').unwrap())
    );
}

#[test]
fn a_restart_equals_a_new_run() {
    let f = with_gradient(rosenbrock);
    for (solver, n) in
        solvers().flat_map(|solver| [(solver.clone(), 5), (solver.max_iterations(300), 70)])
    {
        let (start, bounds) = problem(n);
        let mut run = solver.start(&vec![0.3; n], &Bounds::uniform(0.1, 0.9)).unwrap();
        run.solve(f).unwrap();
        assert!(run.restart(&[0.0], &bounds).is_err() && run.solution().is_some());
        run.restart(&start, &bounds).unwrap();
        let expected = solver.minimize(f, &start, &bounds).unwrap();
        assert!(expected.iterations > 5, "{expected}");
        assert_eq!(run.solve(f).unwrap(), &expected);
    }
}

#[test]
fn a_finished_run_takes_a_new_objective_only_after_a_restart() {
    type Form = fn(f64) -> Box<dyn mspg::Oracle<Error = std::convert::Infallible>>;
    let forms: [Form; 3] = [
        |to| Box::new(curve(move |x| ((x - to).powi(2), 2.0 * (x - to)))),
        |to| Box::new(mspg::without_gradient(move |x: &[f64]| (x[0] - to).powi(2))),
        |to| Box::new(mspg::residuals!([[to]], |p, [to]| p[0] - to)),
    ];
    for (method, bowl) in METHODS.into_iter().flat_map(|method| forms.map(|form| (method, form))) {
        let mut run = Solver::new().method(method).start(&[0.0], &Bounds::none()).unwrap();
        let first = run.solve(bowl(1.0)).unwrap().clone();
        assert_eq!(run.solve(mspg::inspect(bowl(5.0), |_| -> () { panic!("called") })), Ok(&first));
        run.warm_restart(&first.x, &Bounds::none()).unwrap();
        let second = run.solve(bowl(5.0)).unwrap();
        assert!(second.status.is_converged() && (second.x[0] - 5.0).abs() < 1e-5, "{second}");
    }
}

#[test]
fn warm_starts_save_evaluations_and_reach_the_same_point() {
    let tilted = |tilt: f64| {
        with_gradient(move |x: &[f64], g: &mut [f64]| {
            let value = rosenbrock(x, g) + tilt * x.iter().sum::<f64>();
            g.iter_mut().for_each(|derivative| *derivative += tilt);
            value
        })
    };
    let mut run = Solver::new().start(&[0.5; 8], &Bounds::uniform(-2.0, 0.9)).unwrap();
    let mut x = run.solve(tilted(0.0)).unwrap().x.clone();
    let (mut warm, mut cold) = (0, 0);
    for step in (1..=20).map(f64::from) {
        let (f, bounds) = (tilted(0.01 * step), Bounds::uniform(-2.0, 0.9 - 0.002 * step));
        let fresh = Solver::new().minimize(f, &x, &bounds).unwrap();
        run.warm_restart(&x, &bounds).unwrap();
        let best = run.solve(f).unwrap();
        assert!(
            best.status.is_converged() && distance(&best.x, &fresh.x) < 1e-6,
            "{best}\n{fresh}"
        );
        (warm, cold, x) = (warm + best.evaluations, cold + fresh.evaluations, fresh.x);
    }
    assert!(4 * warm < 3 * cold, "{warm} against {cold}");
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let (start, bounds) = problem(300_007);
    for method in METHODS {
        let solve = |threads| {
            Solver::new().method(method).max_iterations(15).threads(threads).minimize(
                with_gradient(rosenbrock),
                &start,
                &bounds,
            )
        };
        let alone = solve(1);
        // Newton's method has no room for so large a differenced Hessian.
        assert!(method == Method::Newton || alone.as_ref().unwrap().iterations == 15, "{method}");
        assert!([2, 5].into_iter().all(|threads| solve(threads) == alone), "{method}");
    }
}
