//! The ways into the loop, compiled here for both float types.
//!
//! Generic code is compiled in each crate that calls it, at that crate's level of optimisation.
//! Calling through these tables keeps the methods and kernels out of users' builds.

use super::{measure::Measures, state::State};
use crate::{
    oracle::SquaresRequest,
    problem::{Bounds, Error, Real},
};
use alloc::boxed::Box;
use core::any::Any;

/// Whether the objective has a Hessian.
type Answer = Result<bool, Error>;

pub(crate) struct Compiled<F: Real> {
    pub restart: fn(&mut State<F>, start: &[F], &Bounds<F>, is_warm: bool),
    pub ceiling: fn(&mut State<F>) -> f64,
    pub advance: fn(&mut State<F>, value: f64, has_gradient: bool, Option<&Measures>),
    pub request_squares: fn(&mut State<F>) -> Option<Box<SquaresRequest>>,
    pub is_least_squares: fn(&mut State<F>, value: f64, has_gradient: bool) -> Result<bool, Error>,
    pub advance_fit: fn(&mut State<F>, value: f64, has_gradient: bool) -> Result<(), Error>,
    pub own_measures: fn(&State<F>) -> Measures,
    pub take_hessian: fn(&mut State<F>, answer: Answer) -> Result<(), Error>,
    #[cfg(feature = "serde")]
    pub resume: fn(&mut State<F>),
}

static DOUBLE: Compiled<f64> = Compiled::TABLE;
static SINGLE: Compiled<f32> = Compiled::TABLE;

impl<F: Real> Compiled<F> {
    const TABLE: Self = Self {
        restart: State::restart,
        ceiling: State::ceiling,
        advance: State::advance,
        request_squares: State::request_squares,
        is_least_squares: State::is_least_squares,
        advance_fit: State::advance_fit,
        own_measures: State::own_measures,
        take_hessian: State::take_hessian,
        #[cfg(feature = "serde")]
        resume: State::resume,
    };

    pub(crate) fn get() -> &'static Self {
        let table: &dyn Any = if size_of::<F>() == size_of::<f64>() { &DOUBLE } else { &SINGLE };
        table.downcast_ref().expect("`Real` is sealed")
    }
}
