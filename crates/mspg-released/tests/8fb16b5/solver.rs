//! The new items of `mspg-core`.

use crate::{assert_near, assert_solves};
use mspg::{
    Bounds, Error, Hessian, History, IntoBound, Method, Oracle, Record, Solution, Solver, Spectral,
    Status, Windows, WithGradient, WithHessian, WithoutGradient, minimize, objective, terms,
    try_with_gradient, try_without_gradient, with_gradient, without_gradient,
};
use serde::{Serialize, de::DeserializeOwned};
use std::{convert::Infallible, error::Error as _, fmt::Debug, num::ParseFloatError};

type Slopes = fn(&[f64], &mut [f64]) -> f64;
type Curvatures = fn(&[f64], &mut Hessian);
type Values = fn(&[f64]) -> f64;

implements!(Hessian: Clone + Debug + Default + Send + Sync + Unpin + 'static);
implements!(WithHessian<Slopes, f64, Curvatures>: Oracle<Error = Infallible> + Copy + Debug + Send + Sync + Unpin);
implements!(
    Bounds, Bounds<f32>, History, Record, Solution, Solution<f32>, Solver, Spectral:
    Serialize + DeserializeOwned
);

fn signatures(first: WithGradient<Slopes, f64>, second: Curvatures, steps: impl IntoBound<f64>) {
    let _: fn(Solver, usize) -> Solver = Solver::newton_memory;
    let _: fn(&mut Hessian, usize, usize, f64) = Hessian::add;
    let _: WithHessian<Slopes, f64, Curvatures> = first.with_hessian::<f64, Curvatures>(second);
    let _: WithoutGradient<Values, f64, f64> = without_gradient((|_| 0.0) as Values).steps(steps);
}

fn results(wide: Solution, narrow: Solution<f32>) {
    let _: (usize, Option<f64>, Vec<usize>, Option<usize>) =
        (wide.hessians, wide.accuracy, wide.undetermined, wide.halted_by);
    let _: Option<f32> = narrow.accuracy;
}

fn errors(error: Error<ParseFloatError>) {
    fn is_reportable(_: impl std::error::Error + Send + Sync + 'static) {}
    is_reportable(error.clone().chained());
    let _: Error = Error::InvalidData { reason: String::new() };
    if let Error::OnRank { rank, reason, own, best, .. } = error {
        let _: (usize, String) = (rank, reason);
        let _: (Option<Box<Error<ParseFloatError>>>, Option<Box<Solution>>) = (own, best);
    }
}

fn newton() -> Solver {
    Solver::new().method(Method::Newton)
}

#[test]
fn newtons_method_keeps_its_name() {
    assert_eq!("newton".parse(), Ok(Method::Newton));
    assert_eq!((Method::Newton.to_string(), Method::Newton as u8), ("newton".into(), 3));
}

#[test]
fn newtons_method_takes_a_hessian_or_differences_one() {
    let value = |x: &[f64]| (x[0] - 2.0).cosh() + (x[0] - x[1]).powi(2);
    let slopes = |x: &[f64], g: &mut [f64]| {
        (g[0], g[1]) = ((x[0] - 2.0).sinh() + 2.0 * (x[0] - x[1]), 2.0 * (x[1] - x[0]));
        value(x)
    };
    // Entries at one place add up, and those above the diagonal are passed over.
    let curvatures = |x: &[f64], hessian: &mut Hessian| {
        hessian.add(0, 0, (x[0] - 2.0).cosh());
        for (row, column, entry) in [(1, 1, 2.0), (0, 1, -2.0), (1, 0, -2.0), (0, 0, 2.0)] {
            hessian.add(row, column, entry);
        }
    };
    let (start, bounds) = ([0.0, 0.5], Bounds::new(-1.0, [1.0, 3.0]));
    assert_solves(with_gradient(slopes).with_hessian(curvatures), &start, &bounds, &[1.0, 1.0]);
    assert_solves(with_gradient(slopes), &start, &bounds, &[1.0, 1.0]);
    assert_solves(without_gradient(value), &start, &bounds, &[1.0, 1.0]);
    let fallible = try_with_gradient(|x: &[f64], g: &mut [f64]| Ok::<_, String>(slopes(x, g)));
    assert_solves(fallible.with_hessian(curvatures), &start, &bounds, &[1.0, 1.0]);

    let stray = with_gradient(slopes).with_hessian(|_, hessian| hessian.add(2, 0, 1.0));
    assert!(newton().minimize(stray, &start, &bounds).is_err());
}

#[test]
fn newtons_method_works_in_single_precision() {
    let f = with_gradient(|x: &[f32], g: &mut [f32]| {
        g[0] = x[0].exp() - 2.0;
        x[0].exp() - 2.0 * x[0]
    });
    let f = f.with_hessian(|x: &[f32], hessian| hessian.add(0, 0, x[0].exp().into()));
    let best = newton().minimize(f, &[0f32], &Bounds::none()).unwrap();
    assert!(best.status.is_converged() && (best.x[0] - 2f32.ln()).abs() < 1e-3, "{best}");
}

#[test]
fn no_memory_means_no_newton_steps() {
    let f = terms!(Windows, |_, [a, b]| (a - 1.0).cosh() + (a - b).powi(2));
    let best = Solver::new().newton_memory(0).minimize(f.clone(), &[0.0; 9], &Bounds::none());
    let best = best.unwrap();
    assert_eq!((best.status, best.hessians), (Status::Converged, 0));
    assert_near(&best.x, &[1.0; 9], 1e-4);
    let refusal = newton().newton_memory(0).minimize(f, &[0.0; 9], &Bounds::none());
    assert!(matches!(refusal, Err(Error::OutOfMemory { .. })));
}

#[test]
fn a_result_says_what_is_known_of_it() {
    let best = minimize(objective!(|x| (x[0] - 2.0).cosh()), &[1.0, 1.0], &Bounds::none()).unwrap();
    assert!(best.status.is_converged() && best.accuracy.unwrap() < 1e-4, "{best}");
    assert_eq!((best.undetermined, best.halted_by), (vec![1], None));
}

#[test]
fn given_steps_see_past_rounding() {
    let f = || without_gradient(|x: &[f64]| ((x[0] * 1e3).round() / 1e3 - 1.0).powi(2));
    for f in [f().steps(1e-2), f().steps([1e-2]), f().steps(vec![1e-2])] {
        assert_near(&minimize(f, &[3.0], &Bounds::none()).unwrap().x, &[1.0], 1e-2);
    }
    assert!(minimize(f().steps(f64::NAN), &[3.0], &Bounds::none()).is_err());
}

#[test]
fn an_objectives_error_is_the_source() {
    let f = try_without_gradient(|_: &[f64]| "no reading".parse::<f64>());
    let error = minimize(f, &[0.0], &Bounds::none()).unwrap_err();
    assert!(error.source().is_some());
    assert!(error.chained().source().unwrap().is::<ParseFloatError>());
}
