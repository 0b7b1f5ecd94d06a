//! The result, from the iterate.

use mspg_core::internal::constrained::solution;
use mspg_core::{Solution, Status};

use crate::problem::Problem;

pub(crate) fn report(problem: Problem<'_>, status: Status) -> Solution {
    let (point, rows) = (&problem.current, 0..problem.multipliers.len());
    let excess = |i: usize| problem.rows.excess(i, point.values[i]);
    let is_on = |i: usize, limit: f64| problem.is_within_tolerance(i, point.values[i] - limit);
    let is_active = |&i: &usize| {
        excess(i) != 0.0 || problem.rows.limits[i].iter().any(|&limit| is_on(i, limit))
    };
    let active: Vec<usize> = rows.clone().filter(is_active).collect();
    let entries =
        active.iter().flat_map(|&i| point.jacobian.row(i).iter().map(move |&(j, own)| (i, j, own)));
    let jacobian = entries.filter(|own| own.2.is_finite() && own.2 != 0.0).collect();

    let mut result = solution(problem.bounds, problem.rows.names(), jacobian);
    let mut multipliers = vec![0.0; rows.len()];
    if status == Status::Infeasible {
        result.constraints.conflicting.clone_from(&problem.progress.conflicting);
    } else {
        active.iter().for_each(|&i| multipliers[i] = problem.multipliers[i]);
    }
    result.projected_gradient_norm = problem.projected_gradient_norm(&multipliers);
    result.constraints.violation = problem.violation();

    let Problem { current: point, progress, .. } = problem;
    let constraints = &mut result.constraints;
    (constraints.values, constraints.multipliers, constraints.active) =
        (point.values, multipliers, active);
    constraints.undefined = progress.undefined.filter(|_| status == Status::NoFiniteValue);
    (result.x, result.value, result.gradient, result.status) =
        (point.x, point.value, point.gradient, status);
    (result.iterations, result.evaluations) = (progress.iterations, progress.evaluations);
    (result.hessians, result.accuracy, result.undetermined) =
        (progress.hessians, progress.accuracy, progress.undetermined);
    result
}
