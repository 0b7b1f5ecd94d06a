//! Minimises the violation alone, to find a feasible point or to show that there is none nearby.

use std::mem;

use mspg_core::internal::constrained::{Random, with_default_test};
use mspg_core::internal::retype;
use mspg_core::{Method, Solver, Status};

use crate::matrix::largest;
use crate::problem::Problem;
use crate::rows::Outcome;
use crate::subproblem::Subproblem;

/// Nonlinear constraints are also tried from the start, and from so many points around it.
const PERTURBED_STARTS: usize = 2;
/// Each try takes so many steps of the Levenberg-Marquardt method, which is the quickest to a feasible
/// point. It misses the rows' curvature, which matters where there is none, so the general method follows.
const TRY: [Stage; 2] = [Stage(Method::Auto, true, 20), Stage(Method::Auto, false, 50)];
/// The best try goes on: by Newton's method up to so many variables, and otherwise as before.
const FINISH: (usize, [Stage; 2]) =
    (256, [Stage(Method::Newton, false, 30), Stage(Method::Auto, false, 1000)]);
/// The violation is stationary once its gradient is this share of it. A run that has ended by itself
/// may leave the second share.
const CANCELLATION: (f64, f64) = (1e-6, 1e-3);
/// It is worth looking for such a point from one that leaves this share.
const NEARLY: f64 = 1e-2;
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

/// Whether the gradients of the violated rows, which have these `scales`, nearly cancel at the iterate.
pub(crate) fn is_nearly_stationary(problem: &Problem<'_>, scales: &[f64]) -> bool {
    let point = &problem.current;
    let scaled = || {
        scales.iter().enumerate().map(|(i, scale)| problem.rows.excess(i, point.values[i]) / scale)
    };
    let weights: Vec<f64> = scaled().zip(scales).map(|(excess, scale)| -excess / scale).collect();
    let mut gradient = vec![0.0; point.x.len()];
    point.jacobian.subtract_transposed(&weights, &mut gradient);
    problem.stationarity(&point.x, &gradient) <= NEARLY * largest(scaled())
}

/// Tries from the iterate, and then from the `start`. Gives the point that its verdict is about, and
/// leaves the iterate as it was.
pub(crate) fn restore(
    problem: &mut Problem<'_>,
    solver: &Solver,
    start: &[f64],
) -> Outcome<(Restoration, Vec<f64>)> {
    problem.refine_differences()?;
    let penalties: Vec<f64> =
        problem.row_scales(|j| problem.size(j)).iter().map(|scale| scale.powi(-2)).collect();
    let mut starts = vec![problem.current.x.clone()];
    if problem.rows.nonlinear().next().is_some() {
        let mut random = Random(0);
        let mut around = |(x, typical): (&f64, &f64)| x + typical * (random.share() - 0.5);
        starts.push(start.to_vec());
        starts.extend(
            (0..PERTURBED_STARTS)
                .map(|_| start.iter().zip(&problem.typical).map(&mut around).collect()),
        );
    }
    let (solver, mut best) =
        (with_default_test(solver), (Restoration::Inconclusive, f64::INFINITY, start.to_vec()));
    for mut x in starts {
        match descend(problem, (&solver, &TRY), &penalties, &mut x)? {
            (Restoration::Feasible, _) => return Ok((Restoration::Feasible, x)),
            (verdict, value) if value < LOWER * best.1 => best = (verdict, value, x),
            _ => {}
        }
    }
    if let (verdict @ Restoration::Inconclusive, _, x) = &mut best {
        let stage = FINISH.1[usize::from(x.len() > FINISH.0)];
        *verdict = descend(problem, (&solver, &[stage]), &penalties, x)?.0;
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
        violation.gives_squares = gives_squares;
        let status = violation.drive(&mut run, |own, at| {
            let is_stationary = own.problem.stationarity(at.x, at.gradient)
                <= CANCELLATION.0 * (2.0 * at.value).sqrt();
            Ok((is_stationary && !gives_squares).then_some(Status::Stopped))
        })?;
        let Some(result) = run.solution() else { break };
        (*x, value) = (result.x.clone(), result.value);
        let has_ended =
            matches!(status, Status::Converged | Status::Stopped | Status::PrecisionLimit);
        if is_feasible_at(problem, x)? {
            return Ok((Restoration::Feasible, value));
        } else if has_ended
            && problem.stationarity(x, &result.gradient) <= CANCELLATION.1 * (2.0 * value).sqrt()
        {
            return Ok((Restoration::Infeasible, value));
        }
    }
    Ok((Restoration::Inconclusive, value))
}

fn is_feasible_at(problem: &mut Problem<'_>, x: &[f64]) -> Outcome<bool> {
    problem.evaluate_rows_at(x)?;
    problem.difference_rows()?;
    mem::swap(&mut problem.current, &mut problem.trial);
    let is_feasible = problem.is_feasible() && !problem.has_diverged();
    mem::swap(&mut problem.current, &mut problem.trial);
    Ok(is_feasible)
}
