//! The fits are what they claim to be, and their judge knows right from wrong.

use mspg_disguises::{
    Verdict,
    fits::{Case, Disguise, ErrorVerdict, Family, Form, Loss},
};
use nalgebra::{DMatrix, DVector};
use std::sync::LazyLock;

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| (0..300).map(Case::new).collect());

fn plain() -> impl Iterator<Item = &'static Case> {
    CASES.iter().filter(|case| case.disguises.is_empty() && case.size() < 20)
}

fn residuals(case: &Case, x: &[f64]) -> DVector<f64> {
    case.residuals.values(x, 0..case.residuals.rows.len()).into()
}

fn jacobian(case: &Case, x: &[f64]) -> DMatrix<f64> {
    case.residuals.jacobian(x, 0..case.residuals.rows.len())
}

#[test]
fn a_seed_gives_one_case() {
    for case in &CASES[..20] {
        let again = Case::new(case.seed);
        assert_eq!(again.to_string(), case.to_string());
        assert_eq!((&again.start, &again.residuals.rows), (&case.start, &case.residuals.rows));
    }
}

#[test]
fn every_kind_occurs() {
    assert!(Form::ALL.iter().all(|&form| CASES.iter().any(|case| case.form == form)));
    assert!(Family::ALL.iter().all(|&family| CASES.iter().any(|case| case.family == family)));
    assert!(Disguise::all().all(|disguise| CASES.iter().any(|case| case.has(disguise))));
}

#[test]
fn starts_are_feasible_and_defined() {
    for case in CASES.iter() {
        let Case { start, lower, upper, .. } = case;
        assert!((0..case.size()).all(|i| lower[i] <= start[i] && start[i] <= upper[i]), "{case}");
        assert!(residuals(case, start).norm_squared().is_finite(), "{case}");
    }
}

#[test]
fn jacobians_match_differences() {
    let is_mild = |d: &Disguise| {
        matches!(d, Disguise::Units | Disguise::Sum | Disguise::Product | Disguise::Unused)
    };
    for case in CASES.iter().filter(|case| case.disguises.iter().all(is_mild) && case.size() < 20) {
        for (i, exact) in jacobian(case, &case.start).column_iter().enumerate() {
            let step = 1e-5 * case.start[i].abs();
            let at = |step: f64| {
                let mut x = case.start.clone();
                x[i] += step;
                residuals(case, &x)
            };
            let (change, size) = (at(step) - at(-step), at(0.0).norm());
            let error = (&change - 2.0 * step * exact).norm();
            assert!(error <= 1e-5 * change.norm() + 1e-13 * size, "{case}");
        }
    }
}

#[test]
fn minima_are_right_and_starts_are_wrong() {
    for case in CASES.iter() {
        assert_eq!(case.judge(&case.minimum).verdict, Verdict::Right, "{}: {case}", case.seed);
    }
    for case in plain() {
        assert_eq!(case.judge(&case.start).verdict, Verdict::Wrong, "{}: {case}", case.seed);
    }
}

#[test]
fn minima_are_stationary_in_the_solvers_coordinates() {
    for case in plain() {
        let (r, jacobian) = (residuals(case, &case.minimum), jacobian(case, &case.minimum));
        let explained = jacobian.qr().q().tr_mul(&r).norm();
        assert!(explained <= 1e-4 * r.norm() + 1e-10, "{}: {case}", case.seed);
    }
}

#[test]
fn a_plateau_is_elsewhere() {
    // A logistic step far to the left of the data is a constant, which is best at their mean.
    let is_step = |case: &&Case| case.family == Family::Sigmoid && case.size() == 3;
    let case =
        (0..).map(Case::new).find(|case| is_step(&case) && case.disguises.is_empty()).unwrap();
    let rows = &case.residuals.rows;
    let mean = rows.iter().map(|row| row[0]).sum::<f64>() / rows.len() as f64;
    let width = case.minimum[1];
    assert_eq!(case.judge(&[-100.0 * width, width, mean]).verdict, Verdict::Elsewhere);
    assert_eq!(case.judge(&[-100.0 * width, width, 1.1 * mean]).verdict, Verdict::Wrong);
}

#[test]
fn standard_errors_match_the_normal_equations() {
    let is_mild =
        |d: &Disguise| matches!(d, Disguise::Units | Disguise::DataUnits | Disguise::Years);
    let is_simple = |case: &&Case| {
        case.disguises.iter().all(is_mild)
            && (case.loss, case.noise) == (Loss::Linear, None)
            && case.family != Family::Exact
            && case.standard_errors(&case.minimum).is_some_and(|known| known.condition < 1e5)
    };
    assert!(CASES.iter().filter(is_simple).any(|case| !case.disguises.is_empty()));
    for case in CASES.iter().filter(is_simple) {
        let (x, jacobian) = (&case.minimum, jacobian(case, &case.minimum));
        let variance = residuals(case, x).norm_squared() / (jacobian.nrows() - x.len()) as f64;
        let covariance = jacobian.tr_mul(&jacobian).cholesky().unwrap().inverse() * variance;
        let judge = |factor: f64| {
            let errors = (0..x.len()).map(|i| Some(factor * covariance[(i, i)].sqrt()));
            case.judge_errors(x, Some(&errors.collect::<Vec<_>>()))
        };
        assert_eq!(
            [judge(1.0), judge(1.02)],
            [ErrorVerdict::Accepted, ErrorVerdict::Wrong],
            "{case}"
        );
        assert_eq!(case.judge_errors(x, None), ErrorVerdict::Refused, "{case}");
    }
}

#[test]
fn a_redundant_fit_has_no_standard_errors() {
    for case in CASES.iter().filter(|case| case.residuals.variables.spare.is_some()) {
        let errors = vec![Some(1.0); case.size()];
        assert_eq!(case.judge_errors(&case.minimum, Some(&errors)), ErrorVerdict::Wrong);
        assert_eq!(case.judge_errors(&case.minimum, None), ErrorVerdict::Accepted);
    }
}
