//! Redundant and degenerate constraints, and starts that show nothing.

use crate::support::*;
use mspg::{Bounds, Constraint, constraint, minimize_constrained, objective, without_gradient};

#[test]
fn redundant_rows_share_their_multiplier() {
    let constraints = [
        Constraint::linear(&[1.0, 1.0, 1.0]).equal_to(1.0),
        Constraint::linear(&[3.0, 3.0, 3.0]).equal_to(3.0),
        constraint!(|x| (x[0] + x[1] + x[2]).exp()).at_most(1f64.exp()),
        Constraint::without_jacobian(1, |x, c| c[0] = 0.1 * (x[0] + x[1] + x[2])).equal_to(0.1),
        Constraint::linear(&[0.0; 3]).equal_to(0.0),
    ];
    let best = minimize_constrained(
        distance_from(vec![1.0, 2.0, 4.0]),
        &[3.0, -1.0, 0.0],
        &Bounds::none(),
        constraints,
    )
    .unwrap();
    assert_converged(&best, &[-1.0, 0.0, 2.0], 1e-6);
    let slopes = [1.0, 3.0, 1f64.exp(), 0.1, 0.0];
    let total: f64 =
        best.constraints.multipliers.iter().zip(slopes).map(|(own, slope)| own * slope).sum();
    assert!((total + 2.0).abs() < 1e-5, "{best}");
}

#[test]
fn more_rows_than_variables_may_meet_at_the_minimum() {
    let sides =
        (0..20).map(|k| f64::from(k) * 0.08).map(|angle| [(0, angle.cos()), (1, angle.sin())]);
    let constraints = [Constraint::linear_rows(sides).at_least(0.0)];
    let best = minimize_constrained(
        objective!(|x| x[0] + x[1]),
        &[3.0, -1.0],
        &Bounds::none(),
        constraints,
    )
    .unwrap();
    assert_converged(&best, &[0.0, 0.0], 1e-8);
}

#[test]
fn a_start_where_every_derivative_is_zero_is_left() {
    for n in [2, 40] {
        let f = objective!(|x: &[T]| (1..).zip(x).map(|(k, x)| f64::from(k) * x * x).sum::<T>());
        let sphere = constraint!(|x: &[T]| x.iter().map(|x| x * x).sum::<T>()).equal_to(1.0);
        let best = minimize_constrained(f, &vec![0.0; n], &Bounds::none(), [sphere]).unwrap();
        assert!(best.status.is_converged() && (best.value - 1.0).abs() < 1e-7, "{best}");
    }
}

#[test]
fn a_start_at_a_maximum_on_the_constraint_is_left() {
    let circle = constraint!(|x| x[0] * x[0] + x[1] * x[1]).equal_to(1.0);
    let best =
        minimize_constrained(objective!(|x| x[1]), &[0.0, 1.0], &Bounds::none(), [circle]).unwrap();
    assert_converged(&best, &[0.0, -1.0], 1e-6);
}

#[test]
fn a_start_with_no_finite_jacobian_is_moved() {
    let norm = constraint!(|x| (x[0] * x[0] + x[1] * x[1]).sqrt()).at_most(1.0);
    let best =
        minimize_constrained(distance_from(vec![3.0, 4.0]), &[0.0; 2], &Bounds::none(), [norm])
            .unwrap();
    assert_converged(&best, &[0.6, 0.8], 1e-6);
}

#[test]
fn complementarity_constraints_have_no_regular_point() {
    let product = constraint!(|x| x[0] * x[1]).at_most(0.0);
    let best = minimize_constrained(
        distance_from(vec![2.0, 1.0]),
        &[1.0, 0.5],
        &Bounds::uniform(0.0, INF),
        [product],
    );
    assert_converged(&best.unwrap(), &[2.0, 0.0], 1e-6);
}

#[test]
fn a_constant_objective_finds_a_feasible_point() {
    let constraints =
        || [constraint!(|x| x[0] * x[1]).equal_to(6.0), constraint!(|x| x[2] - x[0]).at_least(1.0)];
    let exact =
        minimize_constrained(objective!(|x| 0.0 * x[0]), &[1.0; 3], &Bounds::none(), constraints());
    let differenced = minimize_constrained(
        without_gradient(|_: &[f64]| 7.0),
        &[1.0; 3],
        &Bounds::none(),
        constraints(),
    );
    for best in [exact.unwrap(), differenced.unwrap()] {
        assert!(best.status.is_converged(), "{best}");
        assert!((best.x[0] * best.x[1] - 6.0).abs() <= 1e-8 && best.x[2] - best.x[0] >= 1.0 - 1e-8);
    }
}

#[test]
fn fixed_variables_and_an_edge_of_minimisers_are_ordinary() {
    let (f, bounds) =
        (objective!(|x| -x[0] - x[1] + x[2]), Bounds::new([0.0, 0.0, 2.0], [9.0, 9.0, 2.0]));
    let best = minimize_constrained(
        f,
        &[0.1, 0.3, 0.0],
        &bounds,
        [Constraint::linear(&[1.0; 3]).at_most(5.0)],
    )
    .unwrap();
    assert!(
        best.status.is_converged() && (best.value + 1.0).abs() < 1e-8 && best.x[2] == 2.0,
        "{best}"
    );
}

/// Wächter and Biegler's example, on which line searches along linearised constraints stall.
#[test]
fn inconsistent_linearisations_do_not_stop_it() {
    let rows = constraint!(|x| [x[0] * x[0] - x[1], x[0] - x[2]]).equal_to([1.0, 0.5]);
    let bounds = Bounds::new([-INF, 0.0, 0.0], INF);
    let best =
        minimize_constrained(objective!(|x| x[0]), &[-2.0, 1.0, 1.0], &bounds, [rows]).unwrap();
    assert_converged(&best, &[1.0, 0.0, 0.5], 1e-7);
}

#[test]
fn an_objective_that_is_unbounded_off_the_constraints_stays_on_them() {
    for n in [1, 300] {
        let f = objective!(|x: &[T]| x.iter().map(|x| -x.powi(4)).sum::<T>());
        let each = Constraint::linear_rows((0..n).map(|j| [(j, 1.0)])).at_least(-1.0).at_most(30.0);
        let best = minimize_constrained(f, &vec![0.5; n], &Bounds::none(), [each]).unwrap();
        assert_converged(&best, &vec![30.0; n], 1e-6);
    }
}
