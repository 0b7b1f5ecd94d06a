//! Minimises the violation alone, to find a feasible point or to show that there is none nearby.

use std::mem;

use mspg_core::internal::constrained::{Random, with_default_test};
use mspg_core::internal::retype;
use mspg_core::{Method, Solver, Status};

use crate::matrix::{Entry, largest, largest_scaled};
use crate::problem::Problem;
use crate::rows::Outcome;
use crate::subproblem::{Ending, Subproblem};

/// Each try takes so many steps of the Levenberg-Marquardt method, which is the quickest to a feasible
/// point. It misses the rows' curvature, which matters where there is none, so the general method follows.
const TRY: [Stage; 2] = [Stage(Method::Auto, true, 20), Stage(Method::Auto, false, 50)];
/// The best try goes on: by Newton's method up to so many variables, and otherwise as before.
const MOST_FOR_NEWTON: usize = 256;
const FINISH: [Stage; 2] = [Stage(Method::Newton, false, 30), Stage(Method::Auto, false, 1000)];
/// The violation is stationary once its gradient is this share of it. A run that has ended by itself
/// may leave the second share.
const STATIONARY: f64 = 1e-6;
const STATIONARY_AT_END: f64 = 1e-3;
/// It is worth looking for such a point from one that leaves this share.
const NEARLY: f64 = 1e-2;
/// A row's gradient is cancelled if this share of it is left. One with this share of the worst violation is in conflict in any case.
const CANCELLED: f64 = 0.1;
/// A later try takes the place of an earlier one if it leaves this share of the squared violation.
const LOWER: f64 = 0.99;

/// A method, whether it is given the squares, and its most steps.
#[derive(Clone, Copy)]
struct Stage(Method, bool, usize);

pub(crate) enum Restoration {
    Feasible,
    /// The violation has a local minimum, and none lower was found.
    Infeasible,
    Inconclusive,
}

/// The gradient of half the sum of the squared violations at the iterate, for rows of these `scales`, and
/// each row's weight in it.
fn violation_gradient(problem: &Problem<'_>, scales: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let weights: Vec<f64> =
        problem.excesses().zip(scales).map(|(excess, scale)| -excess / scale / scale).collect();
    let mut gradient = vec![0.0; problem.sides.len()];
    problem.current.jacobian.subtract_transposed(&weights, &mut gradient);
    (gradient, weights)
}

/// Whether the gradients of the violated rows nearly cancel there.
pub(crate) fn is_nearly_stationary(problem: &Problem<'_>, scales: &[f64]) -> bool {
    let violation = largest_scaled(problem.excesses(), scales);
    problem.stationarity(&problem.current.x, &violation_gradient(problem, scales).0)
        <= NEARLY * violation
}

/// The rows in conflict at a stationary point of the violation: those that are violated, and whose own
/// gradients either vanish within the box or are cancelled by others. Any other was still on its way to its limit.
fn conflicting(problem: &Problem<'_>, scales: &[f64]) -> Vec<usize> {
    let ((gradient, weights), point) = (violation_gradient(problem, scales), &problem.current);
    let worst = largest_scaled(problem.excesses(), scales);
    let is_in_conflict = |&(i, excess): &(usize, f64)| {
        let is_blocked =
            |&(j, entry): &Entry| point.x[j] == problem.sides[j][usize::from(entry * excess < 0.0)];
        let free = point.jacobian.row(i).iter().filter(|entry| !is_blocked(entry));
        let is_cancelled = free
            .clone()
            .any(|&(j, entry)| gradient[j].abs() < CANCELLED * (weights[i] * entry).abs());
        let vanishes =
            largest(free.map(|&(j, entry)| entry * problem.size(j))) <= NEARLY * excess.abs();
        let is_worst = excess.abs() / scales[i] >= CANCELLED * worst;
        is_worst || !problem.is_within_tolerance(i, excess) && (is_cancelled || vanishes)
    };
    problem.excesses().enumerate().filter(is_in_conflict).map(|(i, _)| i).collect()
}

/// Tries from the iterate. Nonlinear constraints are then tried from any `start`, and from two points
/// near it. Gives the point that its verdict is about, and leaves the iterate as it was.
pub(crate) fn restore(
    problem: &mut Problem<'_>,
    solver: &Solver,
    start: Option<&[f64]>,
) -> Outcome<(Restoration, Vec<f64>)> {
    problem.refine_differences()?;
    let scales = problem.row_scales(|j| problem.size(j));
    let penalties: Vec<f64> = scales.iter().map(|scale| scale.powi(-2)).collect();
    let mut starts = vec![problem.current.x.clone()];
    if let Some(start) = start.filter(|_| problem.rows.nonlinear().next().is_some()) {
        let mut random = Random(0);
        starts.push(start.to_vec());
        // A start that is near zero says nothing of the variables' sizes.
        for floor in [0.0, 1.0] {
            let around =
                |(x, typical): (&f64, &f64)| x + typical.max(floor) * (random.share() - 0.5);
            starts.push(start.iter().zip(&problem.scales.typical).map(around).collect());
        }
    }
    let (solver, mut best) =
        (with_default_test(solver), (Restoration::Inconclusive, f64::INFINITY, starts[0].clone()));
    for mut x in starts {
        match descend(problem, (&solver, &TRY), &penalties, &mut x)? {
            // A step from where the Jacobian nearly vanishes may go too far to be of use.
            _ if start.is_some() && largest(x.iter().copied()) > problem.scales.horizon => {}
            (Restoration::Feasible, _) => return Ok((Restoration::Feasible, x)),
            (verdict, value) if value < LOWER * best.1 => best = (verdict, value, x),
            _ => {}
        }
    }
    if let (verdict @ Restoration::Inconclusive, _, x) = &mut best {
        let stage = FINISH[usize::from(x.len() > MOST_FOR_NEWTON)];
        *verdict = descend(problem, (&solver, &[stage]), &penalties, x)?.0;
    }
    if let (Restoration::Infeasible, _, x) = &best {
        problem.progress.conflicting =
            at_point(problem, x, |problem| conflicting(problem, &scales))?;
    }
    Ok((best.0, best.2))
}

/// Moves `x` by each stage in turn, until there is a verdict. Gives half the sum of the squared violations too.
fn descend(
    problem: &mut Problem<'_>,
    (solver, stages): (&Solver, &[Stage]),
    penalties: &[f64],
    x: &mut Vec<f64>,
) -> Outcome<(Restoration, f64)> {
    let (estimates, mut value) = (vec![0.0; penalties.len()], f64::INFINITY);
    for &Stage(method, gives_squares, most_steps) in stages {
        let solver = solver.clone().method(method).max_iterations(most_steps);
        let mut run = solver.start(x, problem.bounds).map_err(retype)?;
        let mut violation = Subproblem::new(problem, (&estimates, penalties), false);
        violation.gives_squares &= gives_squares;
        let ending = violation.drive(&mut run, |own, at| {
            let is_stationary =
                own.problem.stationarity(at.x, at.gradient) <= STATIONARY * (2.0 * at.value).sqrt();
            Ok((is_stationary && !gives_squares).then_some(Ending::Solved))
        })?;
        let Some(result) = run.solution() else { break };
        (*x, value) = (result.x.clone(), result.value);
        let has_ended = matches!(
            ending,
            Ending::Solved | Ending::Run(Status::Converged | Status::PrecisionLimit)
        );
        if at_point(problem, x, Problem::is_feasible)? {
            return Ok((Restoration::Feasible, value));
        } else if has_ended
            && problem.stationarity(x, &result.gradient) <= STATIONARY_AT_END * (2.0 * value).sqrt()
        {
            return Ok((Restoration::Infeasible, value));
        }
    }
    Ok((Restoration::Inconclusive, value))
}

/// Evaluates the rows at `x`, and asks a `question` as if that were the iterate.
fn at_point<'p, T>(
    problem: &mut Problem<'p>,
    x: &[f64],
    question: impl Fn(&Problem<'p>) -> T,
) -> Outcome<T> {
    problem.evaluate_rows_at(x)?;
    problem.difference_rows()?;
    mem::swap(&mut problem.current, &mut problem.trial);
    let answer = question(problem);
    mem::swap(&mut problem.current, &mut problem.trial);
    Ok(answer)
}
