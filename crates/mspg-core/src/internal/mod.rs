//! What the other crates need of the private parts.

pub mod constrained;

pub use crate::api::SlicedRun;
pub use crate::finite_differences::{JacobianDifferences, JacobianRoom, Probes, Steps};
pub use crate::kernels::{dispatch, level, limit_vector_width, vector_width};
pub use crate::linalg::{Block, Elements, Pattern};
pub use crate::oracle::{
    Cost, Derivatives, FactoredInverse, Inverse, Linearisation, Operator, Slices, SquaresRequest,
    Summation,
};
pub use crate::problem::{
    EmptyOnClone, Network, Ranks, RollCall, Signature, Task, Team, Workers, check_length, reserve,
};
use crate::{
    api::{Run, Solver},
    methods::AnyMethod,
    oracle::{Context, Hessian, Oracle},
    problem::{Bounds, Budget, Error, Real, Solution},
};
use alloc::{string::String, vec::Vec};

/// An error of a part that cannot fail, as an error of the whole.
pub fn retype<E>(error: Error) -> Error<E> {
    error.retype()
}

/// Tells the run what a part of a Hessian is about to take, and returns whether to go on.
pub fn admits(hessian: &mut Hessian, cost: Cost) -> bool {
    hessian.admits(cost)
}

/// Adds a lower triangle, which is stored row by row.
pub fn add_triangle(hessian: &mut Hessian, entries: &[f64]) {
    hessian.add_triangle(entries);
}

/// Has `add` add its entries times `factor`.
pub fn scaled<T>(hessian: &mut Hessian, factor: f64, add: impl FnOnce(&mut Hessian) -> T) -> T {
    hessian.scaled(factor, add)
}

/// The run's request for a linearisation, if it has one for this very point.
pub fn squares_request<'a, F>(
    context: &'a mut Context<'_, F>,
    x: &[F],
) -> Option<&'a mut SquaresRequest> {
    context.squares.as_deref_mut().filter(|request| request.is_for(x))
}

/// Runs the evaluation of a part that is multiplied by `factor`.
pub fn scaled_squares<F, T>(
    context: &mut Context<'_, F>,
    factor: f64,
    evaluate: impl FnOnce(&mut Context<'_, F>) -> T,
) -> T {
    let outer = context.squares.as_ref().map_or(1.0, |request| request.scale);
    context.squares.iter_mut().for_each(|request| request.scale = outer * factor);
    let result = evaluate(context);
    context.squares.iter_mut().for_each(|request| request.scale = outer);
    result
}

/// Runs the evaluation of a part at the `image` of `x` under a linear map, whose `transpose` adds
/// its product with a vector.
pub fn composed_squares<T>(
    context: &mut Context<'_>,
    [x, image]: [&[f64]; 2],
    transpose: &dyn Fn(&[f64], &mut [f64]),
    evaluate: impl FnOnce(&mut Context<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (result, inner) = context.with_own_squares(x, Some(image), evaluate);
    let result = result?;
    if let Some((inner, outer)) = inner.zip(context.squares.as_mut()) {
        outer.add_composed(inner, x.len(), transpose)?;
    }
    Ok(result)
}

/// Whether a part of this value may leave out a Jacobian that takes calls of its own. If so, it is
/// taken to.
pub fn skips_jacobian<F>(context: &mut Context<'_, F>, value: f64) -> bool {
    let scale = context.squares.as_ref().map_or(1.0, |request| request.scale);
    let skips = scale * value > context.differences.ceiling;
    context.differences.was_skipped |= skips;
    skips
}

/// Counts a call of the residuals for a difference, and returns whether the run allows it.
pub fn allows_call<F>(context: &mut Context<'_, F>) -> bool {
    let differences = &mut context.differences;
    (differences.was_used, differences.ran_out) = (true, differences.calls_left == 0);
    differences.calls_left = differences.calls_left.saturating_sub(1);
    !differences.ran_out
}

/// As [`Solver::minimize`], with the linearisation at the result if a fit has left an accurate one there.
pub fn fit<O: Oracle>(
    solver: &Solver,
    objective: O,
    start: &[f64],
    bounds: &Bounds,
) -> Result<(Solution, Option<Linearisation>), Error<O::Error>> {
    solver.fit(objective, start, bounds)
}

/// The norms of the Jacobian's columns at a fit's iterate.
pub fn column_norms<F: Real>(run: &Run<F>) -> &[f64] {
    &run.state.fit.method.current.norms
}

type Product<'a, E> = dyn FnMut(&[f64], &mut [f64]) -> Result<(), Error<E>> + 'a;

/// The entries of a matrix that is known by its products.
pub fn recover<E>(
    shape: (usize, usize),
    apply: &mut Product<'_, E>,
) -> Result<(Pattern, Vec<f64>), Error<E>> {
    let (mut operator, mut means) = (Operator::default(), Hessian::default());
    means.begin(shape.1, Ok(Budget::new(u128::MAX)), f64::INFINITY);
    operator.recover(shape, apply, &mut means)?;
    means.finish().map(|_| operator.to_columns()).map_err(Error::retype)
}

/// The threads that an evaluation may use.
pub fn workers<'a, F>(context: &Context<'a, F>) -> &'a Workers {
    context.workers
}

/// The ranks, if the point is this rank's slice of the variables.
pub fn slices<'a, F>(context: &Context<'a, F>) -> Option<Slices<'a>> {
    context.slices
}

/// Runs an evaluation at a point that is not made of the variables, and so is this rank's own.
pub fn locally<F, T>(
    context: &mut Context<'_, F>,
    evaluate: impl FnOnce(&mut Context<'_, F>) -> T,
) -> T {
    let slices = context.slices.take();
    let result = evaluate(context);
    context.slices = slices;
    result
}

/// Notes a part of the objective that is a sum, with the reason if it has no terms. A run whose
/// objective has no other part ends with that error.
pub fn note_sum<F>(context: &mut Context<'_, F>, why_empty: Option<String>) {
    context.note_sum(why_empty);
}

/// The steps accepted so far, if this evaluation is a trial of the search for the next.
pub fn search<F>(context: &Context<'_, F>) -> Option<usize> {
    context.search
}

/// Runs an evaluation whose calls are not to count, to learn where its differences will probe.
pub fn rehearse<F, T>(
    context: &mut Context<'_, F>,
    evaluate: impl FnOnce(&mut Context<'_, F>) -> T,
) -> T {
    let account = (context.differences.calls_left, context.differences.ran_out);
    let result = evaluate(context);
    (context.differences.calls_left, context.differences.ran_out) = account;
    result
}

/// Checks a box for `n` variables.
pub fn check_bounds(bounds: &Bounds, n: usize) -> Result<(), Error> {
    bounds.check(n)
}

/// Refuses one rank's slice of a result.
pub fn check_is_whole<F>(solution: &Solution<F>) -> Result<(), Error> {
    let whole = "of all the variables; spread the data over the ranks instead, with `sum_over`";
    Error::check_option("the fit", format_args!("one rank's slice"), !solution.is_slice, whole)
}

/// Auto's steps and changes in gradient, one vector after another, from the oldest. Other methods
/// keep none.
pub fn secant_pairs<F: Real>(run: &Run<F>) -> Result<Option<[Vec<f64>; 2]>, Error> {
    let (AnyMethod::Auto(auto), n) = (&run.state.method, run.state.space.n) else {
        return Ok(None);
    };
    let (pairs, mut copies) = (&auto.lbfgs.model.pairs, [Vec::new(), Vec::new()]);
    for (copy, stored) in copies.iter_mut().zip([&pairs.steps, &pairs.changes]) {
        reserve(copy, n * auto.lbfgs.model.order.len(), "the secant pairs")?;
        for &slot in &auto.lbfgs.model.order {
            let places = (0..n).filter_map(|i| pairs.locate(slot, i));
            copy.extend(places.map(|place| stored.values()[place.start].widen()));
        }
    }
    Ok(Some(copies))
}
