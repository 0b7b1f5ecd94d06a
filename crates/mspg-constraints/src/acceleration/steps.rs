//! The iteration, and its stopping test.

use mspg_core::Status;

use super::curvature::{Curvature, measure};
use super::merit::Merit;
use super::qp::{Linear, Qp, dot};
use crate::matrix::{Entry, largest};
use crate::problem::Problem;
use crate::rows::Outcome;

/// Up to this many variables the steps come first. Up to the second number they come once the box
/// solver has taken `n (n - SMALL) / DELAY` evaluations, which is about what they cost.
const SMALL: usize = 32;
const MOST_VARIABLES: usize = 256;
const DELAY: usize = 4;
/// The most steps: so many, and so many more for each variable.
const MOST_STEPS: (usize, usize) = (100, 5);
/// They are given up after so many in a row have been cut to this share.
const SHORT_STEPS: (usize, f64) = (6, 0.1);
/// A variable's error is judged against its size, down to this share of its typical one.
const SIZE_FLOOR: f64 = 1e-4;
/// A reduction is negligible if it is this many squared tolerances of the change in value so far.
const NEGLIGIBLE: f64 = 100.0;
/// A negligible step is still taken once, since it doubles the digits, unless it is this share of the tolerance.
const NOT_WORTH_TAKING: f64 = 1e-3;
/// A relative step this short is near a solution. The measured curvature holds that far, and so many
/// of them may raise the merit by what noise could, since the gradient sees further than the value.
const NEAR: f64 = 1e-4;
const MOST_RISES: usize = 8;
/// A row depends on others to within this share: if the Jacobian is exact, and if it is differenced.
const DEPENDENCE: [f64; 2] = [1e-11, 1e-7];
/// The share of the objective's gradient that the multipliers may leave unbalanced.
const STATIONARITY: f64 = 1e-5;

pub(crate) fn is_small(problem: &Problem<'_>) -> bool {
    problem.sides.len() <= SMALL
}

/// Whether to take the steps before this `iteration` of the outer loop. Least squares first gets
/// near its minimum by the Levenberg-Marquardt method.
pub(crate) fn is_worthwhile(problem: &Problem<'_>, iteration: usize, has_failed: bool) -> bool {
    let n = problem.sides.len();
    let is_due = problem.progress.evaluations >= n * n.saturating_sub(SMALL) / DELAY;
    let is_fit = problem.is_least_squares();
    n <= MOST_VARIABLES
        && (is_due || has_failed)
        && (iteration > 0 || !is_fit)
        && problem.current.is_finite()
}

/// Takes steps from the iterate for as long as they succeed. Gives the status if they end the solve.
pub(crate) fn accelerate(problem: &mut Problem<'_>) -> Outcome<Option<Status>> {
    let (n, m, root) =
        (problem.sides.len(), problem.multipliers.len(), problem.objective_scale().sqrt());
    let (mut qp, mut merit) = (Qp::new((0..n).map(|j| problem.size(j) / root)), Merit::new(m));
    let units: Vec<Entry> = (0..n).map(|j| (j, 1.0)).collect();
    let (mut multipliers, mut old, mut change) = (vec![0.0; m], Vec::new(), Vec::new());
    let (mut is_measured, mut total_change, mut short_steps, mut rises) = (false, 0.0, 0, 0);
    let (tolerance, mut was_negligible, mut shortest) =
        (problem.settings.step_tolerance, false, f64::INFINITY);

    for number in 0..MOST_STEPS.0 + MOST_STEPS.1 * n {
        if !solve_model(problem, &mut qp, &units, &mut multipliers) {
            return Ok(None);
        }
        let (length, reduction) = significant_step(problem, &qp, &multipliers);
        let is_negligible =
            length <= tolerance && reduction <= NEGLIGIBLE * tolerance * tolerance * total_change;
        let is_stationary = match problem.settings.gradient_tolerance {
            Some(tolerance) => problem.projected_gradient_norm(&multipliers) <= tolerance,
            None => {
                is_negligible
                    && (was_negligible || length <= NOT_WORTH_TAKING * tolerance)
                    && problem.is_stationary(&multipliers, STATIONARITY, problem.reference_scale())
            }
        };
        let is_on_bounds =
            qp.active.iter().all(|own| own.index < m || qp.step[own.index - m] == 0.0);
        let is_kkt = is_stationary && is_on_bounds && problem.is_complementary(&multipliers);
        let needs_curvature = !is_measured && problem.settings.gradient_tolerance.is_none();
        if (is_kkt || length <= NEAR) && problem.refine_differences()? {
            continue;
        } else if is_kkt && !needs_curvature {
            (problem.multipliers, problem.progress.accuracy) =
                (multipliers, is_measured.then_some(length));
            return Ok(Some(Status::Converged));
        }

        let may_rise = length <= NEAR && rises < MOST_RISES;
        let allowance = if may_rise { tolerance * total_change } else { 0.0 };
        let accepted = match needs_curvature && (is_kkt || length <= NEAR) {
            true => None,
            false => merit.search(problem, (&qp, &multipliers), allowance)?,
        };
        let Some(t) = accepted else {
            if problem.refine_differences()? {
                continue;
            } else if is_measured {
                return Ok(None);
            }
            match measure(problem, &mut qp, &multipliers)? {
                Curvature::Measured => is_measured = true,
                Curvature::Negative => problem.accept()?,
                Curvature::Undefined => return Ok(None),
            }
            continue;
        };

        problem.current.lagrangian_gradient(&multipliers, &mut old);
        problem.trial.lagrangian_gradient(&multipliers, &mut change);
        change.iter_mut().zip(&old).for_each(|(new, old)| *new -= old);
        if !is_negligible {
            qp.update(t, &change, number == 0);
        }
        problem
            .multipliers
            .iter_mut()
            .zip(&multipliers)
            .for_each(|(own, new)| *own += t * (new - *own));
        total_change += (problem.trial.value - problem.current.value).abs();
        problem.accept()?;
        (is_measured, was_negligible) =
            (is_measured && length <= NEAR, is_measured && is_negligible);
        if is_measured || is_negligible {
            rises += usize::from(length >= shortest);
            shortest = length.min(shortest);
        }
        short_steps = if t <= SHORT_STEPS.1 { short_steps + 1 } else { 0 };
        if problem.has_diverged() && problem.is_feasible() {
            return Ok(Some(Status::Unbounded));
        } else if short_steps >= SHORT_STEPS.0 || rises >= 2 * MOST_RISES {
            break;
        }
    }
    Ok(None)
}

/// Solves the quadratic program at the iterate, and writes the rows' multipliers. The bounds follow the rows.
fn solve_model(
    problem: &Problem<'_>,
    qp: &mut Qp,
    units: &[Entry],
    multipliers: &mut [f64],
) -> bool {
    let (point, m) = (&problem.current, multipliers.len());
    let rows = (0..m).map(|i| Linear {
        normal: point.jacobian.row(i),
        limits: problem.rows.limits[i].map(|limit| limit - point.values[i]),
        rounding: problem.rounding(i),
    });
    let bounds = units.chunks(1).zip(&problem.sides).zip(&point.x).map(|((normal, sides), x)| {
        Linear { normal, limits: sides.map(|bound| bound - x), rounding: 0.0 }
    });
    let constraints: Vec<_> = rows.chain(bounds).collect();
    let is_consistent = qp.solve(
        &point.gradient,
        &constraints,
        DEPENDENCE[usize::from(problem.rows.are_differenced())],
    );
    multipliers.fill(0.0);
    for own in &qp.active {
        match own.index.checked_sub(m) {
            None => multipliers[own.index] = own.sign * own.multiplier + 0.0,
            Some(j) => qp.step[j] = constraints[own.index].limits[usize::from(own.sign < 0.0)],
        }
    }
    is_consistent
}

/// The step's relative length, and the reduction that it predicts in the null space. That part of it
/// does not count if errors in the gradient or in the value explain the reduction.
fn significant_step(problem: &Problem<'_>, qp: &Qp, multipliers: &[f64]) -> (f64, f64) {
    let (q, errors) = (qp.active.len(), problem.gradient_errors(multipliers));
    let mut parts: Vec<f64> = qp.coordinates[q..].iter().map(|w| w.abs()).collect();
    for (row, error) in qp.rows().zip(errors) {
        parts.iter_mut().zip(&row[q..]).for_each(|(part, z)| *part -= error * z.abs());
    }
    let reduction: f64 = parts.iter().map(|part| 0.5 * part.max(0.0).powi(2)).sum();
    let (columns, reduction) =
        if reduction > problem.noise(multipliers) { (qp.step.len(), reduction) } else { (q, 0.0) };
    let step = qp.rows().map(|row| dot(&row[..columns], &qp.coordinates));
    (largest(step.enumerate().map(|(j, s)| s / problem.size_above(j, SIZE_FLOOR))), reduction)
}
