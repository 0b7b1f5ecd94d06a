//! Bad input, and the caller's own errors.

use crate::support::*;
use mspg::{
    Bounds, ConstrainedSolver, Constraint, Error, Solver, constraint, minimize_constrained,
    objective, try_without_gradient,
};
use std::cell::Cell;

#[test]
fn a_bad_constraint_is_named_with_its_fault() {
    let changes = Cell::new(1);
    let cases = [
        (Constraint::linear(&[1.0; 2]), "`constraint 1` has no limits"),
        (
            Constraint::linear(&[1.0; 3]).at_most(1.0).named("sum"),
            "`sum` has 3 coefficients, but there are 2 variables",
        ),
        (
            Constraint::linear_rows([[(2, 1.0)]]).at_most(1.0),
            "has an entry (0, 2), but its Jacobian is 1 by 2",
        ),
        (
            Constraint::with_jacobian(1, |_, _, jacobian| jacobian.add(1, 0, 1.0)).at_most(1.0),
            "has an entry (1, 0)",
        ),
        (
            Constraint::without_jacobian(1, |_, _| ()).sparsity([(0, 5)]).at_most(1.0),
            "has an entry (0, 5)",
        ),
        (constraint!(|x| [x[0], x[1]]).at_most([1.0; 3]), "has 2 values, but 3 limits"),
        (
            constraint!(|x| [x[0], x[1]]).at_least([0.0, 2.0]).at_most(1.0),
            "`constraint 1[1]` has the limits [2.0, 1.0]",
        ),
        (constraint!(|x| x[0]).equal_to(f64::NAN), "has the limits [NaN, NaN]"),
        (constraint!(|x| x[0]).at_least(INF), "has the limits [inf, inf]"),
        (
            constraint!(|x| [x[0], (-x[1]).ln()]).at_least(0.0).named("log"),
            "`log[1]` is not finite at the start: its value is NaN",
        ),
        (
            Constraint::linear(&[f64::NAN, 1.0]).at_least(0.0),
            "`constraint 1` is not finite at the start",
        ),
        (
            constraint!(|x| vec![x[0]; changes.replace(2)]).at_least(0.0),
            "has 2 values, but had 1 at the start",
        ),
    ];
    for (bad, cause) in cases {
        let constraints = [constraint!(|x| x[0]).at_most(9.0), bad];
        let error = minimize_constrained(
            distance_from(vec![0.0; 2]),
            &[1.0; 2],
            &Bounds::none(),
            constraints,
        )
        .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn bad_options_bounds_and_starts_are_errors() {
    let refusal = |solver: ConstrainedSolver, start: &[f64], bounds: Bounds| {
        let constraints = [constraint!(|x| x[0]).at_most(1.0)];
        solver
            .minimize(objective!(|x| x[0].ln()), start, &bounds, constraints)
            .unwrap_err()
            .to_string()
    };
    let (usual, none) = (ConstrainedSolver::default, Bounds::none);
    let cases = [
        (
            refusal(usual().feasibility_tolerance(0.0), &[1.0], none()),
            "feasibility_tolerance is 0.0",
        ),
        (refusal(usual().multipliers(&[1.0, 2.0]), &[1.0], none()), "multipliers has length 2"),
        (refusal(usual().multipliers(&[f64::NAN]), &[1.0], none()), "a multiplier is NaN"),
        (
            refusal(ConstrainedSolver::new(Solver::new().max_evaluations(0)), &[1.0], none()),
            "max_evaluations",
        ),
        (refusal(usual(), &[], none()), "no variables"),
        (refusal(usual(), &[f64::NAN], none()), "the start is NaN"),
        (refusal(usual(), &[1.0], Bounds::uniform(2.0, 1.0)), "is above the upper bound"),
        (refusal(usual(), &[-1.0], none()), "the objective is not finite at the start"),
    ];
    for (message, cause) in cases {
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn an_error_of_the_objective_or_a_constraint_comes_back_with_the_iterate() {
    for (fails_at, in_objective) in [(1, true), (1, false), (12, true), (12, false)] {
        let calls = Cell::new(0);
        let call = |counts: bool| {
            calls.set(calls.get() + usize::from(counts));
            if counts && calls.get() == fails_at { Err("no reading") } else { Ok(()) }
        };
        let f = try_without_gradient(|x: &[f64]| call(in_objective).map(|()| x[0] + x[1]));
        let disc = Constraint::try_without_jacobian(1, |x, c| {
            call(!in_objective).map(|()| c[0] = x[0].hypot(x[1]))
        });
        let constraints = [disc.at_most(1.0), Constraint::linear(&[1.0, 0.0]).at_most(5.0)];
        let best = match minimize_constrained(f, &[0.3, 0.1], &Bounds::none(), constraints) {
            Err(Error::Objective { error: "no reading", best, .. }) if in_objective => best,
            Err(Error::ConstraintFailed { name, reason, best, .. }) if !in_objective => {
                assert_eq!((&name[..], &reason[..]), ("constraint 0", "no reading"));
                best
            }
            other => panic!("the error is lost: {other:?}"),
        };
        assert_eq!((calls.get(), best.is_some()), (fails_at, fails_at > 1));
        assert!(best.is_none_or(|own| own.value == own.x[0] + own.x[1]));
    }
}
