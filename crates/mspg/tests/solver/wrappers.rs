//! `inspect`, which must change nothing of the objective within.

use crate::support::*;
use mspg::{
    Bounds, Differentiable, Error, Hessian, Oracle, Solver, covariance, hessian, inspect, minimize,
    objective, residuals, try_with_gradient, without_gradient, without_jacobian,
};
use std::{convert::Infallible, thread, time::Duration};

const T: [f64; 4] = [0.0, 1.0, 2.0, 3.0];
const Y: [f64; 4] = [5.1, 3.0, 1.9, 1.1];
const START: [f64; 2] = [1.0, 1.0];

fn bounds() -> Bounds {
    Bounds::new(0.0, [10.0, 1.0])
}

fn decay() -> impl Differentiable {
    residuals!([T, Y], |p, [t, y]| p[0] * (-p[1] * t).exp() - y)
}

fn residual(p: &[f64], i: usize) -> f64 {
    assert_inside(p, &bounds());
    p[0] * (-p[1] * T[i]).exp() - Y[i]
}

#[test]
fn an_inspected_run_has_the_same_bits_and_counts() {
    let forms: [Box<dyn Oracle<Error = Infallible>>; 4] = [
        Box::new(decay()),
        Box::new(objective!(|p| (p[0] - 3.0).cosh() + (p[0] * p[1] - 1.0).powi(2))),
        Box::new(without_gradient(|p: &[f64]| (0..4).map(|i| residual(p, i).powi(2)).sum())),
        Box::new(without_jacobian(4, |p: &[f64], r: &mut [f64]| {
            (0..4).for_each(|i| r[i] = residual(p, i));
        })),
    ];
    for mut f in forms {
        for solver in solvers().chain([Solver::new().max_evaluations(7)]) {
            let (expected, mut calls) = (solver.minimize(&mut f, &START, &bounds()).unwrap(), 0);
            let best = solver.minimize(inspect(&mut f, |at| calls += at.calls), &START, &bounds());
            // By `Debug`, NaN equals NaN.
            assert_eq!(format!("{:?}", best.unwrap()), format!("{expected:?}"));
            assert!(calls == expected.evaluations && calls > 3, "{calls}: {expected}");
        }
    }
}

#[test]
fn an_evaluation_is_shown_as_it_was() {
    let pause = Duration::from_millis(5);
    let f = mspg::with_gradient(|x: &[f32], g: &mut [f32]| {
        thread::sleep(pause);
        g[0] = 2.0 * x[0];
        x[0] * x[0]
    });
    let mut seen = None;
    let mut f = inspect(f, |at| {
        seen = Some((at.x[0], at.value, at.gradient[0], at.calls, at.duration >= pause));
    });
    assert_eq!(f.evaluate(&[3.0], &mut [0.0]), Ok(9.0));
    assert_eq!(seen, Some((3.0, 9.0, 6.0, 1, true)));
}

#[cfg(feature = "rayon")]
#[test]
fn an_inspected_objective_has_the_runs_threads() {
    let caller = thread::current().id();
    let f = mspg::terms!(mspg::Windows, |_, [x]| {
        assert_ne!(thread::current().id(), caller);
        x * x
    });
    let solver = Solver::new().threads(2).max_iterations(1);
    solver.minimize(inspect(f, |_| ()), &vec![1.0; 300_000], &Bounds::none()).unwrap();
}

#[test]
fn an_inspected_objective_serves_wherever_the_objective_does() {
    let (mut f, fit) = (inspect(decay(), |_| ()), minimize(decay(), &START, &bounds()).unwrap());
    assert_eq!(covariance(&mut f, &fit).unwrap().matrix, covariance(decay(), &fit).unwrap().matrix);
    assert_eq!(hessian(&mut f, &START), hessian(decay(), &START));

    let penalty = objective!(|p| p[0] * p[0]);
    let expected = mspg::Scaled::new(2.0, decay()) + penalty.clone();
    let best = minimize(mspg::Scaled::new(2.0, f) + penalty.clone(), &START, &bounds());
    assert_eq!(best, minimize(expected, &START, &bounds()));
    let found =
        Solver::new().minimize_many(inspect(penalty, |_| ()), &[[1.0], [2.0]], &Bounds::none());
    assert_eq!(found.unwrap().minima.len(), 1);
}

#[derive(Debug, PartialEq)]
enum Failure {
    Cancelled,
    Model(&'static str),
}

impl From<&'static str> for Failure {
    fn from(cause: &'static str) -> Self {
        Self::Model(cause)
    }
}

impl From<Infallible> for Failure {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

#[test]
fn the_closures_error_ends_a_run_that_can_go_on() {
    let mut run = Solver::new().start(&START, &bounds()).unwrap();
    let f = inspect(decay(), |at| if at.value < 1.0 { Err(Failure::Cancelled) } else { Ok(()) });
    let error = run.solve(f).unwrap_err();
    assert!(matches!(error, Error::Objective { error: Failure::Cancelled, best: Some(_), .. }));
    assert_eq!(run.solve(decay()).unwrap().x, minimize(decay(), &START, &bounds()).unwrap().x);
}

#[test]
fn only_the_objectives_own_errors_are_converted() {
    struct NoHessian;

    impl Oracle for NoHessian {
        type Error = &'static str;

        fn evaluate(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, Error<&'static str>> {
            g[0] = x[0].sinh();
            Ok(x[0].cosh())
        }

        fn add_hessian(&mut self, _: &[f64], _: &mut Hessian) -> Result<bool, Error<&'static str>> {
            Err("no Hessian".into())
        }
    }
    fn error_of<O: Oracle>(f: O) -> Error<Failure>
    where
        Failure: From<O::Error>,
    {
        let f = inspect(f, |_| Ok::<_, Failure>(()));
        newton().minimize(f, &[1.0], &Bounds::none()).unwrap_err()
    }
    let f = try_with_gradient(|_: &[f64], _: &mut [f64]| Err("no mesh"));
    assert_eq!(error_of(f), Failure::Model("no mesh").into());
    let error = error_of(NoHessian);
    assert!(matches!(error, Error::Objective { error: Failure::Model("no Hessian"), .. }));
    let error = error_of(residuals!([[f64::NAN]], |p, [y]| p[0] - y));
    assert!(matches!(error, Error::InvalidData { .. }), "{error:?}");
}
