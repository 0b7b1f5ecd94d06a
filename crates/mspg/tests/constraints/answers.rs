//! Known minima and multipliers, by each way of writing a constraint.

use crate::support::*;
use mspg::{
    Bounds, ConstrainedSolver, Constraint, Method, Side, Solver, constraint, minimize_constrained,
    nalgebra::Vector2, objective, without_gradient,
};

#[test]
fn hs71_has_its_known_point_and_multipliers() {
    let (f, bounds, constraints) = hs71();
    let best = minimize_constrained(f, &HS71_START, &bounds, constraints).unwrap();
    assert_converged(&best, &HS71_MINIMISER, 1e-7);
    assert_close(&best.constraints.multipliers, &HS71_MULTIPLIERS, 1e-7);
    assert_close(&best.constraints.values, &[25.0, 40.0], 1e-8);
    assert!(best.constraints.violation <= 1e-8 && best.constraints.active == [0, 1]);
    assert!(best.evaluations < 20 && best.projected_gradient_norm < 1e-6);
    let bound = best.active_bounds().next().unwrap();
    assert!(
        (bound.index, bound.side) == (0, Side::Lower)
            && (bound.multiplier - 1.087_871).abs() < 1e-5
    );
    assert!(best.to_string().contains("active constraints  2 of 2: product, sphere"), "{best}");
}

#[test]
fn hand_coded_derivatives_and_differences_agree_and_stay_in_the_box() {
    let check = |x: &[f64]| assert!(x.iter().all(|x| (1.0..=5.0).contains(x)), "{x:?}");
    let values = move |x: &[f64], c: &mut [f64]| {
        check(x);
        c.copy_from_slice(&[x.iter().product(), x.iter().map(|x| x * x).sum()]);
    };
    let by_hand = Constraint::with_jacobian(2, |x, c, jacobian| {
        values(x, c);
        // Out of order, and with one entry in two parts.
        for j in (0..4).rev() {
            jacobian.add(1, j, x[j]);
            jacobian.add(0, j, c[0] / x[j]);
            jacobian.add(1, j, x[j]);
        }
    });
    for own in [by_hand, Constraint::without_jacobian(2, values)] {
        let f = without_gradient(|x: &[f64]| {
            check(x);
            x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
        });
        let constraints = [own.at_least([25.0, 40.0]).at_most([INF, 40.0])];
        let best = minimize_constrained(f, &[0.0, 9.0, 5.0, 1.0], &hs71().1, constraints).unwrap();
        assert_converged(&best, &HS71_MINIMISER, 1e-6);
        assert_close(&best.constraints.multipliers, &HS71_MULTIPLIERS, 1e-5);
    }
}

#[test]
fn a_multiplier_is_the_rate_at_which_the_minimum_rises_with_its_limit() {
    let solve = |lower: f64, upper: f64| {
        let range = constraint!(|x| x[0] * x[0] + x[1]).at_least(lower).at_most(upper);
        minimize_constrained(distance_from(vec![1.0, 2.0]), &[0.5, 0.5], &Bounds::none(), [range])
            .unwrap()
    };
    for (lower, upper, sign) in
        [(4.0, 9.0, 1.0), (0.0, 1.0, -1.0), (2.0, 2.0, -1.0), (0.0, 9.0, 0.0)]
    {
        let rate = (solve(lower + 1e-4, upper + 1e-4).value
            - solve(lower - 1e-4, upper - 1e-4).value)
            / 2e-4;
        let own = solve(lower, upper).constraints;
        assert!((own.multipliers[0] - rate).abs() < 1e-4 && own.multipliers[0] * sign >= 0.0);
        assert_eq!(own.active.len(), usize::from(sign != 0.0));
    }
}

/// Breaking a stick converges at (1, 0, 0) here.
#[test]
fn shares_that_sum_to_one_reach_their_minimum() {
    let (f, sum) =
        (distance_from(vec![1.1, 0.2, -0.5]), Constraint::linear(&[1.0; 3]).equal_to(1.0));
    let best =
        minimize_constrained(f, &[1.0, 0.0, 0.0], &Bounds::uniform(0.0, 1.0), [sum]).unwrap();
    assert_converged(&best, &[0.95, 0.05, 0.0], 1e-9);
    assert_eq!(best.x[2], 0.0);
}

#[test]
fn a_body_may_give_a_scalar_an_array_a_vec_or_a_vector() {
    let limit = 0.5;
    let constraints = [
        constraint!(|x| x[0]).at_most(limit),
        constraint!(|x| [x[1], x[2] + x[1]]).at_most([limit, 2.0 * limit]),
        constraint!(move |x: &[T]| vec![x[3] - limit, T::from(-1.0)]).at_most(0.0),
        constraint!(|x| Vector2::new(x[4], x[5]) * x[0].powi(0)).at_most(limit),
    ];
    let best =
        minimize_constrained(distance_from(vec![1.0; 6]), &[0.0; 6], &Bounds::none(), constraints)
            .unwrap();
    assert_converged(&best, &[limit; 6], 1e-8);
    let names = [0, 2, 6].map(|row| best.constraints.name(row));
    assert_eq!(names, ["constraint 0", "constraint 1[1]", "constraint 3[1]"]);
}

#[test]
fn rows_that_share_their_work_have_the_right_jacobian() {
    // Each state depends on all the earlier ones. With all of them given, the controls follow.
    let states = constraint!(|x: &[T]| {
        let mut state = T::from(1.0);
        x.iter()
            .map(|u| {
                state = state * state.cos() + u;
                state
            })
            .collect::<Vec<_>>()
    });
    let best = minimize_constrained(
        objective!(|x| x[0]),
        &[0.5; 5],
        &Bounds::none(),
        [states.equal_to(1.0)],
    )
    .unwrap();
    assert_converged(&best, &[1.0 - 1f64.cos(); 5], 1e-8);
    assert!(best.evaluations < 10);
}

#[test]
fn every_method_minimises_the_subproblems() {
    let centre: Vec<f64> = (0..300).map(|i| (f64::from(i) * 0.7).sin() / 20.0).collect();
    for method in [Method::Auto, Method::Mspg, Method::Spg2, Method::Newton] {
        let (f, sum) =
            (distance_from(centre.clone()), Constraint::linear(&[1.0; 300]).equal_to(1.0));
        let solver = ConstrainedSolver::new(Solver::new().method(method));
        let best = solver.minimize(f, &[0.01; 300], &Bounds::uniform(0.0, INF), [sum]).unwrap();
        assert_converged(&best, &on_simplex(&centre), 1e-6);
    }
}

#[test]
fn entropy_has_an_infinite_derivative_on_the_bounds() {
    // Jaynes's die, whose mean is 4.5.
    let entropy = objective!(|p: &[T]| p.iter().map(|p| p * p.ln()).sum::<T>());
    let faces = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let constraints =
        [Constraint::linear(&[1.0; 6]).equal_to(1.0), Constraint::linear(&faces).equal_to(4.5)];
    let best =
        minimize_constrained(entropy, &[0.9; 6], &Bounds::uniform(0.0, 1.0), constraints).unwrap();
    assert_converged(&best, &[0.05435, 0.07877, 0.11416, 0.16545, 0.23977, 0.34749], 1e-5);

    // A root's is infinite at the minimum itself.
    let f = objective!(|x| x[0].sqrt() + (x[1] - 3.0).powi(2) + x[2] * x[2]);
    let sum = Constraint::linear(&[1.0; 3]).equal_to(2.0);
    let best =
        minimize_constrained(f, &[0.5; 3], &Bounds::new([0.0, -INF, -INF], INF), [sum]).unwrap();
    assert_converged(&best, &[0.0, 2.5, -0.5], 1e-6);
}

#[test]
fn no_constraints_at_all_are_ordinary_input() {
    for constraints in [vec![], vec![Constraint::linear_rows::<[_; 0]>([]).at_least(0.0)]] {
        let best = minimize_constrained(
            distance_from(vec![2.0, 0.5]),
            &[0.0; 2],
            &Bounds::uniform(0.0, 1.0),
            constraints,
        );
        assert_converged(&best.unwrap(), &[1.0, 0.5], 1e-8);
    }
}

#[test]
fn the_users_steps_difference_a_rounded_objective() {
    let rounded = |x: f64| (x * 1e3).round() / 1e3;
    let f = mspg::without_gradient(|x: &[f64]| {
        (rounded(x[0]) - 1.0).powi(2) + (rounded(x[1]) - 2.0).powi(2)
    });
    let total = [Constraint::linear(&[1.0; 2]).at_most(2.0)];
    let best = minimize_constrained(f.steps(1e-2), &[3.0, -1.0], &Bounds::none(), total).unwrap();
    assert_converged(&best, &[0.5, 1.5], 2e-3);
}

#[test]
fn a_noisy_objective_is_minimised_to_within_its_noise() {
    let centre: Vec<f64> = (0..8).map(|j| f64::from(j).sin()).collect();
    for (seed, noise) in (0..5).flat_map(|seed| [1e-9, 1e-7, 1e-5].map(|noise| (seed, noise))) {
        let mut random = fastrand::Rng::with_seed(seed);
        let f = mspg::without_gradient(|x: &[f64]| {
            let squares: f64 = x.iter().zip(&centre).map(|(x, c)| (x - c).powi(2)).sum();
            squares + noise * (random.f64() - 0.5)
        });
        let total = [Constraint::linear(&[1.0; 8]).equal_to(1.0)];
        let best = minimize_constrained(f, &[0.5; 8], &Bounds::uniform(0.0, 1.0), total).unwrap();
        assert_converged(&best, &on_simplex(&centre), 10.0 * f64::sqrt(noise));
        assert!(best.evaluations < 5000, "{best}");
    }
}

#[test]
fn a_singularity_near_a_bound_is_not_taken_for_noise() {
    // The least free energy of shares that sum to one is -ln Σ exp(-energy).
    for top in [10.0, 14.0, 18.0] {
        let energies = [0.0, 0.3 * top, 0.6 * top, 0.8 * top, top];
        let f = mspg::without_gradient(|x: &[f64]| {
            x.iter().zip(energies).map(|(x, e)| x * (x.ln() + e)).sum::<f64>()
        });
        let total = [Constraint::linear(&[1.0; 5]).equal_to(1.0)];
        let best = minimize_constrained(f, &[0.2; 5], &Bounds::uniform(1e-30, INF), total).unwrap();
        let least = -energies.iter().map(|e| (-e).exp()).sum::<f64>().ln();
        assert!(best.status.is_converged() && (best.value - least).abs() < 1e-10, "{best}");
    }
}
