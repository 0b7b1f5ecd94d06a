//! Fits under constraints, beside the same fits with those constraints eliminated.

use crate::support::*;
use mspg::{
    Bounds, Constraint, constraint, covariance, minimize, minimize_constrained, objective, pick,
    profile_interval, residuals, rows, uncertainty, without_jacobian,
};

fn decays(rows: usize) -> (Vec<f64>, Vec<f64>) {
    let t: Vec<f64> = (0..rows).map(|i| 0.2 * i as f64).collect();
    let y = t
        .iter()
        .map(|t| 0.7 * (-2.0 * t).exp() + 0.35 * (-0.3 * t).exp() + 0.01 * (37.0 * t * t).sin());
    (t.clone(), y.collect())
}

#[track_caller]
fn assert_errors(found: &[Option<f64>], expected: &[f64]) {
    let ratios: Vec<f64> =
        found.iter().zip(expected).map(|(found, expected)| found.unwrap() / expected).collect();
    assert_close(&ratios, &vec![1.0; expected.len()], 1e-4);
}

#[test]
fn errors_are_those_of_the_fit_with_the_constraints_eliminated() {
    let (t, y) = decays(40);
    let mut free = residuals!([&t, &y], |p, [t, y]| p[0] * (-p[1] * t).exp()
        + (1.0 - p[0]) * (-0.3 / p[1] * t).exp()
        - y);
    let reference = minimize(&mut free, &[0.5, 1.0], &Bounds::none()).unwrap();
    let expected = uncertainty(free, &reference).unwrap();
    let ([a, k], [of_a, of_k]) =
        ([0, 1].map(|j| reference.x[j]), [0, 1].map(|j| expected.standard_errors[j].unwrap()));

    // One row is redundant, and one is not active.
    let constraints = || {
        [
            Constraint::linear(&[1.0, 0.0, 1.0, 0.0]).equal_to(1.0).named("total"),
            constraint!(|p| p[1] * p[3]).at_most(0.3).named("product"),
            Constraint::without_jacobian(1, |p, c| c[0] = 3.0 * (p[0] + p[2]))
                .equal_to(3.0)
                .named("again"),
            constraint!(|p| p[1] - p[3]).at_least(0.0),
        ]
    };
    let model = |p: &[f64], r: &mut [f64]| {
        (0..40)
            .for_each(|i| r[i] = p[0] * (-p[1] * t[i]).exp() + p[2] * (-p[3] * t[i]).exp() - y[i]);
    };
    let automatic =
        residuals!([&t, &y], |p, [t, y]| p[0] * (-p[1] * t).exp() + p[2] * (-p[3] * t).exp() - y);
    let ways: [Box<dyn mspg::Differentiable>; 2] =
        [Box::new(automatic), Box::new(without_jacobian(40, model))];
    for mut f in ways {
        let fit =
            minimize_constrained(&mut f, &[1.0, 1.0, 1.0, 0.1], &Bounds::none(), constraints())
                .unwrap();
        assert_converged(&fit, &[a, k, 1.0 - a, 0.3 / k], 1e-5);
        let (errors, whole) =
            (uncertainty(&mut f, &fit).unwrap(), covariance(&mut f, &fit).unwrap());
        for own in [&errors.standard_errors, &whole.standard_errors] {
            assert_errors(own, &[of_a, of_k, of_a, 0.3 / k / k * of_k]);
        }
        assert_eq!([errors.degrees_of_freedom, whole.degrees_of_freedom], [Some(38); 2]);
        assert!(
            errors.estimate(objective!(|p| p[0] + p[2]), 0.95).unwrap().standard_error
                < 1e-4 * of_a
        );
        assert!(
            errors
                .report(&["a", "k", "b", "l"])
                .contains("take as exact: total, product and again.")
        );
        assert!(
            profile_interval(f, &fit, 0, 0.95).unwrap_err().to_string().contains("constraints")
        );
    }
}

#[test]
fn a_constraint_can_determine_what_the_data_cannot() {
    let (x, y) = ([0.0, 1.0, 2.0, 3.0, 4.0], [1.1, 2.9, 5.2, 6.8, 9.1]);
    let mut line = residuals!([&x, &y], |p, [x, y]| p[0] + p[1] * x - y);
    let reference = minimize(&mut line, &[0.0; 2], &Bounds::none()).unwrap();
    let expected: Vec<f64> =
        uncertainty(line, &reference).unwrap().standard_errors.into_iter().flatten().collect();

    // The offset is split in two, the fourth parameter is not in the model, and the fifth is given.
    let mut f = residuals!([&x, &y], |p, [x, y]| p[0] + p[2] + p[1] * x + p[4] * x * x - y);
    let rows =
        constraint!(|p| [p[0] - p[2], p[3] - 2.0 * p[1], p[4].exp()]).equal_to([0.0, 0.0, 1.0]);
    let fit = minimize_constrained(&mut f, &[1.0; 5], &Bounds::none(), [rows]).unwrap();
    let errors = uncertainty(f, &fit).unwrap();
    assert_errors(
        &errors.standard_errors,
        &[expected[0] / 2.0, expected[1], expected[0] / 2.0, 2.0 * expected[1]],
    );
    assert_eq!(
        (errors.standard_errors[4], errors.degrees_of_freedom, errors.undetermined.len()),
        (None, Some(3), 0)
    );
    assert!(errors.report(&[""; 0]).contains("set by the constraints"));
}

#[test]
fn the_shares_of_a_multinomial_have_their_textbook_errors() {
    let (kinds, counts) = ([0.0, 1.0, 2.0], [50.0, 30.0, 20.0]);
    let mut f = rows!([&kinds, &counts], |p, [kind, count]| {
        let [share] = pick(p, kind);
        -count * share.ln()
    });
    let sum = Constraint::linear(&[1.0; 3]).equal_to(1.0);
    let fit = minimize_constrained(&mut f, &[0.1; 3], &Bounds::uniform(0.0, 1.0), [sum]).unwrap();
    assert_converged(&fit, &[0.5, 0.3, 0.2], 1e-7);
    let errors = covariance(f, &fit).unwrap();
    assert_errors(
        &errors.standard_errors,
        &[0.5, 0.3, 0.2].map(|p: f64| (p * (1.0 - p) / 100.0).sqrt()),
    );
    assert!((errors.matrix[(0, 1)] + 0.5 * 0.3 / 100.0).abs() < 1e-9);
}

#[test]
fn a_global_fit_has_a_constraint_for_each_dataset() {
    const SETS: usize = 400;
    let (t, y) = decays(10);
    let sets: Vec<f64> = (0..SETS * 10).map(|i| (i / 10) as f64).collect();
    let (t, y): (Vec<f64>, Vec<f64>) =
        (0..SETS * 10).map(|i| (t[i % 10], y[i % 10] + 0.02 * (i as f64).sin())).unzip();
    let mut free = residuals!([&sets, &t, &y], |p, [d, t, y]| {
        let [share] = pick(&p[1..], d);
        share * (-p[0] * t).exp() + (1.0 - share) - y
    });
    let reference = minimize(&mut free, &[0.5; 1 + SETS], &Bounds::none()).unwrap();
    let expected = uncertainty(free, &reference).unwrap();

    let mut f = residuals!([&sets, &t, &y], |p, [d, t, y]| {
        let ([share], [rest]) = (pick(&p[1..], d), pick(&p[1 + SETS..], d));
        share * (-p[0] * t).exp() + rest - y
    });
    let sums =
        Constraint::linear_rows((1..=SETS).map(|j| [(j, 1.0), (j + SETS, 1.0)])).equal_to(1.0);
    let fit = minimize_constrained(&mut f, &[0.4; 1 + 2 * SETS], &Bounds::none(), [sums]).unwrap();
    assert!(fit.status.is_converged() && fit.evaluations < 200, "{fit}");
    assert_close(&fit.x[..=SETS], &reference.x, 1e-5);
    let errors = uncertainty(f, &fit).unwrap();
    assert_errors(
        &errors.standard_errors,
        &expected.standard_errors.into_iter().flatten().collect::<Vec<_>>(),
    );
    assert_eq!(errors.degrees_of_freedom, expected.degrees_of_freedom);
}
