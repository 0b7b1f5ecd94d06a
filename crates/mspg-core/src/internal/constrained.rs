//! What `mspg-constraints` needs to drive runs, and to report as they do.

use crate::{
    api::{History, Record, Solver},
    box_qp::NewtonModel,
    oracle::{Context, Hessian, Oracle},
    problem::{Bounds, ConstraintReport, Error, IntoBound, Method, Norm, Options, Solution},
};
pub use crate::{
    oracle::{Account, Evaluator},
    problem::{Limit, Random, row_name},
};
use alloc::{boxed::Box, string::String, vec::Vec};
use core::time::Duration;

/// The options that belong to a whole solve, and not to the run on one subproblem.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "`Solver` describes them")]
pub struct Settings {
    pub gradient_tolerance: Option<f64>,
    pub gradient_norm: Norm,
    pub step_tolerance: f64,
    pub max_iterations: usize,
    pub max_evaluations: usize,
    pub time_limit: Option<Duration>,
    /// Whether the method and the memory for Newton steps are the library's to choose, or it is told to take them.
    pub allows_newton: bool,
}

/// Checks the input. Gives the settings, a solver for the subproblems, which has no limits, and
/// the means to evaluate between its runs.
///
/// # Errors
///
/// Bad bounds, or a bad start or option.
pub fn prepare<E>(
    Solver { options }: &Solver,
    start: &[f64],
    bounds: &Bounds,
) -> Result<(Settings, Solver, Evaluator), Error<E>> {
    options.check()?;
    bounds.check_start(start)?;
    let settings = Settings {
        gradient_tolerance: options.gradient_tolerance,
        gradient_norm: options.gradient_norm,
        step_tolerance: options.step_tolerance::<f64>(),
        max_iterations: options.max_iterations,
        max_evaluations: options.max_evaluations.unwrap_or(usize::MAX),
        time_limit: options.time_limit,
        allows_newton: options.method == Method::Newton
            || options.method == Method::Auto && options.newton_memory.is_none(),
    };
    let (max_iterations, max_evaluations, time_limit) = (usize::MAX, None, None);
    let inner = Options { max_iterations, max_evaluations, time_limit, ..options.clone() };
    Ok((settings, Solver { options: inner }, Evaluator::new(options, bounds, start.len())))
}

/// The same solver, with the default stopping test and the default method.
pub fn with_default_test(solver: &Solver) -> Solver {
    let Options { threads, newton_memory, .. } = solver.options;
    Solver { options: Options { threads, newton_memory, ..Options::default() } }
}

/// Evaluates `objective` for a run, with at most so many calls.
///
/// # Errors
///
/// Those of the objective.
pub fn evaluate_in<E>(
    context: &mut Context<'_>,
    objective: &mut dyn Oracle<Error = E>,
    point: (&[f64], &mut [f64]),
    most_calls: usize,
) -> Result<Account, Error<E>> {
    context.account(objective, point, most_calls)
}

/// The work of factoring the Hessian that `add` gives, if it gives one within so many `gradients`.
///
/// # Errors
///
/// Those of `add`.
pub fn factorisation_work<E>(
    n: usize,
    gradients: usize,
    add: impl FnOnce(&mut Hessian) -> Result<bool, Error<E>>,
) -> Result<Option<f64>, Error<E>> {
    let mut model = NewtonModel::default();
    let budget = Options { method: Method::Newton, ..Options::default() }.newton_budget(n);
    model.hessian.begin(n, NewtonModel::after_vectors(budget, n), gradients as f64);
    let has_one = match add(&mut model.hessian) {
        Err(Error::OutOfMemory { .. }) => false,
        answer => answer? && model.hessian.is_affordable(),
    };
    Ok(has_one.then(|| model.assemble(n, 0.0).ok()).flatten())
}

/// One number, or one for each.
pub fn limit(side: impl IntoBound<f64>) -> Limit<f64> {
    side.into_limit()
}

/// The error of a constraint's own closure.
pub fn failed_constraint<E>(name: String, reason: String) -> Error<E> {
    Error::ConstraintFailed { name, reason, best: None }
}

/// The error of a constraint, or of its row, of this name.
pub fn invalid_constraint<E>(name: String, reason: String) -> Error<E> {
    Error::InvalidConstraint { name, reason }
}

/// The error of a row that has this value at the start.
pub fn undefined_constraint<E>(name: String, value: f64) -> Error<E> {
    Error::ConstraintNotFiniteAtStart { name, value }
}

/// Replaces an objective's own error.
pub fn map_error<E, To>(error: Error<E>, own: impl Fn(E) -> Error<To>) -> Error<To> {
    error.map(&|error, _| own(error))
}

/// Gives the error of an objective or a constraint the point that had been reached.
pub fn set_best<E>(error: &mut Error<E>, solution: Solution) {
    if let Error::Objective { best, .. } | Error::ConstraintFailed { best, .. } = error {
        *best = solution.value.is_finite().then(|| Box::new(solution));
    }
}

/// A result to fill in, with each constraint's name and number of rows, and the active rows of the Jacobian.
pub fn solution(
    bounds: &Bounds,
    names: Vec<(String, usize)>,
    jacobian: Vec<(usize, usize, f64)>,
) -> Solution {
    let constraints = ConstraintReport { names, jacobian, ..ConstraintReport::default() };
    Solution { constraints, ..Solution::empty(bounds.clone()) }
}

/// Those rows, as a row, a column and an entry.
pub fn active_jacobian(solution: &Solution) -> &[(usize, usize, f64)] {
    &solution.constraints.jacobian
}

/// A result's entries of `J'λ`. They are missing without active constraints.
pub fn weighted_gradients(solution: &Solution) -> Vec<f64> {
    solution.constraints.weighted_gradients(solution.x.len())
}

/// The names of the first few of some rows, and the number of the others.
pub fn list_rows(report: &ConstraintReport, rows: &[usize]) -> String {
    report.list(rows)
}

/// Adds an iteration's number and evaluations, and its value and norm.
pub fn record(history: &mut History, [number, evaluations]: [usize; 2], [value, norm]: [f64; 2]) {
    history.records.push(Record { number, evaluations, value, projected_gradient_norm: norm });
}

/// Prints the same, and the violation.
#[cfg(feature = "std")]
pub fn print<W: std::io::Write>(
    table: &mut crate::api::ProgressTable<W>,
    counts: [usize; 2],
    [value, norm, violation]: [f64; 3],
) {
    table.print(counts, [value, norm], Some(violation));
}
