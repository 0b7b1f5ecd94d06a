//! Files that releases wrote open whole, and finish.
//!
//! `tests/saved/v1` was written by commit 95471e7, and `v2` by the first commit with version 2.
//! The files in `v2/later` came with the features that they are named for.
//! There is a file for each method, float type, kind of gradient and phase, and `expected.jsonl` has
//! what 95471e7 found on loading it. None of them is ever written again.

use crate::{layout::*, saved_problem::*};
use mspg::{
    Bounds, Differentiable, Fallback, IntoBound, Method, Norm, Real, Run, Solver, Spectral, Status,
    Windows, residuals, terms, with_gradient,
};
use serde::Deserialize;
use std::time::Duration;

/// JSON has null for a number that is not finite.
type Numbers = Vec<Option<f64>>;

#[derive(Deserialize)]
pub(crate) struct Case {
    /// The method, float type, kind of gradient and phase.
    pub(crate) file: String,
    pub(crate) n: usize,
    iterate: Option<Point>,
    best: Option<Point>,
    /// The next two points.
    asked: Vec<Vec<f64>>,
    end: End,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Point {
    number: usize,
    evaluations: usize,
    x: Numbers,
    value: Option<f64>,
    gradient: Numbers,
    norm: Option<f64>,
}

#[derive(Deserialize)]
struct End {
    evaluations: usize,
    x: Vec<f64>,
}

impl Case {
    pub(crate) fn is_single(&self) -> bool {
        self.file.contains("f32")
    }

    pub(crate) fn is_differenced(&self) -> bool {
        self.file.contains("differences")
    }

    fn phase(&self) -> &str {
        self.file.rsplit('-').next().unwrap()
    }

    fn solver(&self) -> Solver {
        let method: Method = self.file.split('-').next().unwrap().parse().unwrap();
        let spectral =
            (Spectral::paper().history(7).sufficient_decrease(0.01).backtracking(0.2, 0.6))
                .curvature_range(0.001, f64::INFINITY)
                .replacement_curvature(2.5)
                .first_step_length(0.01)
                .fallback(Fallback::AllVariables);
        let solver = Solver::new().method(method);
        match self.phase() {
            "options" => (solver.memory(4).spectral(spectral).threads(3))
                .gradient_tolerance(0.015625)
                .gradient_norm(Norm::Euclidean)
                .step_tolerance(0.001)
                .max_iterations(777)
                .max_evaluations(8888)
                .time_limit(Duration::from_millis(3_600_250)),
            "wide" => solver.memory(3),
            "cut" => solver.max_evaluations(2),
            _ => solver,
        }
    }
}

pub(crate) fn cases() -> Vec<Case> {
    let lines = include_str!("../saved/expected.jsonl").lines();
    lines.map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn wide<F: Real>(values: &[F]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64().unwrap()).collect()
}

fn point<F: Real>(counts: [usize; 2], x: &[F], value: F, gradient: &[F], norm: F) -> Point {
    let number = |value: &F| value.to_f64().filter(|value| value.is_finite());
    let [x, gradient] = [x, gradient].map(|values| values.iter().map(number).collect());
    let (value, norm) = (number(&value), number(&norm));
    Point { number: counts[0], evaluations: counts[1], x, value, gradient, norm }
}

fn check<F: Real + IntoBound<F>>(case: &Case, bytes: &[u8]) {
    let (name, mut run) = (&case.file, Run::<F>::from_bytes(bytes, case.n).unwrap());
    let mut record = Sections::of(&run.to_bytes().unwrap()).record();
    assert_eq!(
        field(&mut record, "solver").deserialized::<Solver>().unwrap(),
        case.solver(),
        "{name}"
    );
    let iterate = run.iteration().map(|at| {
        point([at.number, at.evaluations], at.x, at.value, at.gradient, at.projected_gradient_norm)
    });
    assert_eq!(iterate, case.iterate, "{name}");
    assert_eq!(run.solution().is_some(), case.phase() == "ended", "{name}");
    let mut stopped = run.clone();
    stopped.stop();
    let best = stopped.solution().map(|at| {
        point(
            [at.iterations, at.evaluations],
            &at.x,
            at.value,
            &at.gradient,
            at.projected_gradient_norm,
        )
    });
    assert_eq!(best, case.best, "{name}");

    run.set_max_evaluations(100_000);
    let mut f = Chain { is_differenced: case.is_differenced(), asked: Vec::new() };
    let end = run.solve(&mut f).unwrap();
    let distance = |x: &[F], expected: &[f64]| crate::support::distance(&wide(x), expected);
    let tolerance = if case.is_single() { 3e-3 } else { 1e-5 };
    assert_eq!(f.asked.first().map(|x| wide(x)).as_ref(), case.asked.first(), "{name}");
    assert_eq!((end.status, end.bounds()), (Status::Converged, &bounds(case.n)), "{name}");
    assert!(distance(&end.x, &case.end.x) < tolerance, "{name}: {end}");
    assert!(end.evaluations <= 2 * case.end.evaluations, "{name}: {end}");

    // The step after that comes from the learnt curvature.
    if let "search" | "wide" = case.phase() {
        let length = crate::support::distance(&case.asked[0], &case.asked[1]);
        assert!(distance(&f.asked[1], &case.asked[1]) <= tolerance * length, "{name}");
    }
}

#[test]
fn every_phase_opens_whole_and_finishes() {
    for case in cases() {
        let check = if case.is_single() { check::<f32> } else { check::<f64> };
        let second = saved(2, &case.file);
        check(&case, &saved(1, &case.file));
        check(&case, &second);
        check(&case, &Sections::of(&second).with_foreign_exact_state().to_bytes());
    }
}

/// The run minimised `-x` by `ask` and `tell`, and was saved before it had copied its last point.
#[test]
fn a_run_that_ended_on_a_trial_point_keeps_it() {
    for version in [1, 2] {
        let run = Run::<f64>::from_bytes(&saved(version, "unbounded"), 1).unwrap();
        let (best, x) = (run.solution().unwrap(), 1.0000000000000002e102);
        assert_eq!((best.status, best.evaluations), (Status::Unbounded, 19));
        assert_eq!((&best.x[..], best.value, &best.gradient[..]), (&[x][..], -x, &[-1.0][..]));
    }
}

/// The files hold runs on the objective below, halted by a limit of 7 evaluations.
#[test]
fn a_halted_run_of_version_1_halts_again_until_its_limit_is_raised() {
    fn check<F: Real + From<f32>>(bytes: &[u8], x: [F; 3], value: F) {
        let c = <F as From<f32>>::from;
        let f = with_gradient(|x: &[F], g: &mut [F]| {
            let (a, b, z) = (x[0] - c(1.0), x[1] - x[0] * x[0], x[2] - c(5.0));
            g.copy_from_slice(&[c(2.0) * a - c(40.0) * b * x[0], c(20.0) * b, c(2.0) * z]);
            a * a + c(10.0) * b * b + z * z
        });
        let mut run = Run::<F>::from_bytes(bytes, 3).unwrap();
        let halted = run.solve(f).unwrap();
        assert_eq!(
            (halted.status, halted.iterations, halted.evaluations),
            (Status::EvaluationLimit, 5, 7)
        );
        assert_eq!((&halted.x[..], halted.value), (&x[..], value));
        assert_eq!(halted.bounds().lower(0), F::neg_infinity());
        assert_eq!([1, 2].map(|i| halted.bounds().upper(i)), [F::infinity(), c(2.0)]);

        run.set_max_evaluations(5000);
        let best = run.solve(f).unwrap();
        let is_right =
            best.x.iter().zip([1.0, 1.0, 2.0]).all(|(&x, answer)| (x - c(answer)).abs() < c(1e-3));
        assert!(best.status.is_converged() && is_right, "{best}");
    }
    check::<f64>(
        include_bytes!("../saved/v1-auto-f64.mspg"),
        [0.04696927903444592, -0.0714928796126299, 2.0],
        9.96258297048031,
    );
    check::<f32>(
        include_bytes!("../saved/v1-spg2-f32.mspg"),
        [-0.67491585, 0.729239, 1.5865674],
        15.206133,
    );
}

/// Each file holds a run of 11 variables within `[0, 6]`, from ones, halted after three iterations.
/// That of ranks had 4, 0 and 7 variables on them.
#[test]
fn newton_steps_least_squares_and_ranks_open_whole_and_finish() {
    let chain = terms!(Windows, |i, [a, b]| (a - i as f64).powi(2) + (b - a).powi(4) + 0.1 * b * b);
    let squares = residuals!(|x| (0..11)
        .map(|i| x[i].powi(3) - (i as f64).powi(3) - 1.0)
        .collect::<Vec<_>>());
    let cases: [(_, _, Box<dyn Differentiable>); 3] = [
        ("newton", Method::Newton, Box::new(chain.clone())),
        ("squares", Method::Auto, Box::new(squares)),
        ("ranks", Method::Auto, Box::new(chain)),
    ];
    for (name, method, mut f) in cases {
        let path = format!("{}/tests/saved/v2/later/{name}.mspg", env!("CARGO_MANIFEST_DIR"));
        let (mut run, bounds) = (Run::<f64>::load(path, 11).unwrap(), Bounds::uniform(0.0, 6.0));
        let (at, mut gradient) = (run.iteration().unwrap(), [0.0; 11]);
        let value = f.evaluate(at.x, &mut gradient).unwrap();
        assert!(at.number == 3 && (at.value / value - 1.0).abs() < 1e-14, "{name}");
        assert!(crate::support::distance(at.gradient, &gradient) < 1e-9, "{name}");
        assert_eq!(run.solve(&mut f).unwrap().status, Status::IterationLimit, "{name}");

        run.set_max_iterations(1000);
        let fresh = Solver::new().method(method).minimize(&mut f, &[1.0; 11], &bounds).unwrap();
        let end = run.solve(&mut f).unwrap();
        assert_eq!((end.status, end.bounds()), (Status::Converged, &bounds), "{name}");
        assert!(crate::support::distance(&end.x, &fresh.x) < 1e-5, "{name}: {end}");
        assert!(end.hessians > 0 || name == "ranks", "{name}: {end}");
    }
}
