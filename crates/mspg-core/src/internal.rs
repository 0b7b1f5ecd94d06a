//! What the other crates need of the private parts.

pub use crate::api::SlicedRun;
pub use crate::basics::{
    Network, Ranks, RollCall, Signature, Task, Team, Workers, check_length, reserve,
};
pub use crate::oracle::{Cost, Operator, Slices, Summation};
use crate::{
    api::Run,
    basics::{Error, Real, Solution},
    methods::AnyMethod,
    oracle::{Context, Hessian},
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

/// Whether a sum of squares is to add `2 J'J` in place of its Hessian. If so, it is taken to.
pub fn approximates(hessian: &mut Hessian) -> bool {
    hessian.approximates()
}

/// Adds a lower triangle, which is stored row by row.
pub fn add_triangle(hessian: &mut Hessian, entries: &[f64]) {
    hessian.add_triangle(entries);
}

/// Has `add` add its entries times `factor`.
pub fn scaled<T>(hessian: &mut Hessian, factor: f64, add: impl FnOnce(&mut Hessian) -> T) -> T {
    hessian.scaled(factor, add)
}

/// Notes a part of the objective that is a sum of squares, and returns whether its `J'J` at this
/// point is likely to be asked for.
pub fn note_squares<F>(context: &mut Context<'_, F>) -> bool {
    context.note_squares()
}

/// Whether this is the start of a run, so that nothing from earlier evaluations holds.
pub fn is_starting<F>(context: &Context<'_, F>) -> bool {
    context.is_starting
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

/// Whether the run needs only the value, as the probes of a check by values do.
pub fn is_value_only<F>(context: &Context<'_, F>) -> bool {
    context.differences.ceiling == f64::NEG_INFINITY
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
    let (pairs, mut copies) = (&auto.model.pairs, [Vec::new(), Vec::new()]);
    for (copy, stored) in copies.iter_mut().zip([&pairs.steps, &pairs.changes]) {
        reserve(copy, n * auto.model.order.len(), "the secant pairs")?;
        for &slot in &auto.model.order {
            let places = (0..n).filter_map(|i| pairs.locate(slot, i));
            copy.extend(places.map(|place| stored.values()[place.start].widen()));
        }
    }
    Ok(Some(copies))
}
