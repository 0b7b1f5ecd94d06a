//! The files that release 8fb16b5 wrote open whole, and go on to the right answer.
//!
//! A checkpoint is named for its problem, its method and its stage, and `expected.jsonl` has what the
//! release found on loading it. The files are never written again, so the problems must not change.

use crate::{layout::*, support::distance};
use mspg::{
    Bounds, Method, Oracle, Run, Solution, Solver, Status, Windows, nalgebra::DMatrix, objective,
    residuals, terms, with_gradient, with_jacobian, without_gradient, without_jacobian,
};
use serde::Deserialize;
use std::{convert::Infallible, fs, path::PathBuf};

/// A decay, with an outlier in row 4.
const T: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
const Y: [f64; 8] = [5.6, 3.5, 2.4, 1.6, 2.1, 0.9, 0.7, 0.6];
const WEIGHTS: [f64; 8] = [1.0, 2.0, 4.0, 1.0, 0.0, 0.5, 3.0, 1.0];

/// Only a run that would never end reaches it.
const GUARD: usize = 20_000;

struct Problem {
    f: Box<dyn Oracle<Error = Infallible>>,
    bounds: Bounds,
    answer: Vec<f64>,
}

fn decay(p: &[f64], r: &mut [f64]) {
    (0..8).for_each(|i| r[i] = p[0] * (-p[1] * T[i]).exp() + p[2] - Y[i]);
}

fn decay_with_jacobian(p: &[f64], r: &mut [f64], jacobian: &mut DMatrix<f64>) {
    decay(p, r);
    for (i, t) in T.into_iter().enumerate() {
        let fall = (-p[1] * t).exp();
        jacobian.row_mut(i).copy_from_slice(&[fall, -t * p[0] * fall, 1.0]);
    }
}

/// Its minimum is at ones, or at `(0.5, 0.25)` if the first variable may not pass 0.5.
fn rosenbrock(x: &[f64], g: &mut [f64]) -> f64 {
    let (valley, gap) = (x[1] - x[0] * x[0], 1.0 - x[0]);
    g.copy_from_slice(&[-400.0 * x[0] * valley - 2.0 * gap, 200.0 * valley]);
    100.0 * valley * valley + gap * gap
}

/// Answers that are not exact come from Newton's method in 60 digits, outside this library.
fn problem(name: &str) -> Problem {
    fn new(f: impl Oracle<Error = Infallible> + 'static, bounds: Bounds, x: &[f64]) -> Problem {
        Problem { f: Box::new(f), bounds, answer: x.into() }
    }
    // The offset ends on its upper bound.
    fn fit(f: impl Oracle<Error = Infallible> + 'static, [height, rate]: [f64; 2]) -> Problem {
        new(f, Bounds::new(0.0, [10.0, 10.0, 0.25]), &[height, rate, 0.25])
    }
    fn cut_valley(f: impl Oracle<Error = Infallible> + 'static) -> Problem {
        new(f, Bounds::new(-2.0, [0.5, 2.0]), &[0.5, 0.25])
    }
    let (plain, weighted) = ([5.1661743093, 0.3922606892], [5.2310039584, 0.4440735788]);
    let (huber, cauchy) = ([5.2404794636, 0.4283222335], [5.2743270804, 0.4412207211]);
    let rows = residuals!([T, Y], |p, [t, y]| p[0] * (-p[1] * t).exp() + p[2] - y);
    let list = residuals!(|p| (0..8)
        .map(|i| p[0] * (-p[1] * T[i]).exp() + p[2] - Y[i])
        .collect::<Vec<_>>());
    match name {
        "rows" => fit(rows, plain),
        "list" => fit(list, plain),
        "jacobian" => fit(with_jacobian(8, decay_with_jacobian), plain),
        "differences" => fit(without_jacobian(8, decay), plain),
        "rows_weights" => fit(rows.weights(WEIGHTS), weighted),
        "jacobian_weights" => fit(with_jacobian(8, decay_with_jacobian).weights(WEIGHTS), weighted),
        "rows_huber" => fit(rows.huber(0.25), huber),
        "differences_huber" => fit(without_jacobian(8, decay).huber(0.25), huber),
        "list_cauchy" => fit(list.cauchy(0.25), cauchy),
        "sum" => fit(rows + 2.0 * residuals!(|p| [p[0] - 4.0]), [4.4508710788, 0.3355348328]),
        "mixed" => fit(rows + objective!(|p| p[1].exp()), [5.1185510374, 0.3813330786]),
        "valley" => {
            let f = residuals!(|x| [100.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
            new(f, Bounds::none(), &[1.0, 1.0])
        }
        // Brown and Dennis's function, whose residuals stay large.
        "large" => {
            let t: Vec<f64> = (1..=20).map(|i| f64::from(i) / 5.0).collect();
            let f = residuals!([t], |p, [t]| (p[0] + t * p[1] - t.exp()).powi(2)
                + (p[2] + p[3] * t.sin() - t.cos()).powi(2));
            new(f, Bounds::none(), &[-11.5944399048, 13.2036300512, -0.4034394882, 0.2367787745])
        }
        // The rest are not least squares.
        "spline" => {
            let f = terms!(Windows, |i, [x]| (x - 0.1 * i as f64).cosh())
                + terms!(Windows, |_, [a, b, c]| 1e5 * (a - 2.0 * b + c).powi(2));
            let line: Vec<f64> = (0..30).map(|i| 0.1 * f64::from(i)).collect();
            new(f, Bounds::uniform(-1.0, 4.0), &line)
        }
        "hessian" => cut_valley(with_gradient(rosenbrock).with_hessian(|x, hessian| {
            hessian.add(0, 0, 1200.0 * x[0] * x[0] - 400.0 * x[1] + 2.0);
            hessian.add(1, 0, -400.0 * x[0]);
            hessian.add(1, 1, 200.0);
        })),
        "gradient" => cut_valley(with_gradient(rosenbrock)),
        "values" => cut_valley(without_gradient(|x: &[f64]| rosenbrock(x, &mut [0.0; 2]))),
        _ => panic!("there is no problem `{name}`"),
    }
}

#[derive(Deserialize)]
struct Case {
    file: String,
    max_evaluations: Option<usize>,
    iterate: Option<Point>,
    best: Option<Point>,
    hessians: usize,
    /// The point that was due, if it was the start or a trial of a search.
    asked: Option<Vec<f64>>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Point {
    iterations: usize,
    evaluations: usize,
    x: Vec<f64>,
    value: f64,
    /// JSON has null for a slope that is not finite.
    gradient: Vec<Option<f64>>,
}

fn point([iterations, evaluations]: [usize; 2], x: &[f64], value: f64, gradient: &[f64]) -> Point {
    let gradient = gradient.iter().map(|slope| slope.is_finite().then_some(*slope)).collect();
    Point { iterations, evaluations, x: x.into(), value, gradient }
}

fn read(name: &str) -> Vec<u8> {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/saved/8fb16b5");
    fs::read(folder.join(name)).unwrap()
}

impl Case {
    fn all() -> impl Iterator<Item = Self> {
        let lines = include_str!("../saved/8fb16b5/expected.jsonl").lines();
        lines.map(|line| serde_json::from_str(line).unwrap())
    }

    fn word(&self, index: usize) -> &str {
        self.file.split('-').nth(index).unwrap()
    }

    fn solver(&self) -> Solver {
        let solver = Solver::new().method(self.word(1).parse().unwrap()).newton_memory(1 << 24);
        self.max_evaluations.into_iter().fold(solver, Solver::max_evaluations)
    }

    /// The file as it is, and as a release with another exact state reads it.
    fn runs(&self) -> [Run; 2] {
        let (bytes, n) = (read(&format!("{}.mspg", self.file)), problem(self.word(0)).answer.len());
        let foreign = Sections::of(&bytes).with_foreign_exact_state().to_bytes();
        [bytes, foreign].map(|bytes| Run::from_bytes(&bytes, n).unwrap())
    }
}

#[test]
fn every_checkpoint_opens_whole() {
    for case in Case::all() {
        for mut run in case.runs() {
            let (name, mut record) = (&case.file, Sections::of(&run.to_bytes().unwrap()).record());
            let solver: Solver = field(&mut record, "solver").deserialized().unwrap();
            assert_eq!(solver, case.solver(), "{name}");
            let iterate = run.iteration();
            let iterate =
                iterate.map(|at| point([at.number, at.evaluations], at.x, at.value, at.gradient));
            assert_eq!(iterate, case.iterate, "{name}");
            let status = run.solution().map(|end| end.status);
            assert_eq!(status, (case.word(2) == "ended").then_some(Status::Converged), "{name}");

            let mut stopped = run.clone();
            stopped.stop();
            let best = stopped.solution();
            assert_eq!(best.map_or(0, |best| best.hessians), case.hessians, "{name}");
            let best = best
                .map(|at| point([at.iterations, at.evaluations], &at.x, at.value, &at.gradient));
            assert_eq!(best, case.best, "{name}");

            if let Some(asked) = &case.asked {
                run.set_max_evaluations(GUARD);
                assert_eq!(run.ask(), Some(&asked[..]), "{name}");
            }
        }
    }
}

/// Each run is given a new objective, as it would be in a new process.
fn finish(cases: impl Iterator<Item = Case>) {
    let mut failures = Vec::new();
    for case in cases {
        for (mut run, state) in case.runs().into_iter().zip(["its own", "a foreign"]) {
            let Problem { f, bounds, answer } = problem(case.word(0));
            run.set_max_evaluations(GUARD);
            let end = run.solve(f).unwrap();
            let counts = case.best.as_ref().map_or([0; 2], |at| [at.iterations, at.evaluations]);
            let is_right = end.status == Status::Converged
                && end.bounds() == &bounds
                && distance(&end.x, &answer) < 1e-4
                && end.iterations >= counts[0]
                && end.evaluations >= counts[1];
            if !is_right {
                failures.push(format!("{}, with {state} exact state: {end}", case.file));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn runs_go_on_to_the_right_answer() {
    finish(Case::all().filter(|case| !case.file.starts_with("differences")));
}

#[test]
fn runs_without_a_jacobian_go_on_to_the_right_answer() {
    finish(Case::all().filter(|case| case.file.starts_with("differences")));
}

/// The value in each of the two formats that store names.
fn forms<T: serde::de::DeserializeOwned>(name: &str) -> [T; 2] {
    [
        serde_json::from_slice(&read(&format!("{name}.json"))).unwrap(),
        ciborium::from_reader(&read(&format!("{name}.cbor"))[..]).unwrap(),
    ]
}

#[test]
fn options_open_whole() {
    let solver = Solver::new().method(Method::Newton).newton_memory(1 << 24).max_iterations(777);
    assert_eq!(forms::<Solver>("solver"), [solver.clone(), solver]);
}

/// The run was the `rows` fit, with a fourth variable that it does not use.
#[test]
fn a_result_opens_whole() {
    for fit in forms::<Solution>("solution") {
        assert_eq!((fit.status, fit.bounds().upper(2)), (Status::Converged, 0.25));
        assert!(distance(&fit.x, &problem("rows").answer) < 1e-4, "{fit}");
        assert_eq!([fit.iterations, fit.evaluations, fit.hessians], [9, 22, 9]);
        assert_eq!((fit.accuracy, fit.halted_by), (Some(4.745447706545187e-13), None));
        assert_eq!(fit.undetermined, [3]);
    }
}

/// It is the second rank's, whose observer stopped the run.
#[test]
fn the_result_of_a_rank_opens_whole() {
    for part in forms::<Solution>("slice") {
        assert_eq!((part.status, part.halted_by, part.x.len()), (Status::Stopped, Some(1), 2));
        assert_eq!(serde_json::to_value(&part).unwrap()["is_slice"], true);
    }
}
