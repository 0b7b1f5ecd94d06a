//! Limits, observers, warm starts and stored results.

use crate::support::*;
use mspg::{
    Bounds, ConstrainedIteration, ConstrainedSolver, Constraint, History, ProgressTable, Solution,
    Solver, Status, constraint, inspect, without_gradient,
};
use std::{ops::ControlFlow, time::Duration};

/// The nearest point of a ball, with so many variables that both the acceleration and the box solver have a turn.
fn on_ball(solver: &ConstrainedSolver, n: usize, start: Option<&[f64]>, radius: f64) -> Solution {
    let centre = (0..n).map(|i| 1.0 + (i as f64).sin()).collect();
    let ball = constraint!(|x: &[T]| x.iter().map(|x| x.powi(4)).sum::<T>()).at_most(radius);
    solver
        .minimize(distance_from(centre), start.unwrap_or(&vec![1.0; n]), &Bounds::none(), [ball])
        .unwrap()
}

#[test]
fn limits_are_never_exceeded_and_leave_a_matching_result() {
    for (n, is_differenced) in [(3, false), (3, true), (40, false), (40, true)] {
        for most in (1..40).chain((40..400).step_by(37)) {
            let (mut calls, solver) =
                (0, ConstrainedSolver::new(Solver::new().max_evaluations(most)));
            let value = |x: &[f64]| x.iter().map(|x| 0.5 * (x - 2.0).powi(2)).sum::<f64>();
            let ball = [constraint!(|x: &[T]| x.iter().map(|x| x.powi(4)).sum::<T>()).at_most(1.0)];
            let start: Vec<f64> = (0..n).map(|i| 1.0 + (i as f64).cos()).collect();
            let best = match is_differenced {
                true => solver.minimize(
                    without_gradient(|x: &[f64]| {
                        calls += 1;
                        value(x)
                    }),
                    &start,
                    &Bounds::none(),
                    ball,
                ),
                false => solver.minimize(
                    inspect(distance_from(vec![2.0; n]), |at| calls += at.calls),
                    &start,
                    &Bounds::none(),
                    ball,
                ),
            };
            let best = best.unwrap();
            assert!(calls <= best.evaluations && best.evaluations <= most, "{calls} {most} {best}");
            assert!(matches!(best.status, Status::EvaluationLimit | Status::Converged), "{best}");
            assert_close(
                &[best.value, best.constraints.values[0]],
                &[value(&best.x), best.x.iter().map(|x| x.powi(4)).sum()],
                1e-9,
            );
        }
    }
    for (n, most) in [(3, 0), (3, 2), (300, 5)] {
        let best =
            on_ball(&ConstrainedSolver::new(Solver::new().max_iterations(most)), n, None, 1.0);
        assert_eq!((best.status, best.iterations), (Status::IterationLimit, most));
    }
    let best =
        on_ball(&ConstrainedSolver::new(Solver::new().time_limit(Duration::ZERO)), 3, None, 1.0);
    assert_eq!(
        (best.status, best.evaluations, best.constraints.violation),
        (Status::TimeLimit, 1, 2.0)
    );
}

#[test]
fn observers_see_every_step_change_nothing_and_can_stop() {
    let solve = |observer: &mut dyn mspg::ConstrainedObserver| {
        let (f, bounds, constraints) = hs71();
        ConstrainedSolver::default()
            .minimize_observed(f, &HS71_START, &bounds, constraints, observer)
            .unwrap()
    };
    let ((f, bounds, constraints), mut history, mut text) = (hs71(), History::new(), Vec::new());
    let best = solve(&mut history);
    assert_eq!(best, mspg::minimize_constrained(f, &HS71_START, &bounds, constraints).unwrap());
    assert!(history.records().iter().map(|own| own.number).eq(0..=best.iterations));

    solve(&mut ProgressTable::new(&mut text));
    let text = String::from_utf8(text).unwrap();
    assert!(
        text.lines().next().unwrap().ends_with("violation")
            && text.lines().nth(1).unwrap().ends_with("1.20e1"),
        "{text}"
    );

    let mut seen = Vec::new();
    let stopped = solve(&mut |at: &ConstrainedIteration<'_>| {
        seen = at.x.to_vec();
        if at.number == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!((stopped.status, stopped.iterations, stopped.x), (Status::Stopped, 2, seen));
}

#[test]
fn the_last_multipliers_make_the_next_solve_shorter() {
    for n in [300, 1000] {
        let solver = ConstrainedSolver::new(Solver::new().gradient_tolerance(1e-6))
            .feasibility_tolerance(1e-6);
        let first = on_ball(&solver, n, None, 50.0);
        let warm = solver.clone().multipliers(&first.constraints.multipliers);
        let [cold, warm] = [solver, warm].map(|own| on_ball(&own, n, Some(&first.x), 50.01));
        assert_converged(&warm, &cold.x, 1e-5);
        assert!(warm.evaluations < cold.evaluations, "{warm}\n{cold}");
    }
    // Wrong ones only cost time.
    for n in [3, 300] {
        let cold = on_ball(&ConstrainedSolver::default(), n, None, 1.0);
        for multiplier in [-1e9, 1e9] {
            assert_converged(
                &on_ball(&ConstrainedSolver::default().multipliers(&[multiplier]), n, None, 1.0),
                &cold.x,
                1e-6,
            );
        }
    }
}

#[test]
fn a_gradient_tolerance_is_on_the_lagrangian() {
    for n in [3, 300] {
        let [loose, tight] = [1e-2, 1e-9].map(|tolerance| {
            let solver = ConstrainedSolver::new(Solver::new().gradient_tolerance(tolerance));
            let best = on_ball(&solver.feasibility_tolerance(tolerance), n, None, 1.0);
            let residuals = best
                .gradient
                .iter()
                .zip(&best.x)
                .map(|(g, x)| g - best.constraints.multipliers[0] * 4.0 * x.powi(3));
            assert!(
                best.status.is_converged()
                    && residuals.into_iter().all(|own| own.abs() <= tolerance),
                "{best}"
            );
            best.evaluations
        });
        assert!(loose < tight);
    }
}

#[test]
fn constraints_serve_again() {
    let mut constraints = vec![
        Constraint::linear(&[1.0, 1.0]).at_most(1.0),
        constraint!(|x| x[0] * x[0]).at_most(0.25),
    ];
    for (centre, minimiser) in [([3.0, 0.0], [0.5, 0.0]), ([0.0, 1.5], [-0.25, 1.25])] {
        let best = mspg::minimize_constrained(
            distance_from(centre.into()),
            &[0.0; 2],
            &Bounds::none(),
            &mut constraints,
        );
        assert_converged(&best.unwrap(), &minimiser, 1e-7);
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_stored_result_keeps_its_constraints() {
    let (f, bounds, constraints) = hs71();
    let best = mspg::minimize_constrained(f, &HS71_START, &bounds, constraints).unwrap();
    let mut text = serde_json::to_value(&best).unwrap();
    assert_eq!(serde_json::from_value::<Solution>(text.clone()).unwrap(), best);
    assert_eq!(text["constraints"]["names"], serde_json::json!([["product", 1], ["sphere", 1]]));
    text["constraints"]["jacobian"][0][1] = 4.into();
    assert!(
        serde_json::from_value::<Solution>(text).unwrap_err().to_string().contains("`constraints`")
    );
}
