//! What the methods ask of an objective.

use super::{hessian::Hessian, squares::SquaresRequest};
use crate::{
    finite_differences::Differences,
    problem::{Error, Real, Team, Workers},
};
use alloc::{boxed::Box, string::String};

/// A function that gives its value and gradient.
///
/// Where the function is not defined, return NaN or infinity, and the search backs away. An error
/// ends the run.
///
/// ```
/// use mspg_core::{Bounds, Error, Oracle, minimize};
/// use std::convert::Infallible;
///
/// struct Spring {
///     rest: f64,
/// }
///
/// impl Oracle for Spring {
///     type Error = Infallible;
///
///     fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
///         gradient[0] = x[0] - self.rest;
///         Ok(0.5 * gradient[0] * gradient[0])
///     }
/// }
///
/// let best = minimize(Spring { rest: 2.0 }, &[0.0], &Bounds::uniform(0.0, 1.0))?;
/// assert_eq!(best.x, [1.0]);
/// # Ok::<(), Error>(())
/// ```
///
/// # Wrapping an objective
///
/// A wrapper that implements only [`evaluate`](Self::evaluate) hides the run from the objective
/// within. Finite differences then leave the box and go uncounted, and the run's threads, least
/// squares, the Hessian and MPI ranks are lost. These wrappers keep them:
///
/// | To | Use |
/// |---|---|
/// | count, log or time the calls; end the run with an error; convert errors | [`inspect`](crate::inspect) |
/// | add a term | `f + term`, or `mspg::Plus` |
/// | scale the value | `2.0 * f`, or `mspg::Scaled` |
/// | scale the variables | `mspg::compose` |
///
/// ```
/// use mspg_core::{Bounds, inspect, minimize, without_gradient};
///
/// let mut calls = 0;
/// let f = without_gradient(|x: &[f64]| (1.0 - x[0]).powf(1.5));
/// let best = minimize(inspect(f, |at| calls += at.calls), &[0.0], &Bounds::uniform(0.0, 1.0))?;
/// assert_eq!((best.x[0], best.evaluations), (1.0, calls));
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// Any other wrapper has to pass on [`evaluate_in`](Self::evaluate_in), and should pass on
/// [`add_hessian`](Self::add_hessian).
pub trait Oracle<F = f64> {
    /// The objective's own error, or [`Infallible`](core::convert::Infallible).
    type Error;

    /// Returns the value at `x`, and writes every entry of `gradient`.
    ///
    /// # Errors
    ///
    /// The objective's own error, which `?` wraps in [`Error::Objective`].
    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<Self::Error>>;

    /// The form that a run calls. An oracle that [wraps another](Self#wrapping-an-objective) has to
    /// override it, and pass `context` on. No other needs to.
    ///
    /// # Errors
    ///
    /// As [`evaluate`](Self::evaluate).
    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<Self::Error>> {
        context.content = Content::Something;
        self.evaluate(x, gradient)
    }

    /// Adds the second derivatives at `x` to `hessian`, and returns `true`. The default has none,
    /// and returns `false`. An oracle that wraps another, and leaves its values as they are, should
    /// pass this on. `x` is within the box, but need not be a point that has been evaluated.
    ///
    /// # Errors
    ///
    /// As [`evaluate`](Self::evaluate).
    fn add_hessian(&mut self, x: &[F], hessian: &mut Hessian) -> Result<bool, Error<Self::Error>> {
        let _ = (x, hessian);
        Ok(false)
    }

    /// The ranks that it is summed over, so that bad input on one can be shared before any
    /// evaluation. Not for users.
    #[doc(hidden)]
    fn __replicas(&self) -> Option<&Team> {
        None
    }

    /// Tells it that other ranks have the rest of its data, so that it may have no rows. Not for users.
    #[doc(hidden)]
    fn __become_share(&mut self) {}
}

/// What a run tells the library's own oracles: its threads, its box, and the calls it has left.
#[derive(Debug)]
pub struct Context<'a, F = f64> {
    pub(crate) workers: &'a Workers,
    pub(crate) differences: Differences<'a, F>,
    pub(crate) content: Content,
    /// Present if the run would take the objective for least squares.
    pub(crate) squares: Option<Box<SquaresRequest>>,
    /// The steps accepted so far, if the point is a trial of the search for the next.
    pub(crate) search: Option<usize>,
    /// Present if the point is this rank's slice of the variables.
    pub(crate) slices: Option<Slices<'a>>,
    /// The ranks that some part was summed over. Each runs the whole method.
    pub(crate) replicas: Option<Team>,
}

/// The ranks that the variables are spread over.
#[derive(Clone, Copy, Debug)]
pub struct Slices<'a> {
    /// They.
    pub team: &'a Team,
    /// Whether they have yet to evaluate this objective together.
    pub is_first: bool,
}

/// What the parts of the objective have shown of themselves in one evaluation.
#[derive(Debug)]
pub(crate) enum Content {
    Unknown,
    /// Each was a sum with no terms, the first for this reason.
    Nothing(String),
    Something,
}

impl Content {
    /// A wrapper may have added something of its own, which shows only in the numbers.
    pub(crate) fn why_empty<F: Real>(self, value: F, gradient: &[F]) -> Option<String> {
        let Self::Nothing(reason) = self else { return None };
        (value.is_zero() && gradient.iter().all(F::is_zero)).then_some(reason)
    }
}

impl<'a, F> Context<'a, F> {
    pub(crate) fn new(workers: &'a Workers, differences: Differences<'a, F>) -> Self {
        Self {
            workers,
            differences,
            content: Content::Unknown,
            squares: None,
            search: None,
            slices: None,
            replicas: None,
        }
    }

    /// Runs the evaluation of a part with a request of its own, if there is one for `x`, and gives
    /// that back. The part's point is `x` too, or else its `image`.
    pub(crate) fn with_own_squares<T>(
        &mut self,
        x: &[F],
        image: Option<&[F]>,
        evaluate: impl FnOnce(&mut Self) -> T,
    ) -> (T, Option<Box<SquaresRequest>>) {
        let mut outer = self.squares.take();
        let inner = |outer: &mut SquaresRequest| outer.inner(image.unwrap_or(x), image.is_none());
        self.squares = outer.as_deref_mut().filter(|outer| outer.is_for(x)).map(inner);
        let result = evaluate(self);
        (result, core::mem::replace(&mut self.squares, outer))
    }

    /// Notes a part of the objective that is a sum, with the reason if it has no terms.
    pub(crate) fn note_sum(&mut self, why_empty: Option<String>) {
        match (why_empty, &self.content) {
            (None, _) => self.content = Content::Something,
            (Some(reason), Content::Unknown) => self.content = Content::Nothing(reason),
            (Some(_), _) => {}
        }
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<F, O: Oracle<F> + ?Sized> Oracle<F> for $pointer {
            type Error = O::Error;

            fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<O::Error>> {
                (**self).evaluate(x, gradient)
            }

            fn evaluate_in(
                &mut self,
                context: &mut Context<'_, F>,
                x: &[F],
                gradient: &mut [F],
            ) -> Result<F, Error<O::Error>> {
                (**self).evaluate_in(context, x, gradient)
            }

            fn add_hessian(&mut self, x: &[F], to: &mut Hessian) -> Result<bool, Error<O::Error>> {
                (**self).add_hessian(x, to)
            }

            fn __replicas(&self) -> Option<&Team> {
                (**self).__replicas()
            }

            fn __become_share(&mut self) {
                (**self).__become_share();
            }
        }
    };
}

forward!(&mut O);
forward!(Box<O>);
