//! Starts and limits that mislead the first scales. Each size takes another way: SQP steps first, SQP steps later, or none.

use crate::support::*;
use mspg::{
    Bounds, ConstrainedSolver, Constraint, Solver, constraint, minimize_constrained, objective,
};

const SIZES: [usize; 3] = [2, 40, 300];

/// The first two variables, and zeros after them.
fn padded(first: [f64; 2], n: usize) -> Vec<f64> {
    (0..n).map(|j| first.get(j).copied().unwrap_or(0.0)).collect()
}

fn sum_of_two<'a>(second: f64) -> Constraint<'a> {
    Constraint::linear_rows([[(0, 1.0), (1, second)]])
}

#[test]
fn a_steep_start_does_not_loosen_the_stopping_test() {
    for (n, far) in SIZES.into_iter().flat_map(|n| [(n, 30.0), (n, 100.0)]) {
        let f = objective!(|x: &[T]| {
            (x[0] - 1.0).cosh() + (x[1] - 2.0).cosh() + x[2..].iter().map(|x| x * x).sum::<T>()
        });
        let total = [sum_of_two(1.0).equal_to(2.0)];
        let best = minimize_constrained(f, &padded([far, 0.0], n), &Bounds::none(), total).unwrap();
        assert_converged(&best, &padded([0.5, 1.5], n), 1e-5);
        assert!((best.constraints.multipliers[0] + 0.5f64.sinh()).abs() < 1e-4, "{best}");
    }
}

#[test]
fn a_far_limit_is_neither_unbounded_nor_infeasible() {
    let (f, total) = (objective!(|x| -x[0] - 2.0 * x[1]), [sum_of_two(1.0).at_most(1e17)]);
    let best = minimize_constrained(f, &[1.0; 2], &Bounds::uniform(0.0, 1e19), total).unwrap();
    assert_converged(&best, &[0.0, 1e17], 1e9);
    for n in SIZES {
        let (f, total) = (distance_from(vec![0.0; n]), [sum_of_two(1.0).equal_to(2e19)]);
        let best = minimize_constrained(f, &vec![1e-3; n], &Bounds::none(), total).unwrap();
        assert_converged(&best, &padded([1e19, 1e19], n), 1e14);
        let (f, area) = (distance_from(vec![0.0; n]), [constraint!(|x| x[0] * x[1]).at_least(1e6)]);
        let best =
            minimize_constrained(f, &vec![1.0; n], &Bounds::uniform(0.0, INF), area).unwrap();
        assert_converged(&best, &padded([1e3, 1e3], n), 1e-2);
    }
}

#[test]
fn nearly_parallel_rows_meet_far_away() {
    for n in SIZES {
        let rows = [sum_of_two(1.0).at_most(1.0), sum_of_two(1.001).at_least(2.0)];
        let f = distance_from(vec![0.0; n]);
        let best = minimize_constrained(f, &vec![1.0; n], &Bounds::none(), rows).unwrap();
        assert_converged(&best, &padded([-999.0, 1000.0], n), 1e-3);
    }
}

#[test]
fn a_sphere_is_reached_from_near_its_centre_whatever_its_radius() {
    for (n, radius) in SIZES.into_iter().flat_map(|n| [(n, 1e-4), (n, 1.0), (n, 1e5)]) {
        let f = distance_from(padded([6.0 * radius, 8.0 * radius], n));
        let sphere = constraint!(|x: &[T]| x.iter().map(|x| x * x).sum::<T>());
        let sphere = [sphere.equal_to(radius * radius)];
        let best = minimize_constrained(f, &vec![1e-9; n], &Bounds::none(), sphere).unwrap();
        assert_converged(&best, &padded([0.6 * radius, 0.8 * radius], n), 1e-5 * radius);
    }
}

#[test]
fn a_start_at_the_answer_with_no_multipliers_ends_there() {
    for n in SIZES {
        let centre: Vec<f64> = (0..n).map(|j| (j as f64).sin()).collect();
        let (answer, total) = (on_simplex(&centre), Constraint::linear(&vec![1.0; n]));
        let best = ConstrainedSolver::new(Solver::new().max_evaluations(1000))
            .minimize(
                distance_from(centre),
                &answer,
                &Bounds::uniform(0.0, 1.0),
                [total.equal_to(1.0)],
            )
            .unwrap();
        assert_converged(&best, &answer, 1e-6);
    }
}
