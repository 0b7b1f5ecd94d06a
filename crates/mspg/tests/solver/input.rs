//! Bad input, and the forms that good input takes.

use crate::support::*;
use mspg::{
    Bounds, Error, Method, Run, Solution, Solver, Spectral, minimize, nalgebra::DVector, objective,
    with_gradient,
};

#[track_caller]
fn refuses(solver: Solver, start: &[f64], bounds: Bounds, words: &[&str]) {
    let never = with_gradient(|_: &[f64], _: &mut [f64]| unreachable!("bad input was evaluated"));
    let message = solver.minimize(never, start, &bounds).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn errors_name_the_index_and_values() {
    let (new, nan) = (Solver::new, f64::NAN);
    refuses(new(), &[0.0; 2], Bounds::new([0.0, 3.5], [1.0, 2.5]), &["index 1", "3.5", "2.5"]);
    refuses(new(), &[0.0; 2], Bounds::uniform(1.0, -1.0), &["index 0", "above"]);
    refuses(new(), &[0.0; 3], Bounds::new(0.0, [1.0, 1.0, nan]), &["index 2", "NaN"]);
    refuses(new(), &[0.0], Bounds::uniform(nan, 1.0), &["index 0", "NaN"]);
    refuses(new(), &[0.0], Bounds::uniform(INF, INF), &["index 0", "inf"]);
    refuses(new(), &[0.0, nan], Bounds::uniform(0.0, 1.0), &["index 1", "start", "NaN"]);
    refuses(new(), &[INF], Bounds::none(), &["index 0", "start", "inf"]);
    refuses(new(), &[0.0; 3], Bounds::new([0.0; 2], [1.0; 3]), &["lower", "2", "3"]);
    refuses(new(), &[0.0; 3], Bounds::new(0.0, [1.0; 4]), &["upper", "4", "3"]);
    refuses(new(), &[], Bounds::none(), &["no variables"]);
}

#[test]
fn options_out_of_range_are_named() {
    let (new, spectral) = (Solver::new, |spectral| Solver::new().spectral(spectral));
    for (solver, name) in [
        (new().memory(0), "memory"),
        (new().memory(usize::MAX), "memory"),
        (new().gradient_tolerance(-1.0), "gradient_tolerance"),
        (new().gradient_tolerance(f64::NAN), "gradient_tolerance"),
        (new().step_tolerance(0.0), "step_tolerance"),
        (new().max_evaluations(0), "max_evaluations"),
        (new().threads(0), "threads"),
        (spectral(Spectral::new().history(0)), "history"),
        (spectral(Spectral::new().sufficient_decrease(1.0)), "sufficient_decrease"),
        (spectral(Spectral::new().backtracking(0.9, 0.1)), "backtracking"),
        (spectral(Spectral::new().curvature_range(0.0, 1.0)), "curvature_range"),
        (spectral(Spectral::new().replacement_curvature(INF)), "replacement_curvature"),
        (spectral(Spectral::new().first_step_length(-1.0)), "first_step_length"),
    ] {
        refuses(solver, &[0.0], Bounds::none(), &[name]);
    }
    assert!("simplex".parse::<Method>().unwrap_err().to_string().contains("simplex"));
    assert!(METHODS.iter().all(|method| method.to_string().parse() == Ok(*method)));
}

#[test]
fn a_problem_too_large_for_memory_is_an_error() {
    // 2000 vectors of 160 MB.
    let result = Solver::new().memory(1000).start(&vec![0.0; 20_000_000], &Bounds::none());
    assert!(matches!(result, Err(Error::OutOfMemory { .. })), "{result:?}");
}

#[test]
fn starts_and_bounds_take_many_forms() {
    let f = objective!(|x| (x[0] - 2.0).powi(2) + (x[1] + 2.0).powi(2));
    let (lower, upper) = (vec![-1.0, -1.0], DVector::from_element(2, 1.0));
    for bounds in [
        Bounds::uniform(-1.0, 1.0),
        Bounds::new(lower.clone(), [1.0, 1.0]),
        Bounds::new(&lower, &upper),
        Bounds::new(&lower[..], 1.0),
        Bounds::new([-INF, -1.0], [1.0, INF]),
    ] {
        assert_eq!(minimize(f.clone(), &lower, &bounds).unwrap().x, [1.0, -1.0]);
        assert_eq!(
            minimize(f.clone(), &upper, &bounds).unwrap().to_vector(),
            DVector::from_vec(vec![1.0, -1.0])
        );
    }
    assert_eq!(minimize(f, &[INF, -INF], &Bounds::uniform(-1.0, 1.0)).unwrap().x, [1.0, -1.0]);
}

#[test]
fn the_public_types_cross_threads() {
    fn crosses<T: Send + Sync>() {}
    crosses::<(Solver, Bounds, Solution, Run, Run<f32>, Error)>();
}
