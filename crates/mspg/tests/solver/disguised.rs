//! A few hundred of the problems that `cargo xtask disguises` runs by the ten thousand.

use crate::support::*;
use mspg::{Bounds, Method, Solution, Solver, with_gradient, without_gradient};
use mspg_disguises::{Case, Verdict};

/// Every third case with a gradient has its Hessian too.
fn solve(solver: &Solver, case: &Case) -> Solution {
    let bounds = Bounds::new(case.lower.clone(), case.upper.clone());
    let value = |x: &[f64]| {
        assert_inside(x, &bounds);
        case.value(x)
    };
    if case.has_gradient {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| case.value_and_gradient(x, g));
        if case.seed.is_multiple_of(3) {
            let f = f.with_hessian(|x, to| case.hessian(x, |i, j, value| to.add(i, j, value)));
            return safely(solver, f, &case.start, &bounds);
        }
        safely(solver, f, &case.start, &bounds)
    } else {
        solver.minimize(without_gradient(value), &case.start, &bounds).unwrap()
    }
}

#[test]
fn the_status_is_true() {
    check_statuses(&Solver::new(), (0..600).map(Case::new));
}

#[test]
fn newtons_status_is_true() {
    let is_quick = |case: &Case| case.has_gradient || case.size() <= 32;
    check_statuses(&newton(), (0..600).map(Case::new).filter(is_quick));
}

fn check_statuses(solver: &Solver, cases: impl Iterator<Item = Case>) {
    let (mut false_successes, mut failures) = (Vec::new(), [Vec::new(), Vec::new()]);
    for case in cases {
        let best = solve(solver, &case);
        let judgement = case.judge(&best.x);
        assert!(!judgement.above_start, "{}, {case}: {best}", case.seed);
        if !best.status.is_converged() {
            failures[usize::from(case.family.is_stiff())].push(case.seed);
        } else if judgement.verdict == Verdict::Wrong {
            false_successes.push(case.seed);
        }
    }
    // Which few go wrong depends on the platform's last bits. About 70 cases are stiff.
    let fails_seldom = failures[0].len() <= 5 && failures[1].len() <= 12;
    assert!(false_successes.len() <= 1 && fails_seldom, "{false_successes:?} {failures:?}");
}

/// In each, some direction of the Hessian is hard to measure, and passes for flat or for curved.
#[test]
fn a_model_that_is_not_measured_is_no_evidence() {
    let stiff = [3865, 4311, 4990, 5073, 5292, 7131, 7196, 11919, 16349];
    let decays = [3672, 4752, 9999, 11682, 16935];
    let is_false = |case: &Case| {
        let best = solve(&Solver::new().newton_memory(0), case);
        case.judge(&best.x).is_false_success(best.status.is_converged())
    };
    let wrong = stiff.into_iter().chain(decays).filter(|&seed| is_false(&Case::new(seed)));
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.len() <= 2, "{wrong:?}");
}

#[test]
fn no_method_or_limit_ends_above_the_start() {
    for (case, method) in (600..900).map(Case::new).zip(METHODS.into_iter().cycle()) {
        let solver = Solver::new().method(method).max_evaluations(3000);
        let short = solver.clone().max_evaluations(1 + case.seed as usize % 50);
        for solver in [solver.clone().gradient_tolerance(1e-5), solver, short] {
            let best = solve(&solver, &case);
            assert!(!case.judge(&best.x).above_start, "{}, {case}, {solver:?}: {best}", case.seed);
        }
    }
}

#[test]
fn the_spectral_methods_claim_few_wrong_points() {
    for method in [Method::Mspg, Method::Spg2] {
        let solver = Solver::new().method(method).max_evaluations(3000);
        let is_false = |case: &Case| {
            let best = solve(&solver, case);
            case.judge(&best.x).is_false_success(best.status.is_converged())
        };
        assert!((900..1200).map(Case::new).filter(is_false).count() <= 1, "{method}");
    }
}
