//! How a solve fails.

use crate::support::*;
use mspg::{
    Bounds, ConstrainedSolver, Constraint, Solver, Status, constraint, minimize_constrained,
    objective, with_gradient,
};

#[test]
fn the_rows_in_conflict_are_named_and_no_others() {
    for n in [3, 400] {
        let constraints = [
            Constraint::linear_rows([[(2, 1.0)]]).at_least(5.0).named("harmless"),
            Constraint::linear_rows([[(0, 1.0), (1, 1.0)]]).at_most(1.0).named("budget"),
            Constraint::linear_rows([[(0, 1.0)], [(1, 1.0)], [(2, 1.0)]])
                .at_least([0.7, 0.6, 0.0])
                .named("floor"),
        ];
        let best = minimize_constrained(
            distance_from(vec![0.0; n]),
            &vec![1.0; n],
            &Bounds::none(),
            constraints,
        )
        .unwrap();
        assert_eq!(
            (best.status, &best.constraints.conflicting[..]),
            (Status::Infeasible, &[1, 2, 3][..])
        );
        assert!(best.constraints.violation >= 0.1 - 1e-9 && best.evaluations < 2000, "{best}");
        assert!(
            best.to_string().contains("in conflict         budget, floor[0], floor[1]"),
            "{best}"
        );
    }
}

#[test]
fn infeasibility_is_found_in_any_units_and_at_small_gaps() {
    for (unit, gap) in [(1.0, 1.0), (1e-12, 1.0), (1e12, 1.0), (1.0, 1e-6), (1e-4, 1e-3)] {
        let discs =
            constraint!(|x| [unit * x[0].hypot(x[1]), unit * (x[0] - 2.0 - gap).hypot(x[1])]);
        let best = minimize_constrained(
            objective!(|x| x[1]),
            &[0.3, 2.0],
            &Bounds::none(),
            [discs.at_most(unit)],
        )
        .unwrap();
        assert_eq!(
            (best.status, &best.constraints.conflicting[..]),
            (Status::Infeasible, &[0, 1][..]),
            "{unit} {gap}"
        );
    }
}

#[test]
fn a_row_may_conflict_with_the_bounds_or_with_itself() {
    let rows = [
        Constraint::linear(&[1.0, 1.0]).at_least(3.0),
        constraint!(|x| x[0] * x[0] + 1.0).equal_to(0.0),
        Constraint::linear(&[0.0; 2]).at_least(1.0),
    ];
    for row in rows {
        let best = minimize_constrained(
            distance_from(vec![0.5; 2]),
            &[0.2; 2],
            &Bounds::uniform(-1.0, 1.0),
            [row],
        )
        .unwrap();
        assert_eq!(
            (best.status, &best.constraints.conflicting[..]),
            (Status::Infeasible, &[0][..]),
            "{best}"
        );
        assert!((best.constraints.violation - 1.0).abs() < 1e-6);
    }
}

#[test]
fn feasibility_is_judged_in_the_users_units() {
    let solve = |solver: ConstrainedSolver, unit: f64| {
        let circle = constraint!(|x| unit * (x[0] * x[0] + x[1] * x[1] - 3.0)).equal_to(0.0);
        solver
            .minimize(objective!(|x| x[0] + 2.0 * x[1]), &[1.0, 1.0], &Bounds::none(), [circle])
            .unwrap()
    };
    let minimiser = [-0.6f64.sqrt(), -2.4f64.sqrt()];
    for unit in [1e-20, 1e-6, 1.0, 1e6, 1e20] {
        let best = solve(ConstrainedSolver::default(), unit);
        assert_converged(&best, &minimiser, 1e-6);
        assert!(best.constraints.violation <= (1e-14 * unit).max(1e-8));
    }
    let strict = solve(ConstrainedSolver::default().feasibility_tolerance(1e-14), 1.0);
    assert!(strict.status.is_converged() && strict.constraints.violation <= 1e-14);

    // No float is a root of this.
    let root = constraint!(|x| 1e20 * (x[0] * x[0] - 2.0)).equal_to(0.0);
    let solver = ConstrainedSolver::default().feasibility_tolerance(1e-8);
    let best = solver.minimize(objective!(|x| x[0]), &[1.0], &Bounds::none(), [root]).unwrap();
    assert_eq!(best.status, Status::PrecisionLimit, "{best}");
}

#[test]
fn an_objective_that_is_unbounded_on_the_constraints_says_so() {
    for n in [2, 300] {
        let line = Constraint::linear_rows([[(0, 1.0), (1, -2.0)]]).equal_to(1.0);
        let best = minimize_constrained(
            objective!(|x| -x[0] - x[1]),
            &vec![1.0; n],
            &Bounds::none(),
            [line],
        )
        .unwrap();
        assert_eq!(best.status, Status::Unbounded, "{best}");
    }
}

/// Hock and Schittkowski's problem 13, whose minimum is at a cusp.
#[test]
fn a_minimum_that_has_no_multipliers_is_no_success() {
    let cusp = constraint!(|x| (1.0 - x[0]).powi(3) - x[1]).at_least(0.0);
    let best = minimize_constrained(
        distance_from(vec![2.0, 0.0]),
        &[0.0; 2],
        &Bounds::uniform(0.0, INF),
        [cusp],
    )
    .unwrap();
    assert!(best.status == Status::PrecisionLimit && (best.x[0] - 1.0).abs() < 1e-3, "{best}");
}

#[test]
fn a_row_that_is_nan_downhill_is_named() {
    let rows = constraint!(|x: &[T]| [x[1], if x[0] > 1.0 { T::from(f64::NAN) } else { x[0] }])
        .at_most(5.0)
        .named("model");
    let best =
        minimize_constrained(distance_from(vec![3.0, 0.0]), &[0.0; 2], &Bounds::none(), [rows])
            .unwrap();
    assert_eq!(
        (best.status, best.constraints.undefined),
        (Status::NoFiniteValue, Some(1)),
        "{best}"
    );
    assert!(best.to_string().contains("not finite          model[1]"));

    // The search backs away from one that is NaN only further on.
    let logarithm = constraint!(|x| x[0].ln()).at_least(-3.0);
    let best =
        minimize_constrained(objective!(|x| x[0]), &[5.0], &Bounds::none(), [logarithm]).unwrap();
    assert_converged(&best, &[(-3f64).exp()], 1e-8);
}

#[test]
fn a_wrong_derivative_is_no_success() {
    let circle = |slope: f64| {
        let own = Constraint::with_jacobian(1, move |x, c, jacobian| {
            c[0] = x[0] * x[0] + x[1] * x[1];
            jacobian.add(0, 0, slope * x[0]);
            jacobian.add(0, 1, 2.0 * x[1]);
        });
        [own.equal_to(2.0)]
    };
    let solver = ConstrainedSolver::new(Solver::new().max_evaluations(20_000));
    for (of_objective, of_row) in [(-1.0, 2.0), (1.0, -2.0), (3.0, 2.0), (1.0, 1.0)] {
        let f = with_gradient(|x: &[f64], g: &mut [f64]| {
            g.copy_from_slice(&[of_objective, 1.0]);
            x[0] + x[1]
        });
        let best = solver.minimize(f, &[-2.0, -0.5], &Bounds::none(), circle(of_row)).unwrap();
        assert_eq!(best.status, Status::GradientMismatch, "{of_objective} {of_row} {best}");
    }
}

#[test]
fn a_contradiction_is_not_hidden_by_an_unbounded_objective() {
    for n in [2, 300] {
        let gap = || Constraint::linear_rows([[(0, 1.0), (1, -1.0)]]);
        let (f, rows) = (objective!(|x| -x[0] - x[1]), [gap().at_least(1.0), gap().at_most(0.0)]);
        let best = minimize_constrained(f, &vec![1.0; n], &Bounds::none(), rows).unwrap();
        assert_eq!(best.status, Status::Infeasible, "{best}");
    }
}

#[test]
fn a_conflict_has_its_slight_rows_and_not_those_that_are_slow_to_hold() {
    let conflict = |rows: [Constraint; 3]| {
        let f = distance_from(vec![0.0; 2]);
        minimize_constrained(f, &[1.0; 2], &Bounds::none(), rows).unwrap().constraints.conflicting
    };
    let row = |a, b| Constraint::linear(&[a, b]);
    let slight =
        [row(1.0, 1e-5).at_least(1.0), row(1.0, 0.0).at_most(0.0), row(0.0, 1.0).at_most(1.0)];
    assert_eq!(conflict(slight), [0, 1, 2]);
    let slow = constraint!(|x| (x[1] - 3.0).powi(4)).at_most(0.0);
    assert_eq!(conflict([row(1.0, 0.0).at_least(1.001), row(1.0, 0.0).at_most(1.0), slow]), [0, 1]);
}
