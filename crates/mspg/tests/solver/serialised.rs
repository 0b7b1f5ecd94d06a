//! Options, bounds and results in JSON and in binary formats. The texts here are a stored format.

use crate::support::*;
use mspg::{
    Bounds, Fallback, History, Method, Solution, Solver, Spectral, Status, with_gradient,
    without_gradient,
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, from_str, json};
use std::{fmt::Debug, time::Duration};

/// Compares by `Debug`, for which NaN equals NaN.
#[track_caller]
fn comes_back<T: Serialize + DeserializeOwned + Debug>(value: &T) {
    let mut cbor = Vec::new();
    ciborium::into_writer(value, &mut cbor).unwrap();
    let copies: [T; 3] = [
        from_str(&serde_json::to_string(value).unwrap()).unwrap(),
        postcard::from_bytes(&postcard::to_allocvec(value).unwrap()).unwrap(),
        ciborium::from_reader(&cbor[..]).unwrap(),
    ];
    copies.iter().for_each(|copy| assert_eq!(format!("{copy:?}"), format!("{value:?}")));
}

#[track_caller]
fn is_stored_as<T: Serialize + DeserializeOwned + Debug + PartialEq>(value: &T, text: Value) {
    assert_eq!(serde_json::to_value(value).unwrap(), text);
    assert_eq!(&serde_json::from_value::<T>(text).unwrap(), value);
    comes_back(value);
}

#[test]
fn bounds_keep_their_infinities() {
    is_stored_as(&Bounds::<f64>::none(), json!({"lower": "-inf", "upper": "inf"}));
    is_stored_as(&Bounds::new(0.0, [1.5, INF]), json!({"lower": 0.0, "upper": [1.5, "inf"]}));
    comes_back(&Bounds::new([0.1, f32::NEG_INFINITY, f32::MIN], f32::NAN));
    let typed = from_str::<Bounds>(r#"{"lower": -1, "upper": [2, 3.5]}"#);
    assert_eq!(typed.unwrap(), Bounds::new(-1.0, [2.0, 3.5]));
}

#[test]
fn bounds_come_back_from_within_a_users_tagged_enum() {
    #[derive(Debug, PartialEq, Serialize, serde::Deserialize)]
    #[serde(tag = "kind")]
    enum Job {
        Fit { bounds: Bounds },
    }
    let (job, mut cbor) = (Job::Fit { bounds: Bounds::new(-INF, [1.5, INF]) }, Vec::new());
    ciborium::into_writer(&job, &mut cbor).unwrap();
    assert_eq!(ciborium::from_reader::<Job, _>(&cbor[..]).unwrap(), job);
    assert_eq!(from_str::<Job>(&serde_json::to_string(&job).unwrap()).unwrap(), job);
}

#[test]
fn a_solver_keeps_every_option() {
    let spectral = (Spectral::paper().curvature_range(0.5, INF).replacement_curvature(2.0))
        .first_step_length(0.25)
        .fallback(Fallback::AllVariables);
    let text = json!({
        "history": 5, "sufficient_decrease": 1e-4, "backtracking": [0.5, 0.5],
        "curvature_range": [0.5, "inf"], "replacement_curvature": 2.0, "first_step": {"Length": 0.25},
        "search_first_step": false, "fallback": "AllVariables", "forgives_rounding": false,
    });
    is_stored_as(&spectral, text.clone());
    let solver = Solver::paper(Method::Mspg).spectral(spectral).memory(3).step_tolerance(0.125);
    is_stored_as(
        &solver
            .max_evaluations(70)
            .time_limit(Duration::from_millis(1500))
            .threads(2)
            .newton_memory(4096),
        json!({
            "method": "Mspg", "memory": 3, "spectral": text, "gradient_tolerance": 1e-5,
            "gradient_norm": "Euclidean", "step_tolerance": 0.125, "max_iterations": 5000,
            "max_evaluations": 70, "time_limit": {"secs": 1, "nanos": 500_000_000}, "threads": 2,
            "newton_memory": 4096,
        }),
    );
    solvers().for_each(|solver| comes_back(&solver));
    // A bad option is still bad afterwards, and not unset.
    comes_back(&Solver::new().gradient_tolerance(f64::NAN));
}

#[test]
fn a_missing_option_has_its_default() {
    assert_eq!(from_str::<Solver>("{}").unwrap(), Solver::new());
    let text = r#"{"method": "Spg2", "spectral": {"history": 3, "first_step": "BySize"}}"#;
    let expected = Solver::new().method(Method::Spg2).spectral(Spectral::new().history(3));
    assert_eq!(from_str::<Solver>(text).unwrap(), expected);
}

fn solution_text() -> Value {
    json!({
        "x": [1.0], "value": 4.0, "gradient": [-4.0], "status": "Converged", "iterations": 0,
        "evaluations": 1, "hessians": 0, "accuracy": null, "undetermined": [], "projected_gradient_norm": 0.0, "bounds": {"lower": "-inf", "upper": [1.0]},
        "halted_by": null, "is_slice": false,
        "constraints": {
            "values": [], "multipliers": [], "violation": 0.0, "active": [], "conflicting": [],
            "undefined": null, "names": [], "jacobian": [],
        },
    })
}

#[test]
fn a_solution_and_a_history_come_back() {
    let f = curve(|x| ((x - 3.0).powi(2), 2.0 * (x - 3.0)));
    let (mut history, solver) = (History::new(), Solver::new().gradient_tolerance(0.0));
    let mut run = solver.start(&[1.0], &Bounds::new(-INF, [1.0])).unwrap();
    is_stored_as(run.solve_observed(f, &mut history).unwrap(), solution_text());
    let record =
        json!({"number": 0, "evaluations": 1, "value": 4.0, "projected_gradient_norm": 0.0});
    is_stored_as(&history, json!({"records": [record]}));

    let mut run = Solver::new().start(&rosenbrock_start(9), &Bounds::none()).unwrap();
    comes_back(run.solve_observed(with_gradient(rosenbrock), &mut history).unwrap());
    comes_back(&history);

    let f = without_gradient(|x: &[f32]| x[0] * x[1]);
    let cut = Solver::new().max_evaluations(2).minimize(f, &[0.3, 0.7], &Bounds::none()).unwrap();
    assert!(cut.status == Status::EvaluationLimit && cut.gradient[1].is_nan());
    comes_back(&cut);
}

#[test]
fn a_mistake_is_named() {
    fn refusal<T: DeserializeOwned + Debug>(text: Value) -> String {
        serde_json::from_value::<T>(text).unwrap_err().to_string()
    }
    let solution_with = |name: &str, value| {
        let mut text = solution_text();
        text[name] = value;
        refusal::<Solution>(text)
    };
    for (message, cause) in [
        (refusal::<Solver>(json!({"max_iteration": 5})), "unknown field `max_iteration`"),
        (refusal::<Bounds>(json!({"lower": null, "upper": 1})), r#""-inf", or a list"#),
        (refusal::<Bounds>(json!({"lower": 0, "upper": ["many"]})), r#"string "many""#),
        (refusal::<Bounds>(json!({"lower": 0})), "missing field `upper`"),
        (solution_with("gradient", json!([])), "the gradient has length 0"),
        (solution_with("undetermined", json!([1])), "names x[1], but `x` has length 1"),
        (solution_with("undetermined", json!([0, 7])), "names x[7]"),
        (
            solution_with("bounds", json!({"lower": [0, 0], "upper": 1})),
            "the lower bound has length 2",
        ),
    ] {
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn bounds_as_pairs_are_refused_with_the_right_form() {
    for text in [
        "[[0, 5], [1, 10]]",
        "[[0, 5]]",
        "[[0, 5], [1, 10], [2, 15]]",
        "[[0, null], [1, 10]]",
        r#"[["-inf", 5], [1, "inf"]]"#,
        r#"[{"lower": 0, "upper": 5}, {"lower": 1, "upper": 10}]"#,
        "[]",
        "null",
    ] {
        let by_value = serde_json::from_value::<Bounds<f32>>(from_str(text).unwrap());
        for error in [from_str::<Bounds>(text).unwrap_err(), by_value.unwrap_err()] {
            assert!(error.to_string().contains(r#"{"lower": "#), "{text}: {error}");
        }
    }
}

#[test]
fn bounds_without_names_load_where_they_cannot_be_pairs() {
    let expected = Bounds::new([0.0, 5.0], [1.0, 10.0]);
    let side =
        |values: [f64; 2]| [1, 2].into_iter().chain(values.into_iter().flat_map(f64::to_le_bytes));
    let bytes: Vec<u8> = side([0.0, 5.0]).chain(side([1.0, 10.0])).collect();
    assert_eq!(postcard::from_bytes::<Bounds>(&bytes).unwrap(), expected);
    for (text, expected) in [
        // MessagePack, as serde hands it on from within a tagged enum.
        (r#"[{"Each": [0, 5]}, {"Each": [1, 10]}]"#, expected),
        // A row of CSV.
        ("[0, 5]", Bounds::uniform(0.0, 5.0)),
        ("[0, [1, 10]]", Bounds::new(0.0, [1.0, 10.0])),
        ("[[0, 5], 10]", Bounds::new([0.0, 5.0], 10.0)),
        ("[[0, 1, 2], [3, 4, 5]]", Bounds::new([0.0, 1.0, 2.0], [3.0, 4.0, 5.0])),
    ] {
        assert_eq!(from_str::<Bounds>(text).unwrap(), expected);
    }
}

#[test]
fn an_edited_solution_still_loads() {
    let edits: [fn(&mut Solution); 7] = [
        // This leaves the bounds.
        |best| best.x[0] = best.x[0].exp(),
        |best| best.x[0] = f64::NAN,
        |best| best.value = -INF,
        |best| best.evaluations = 0,
        |best| best.iterations += 100,
        |best| best.projected_gradient_norm = -1.0,
        |best| best.undetermined = vec![0, 0],
    ];
    for edit in edits {
        let mut best = serde_json::from_value(solution_text()).unwrap();
        edit(&mut best);
        comes_back(&best);
    }
}
