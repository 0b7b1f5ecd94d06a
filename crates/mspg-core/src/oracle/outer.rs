//! Evaluations for a method that is built on top of runs, and keeps a count of its own.

use super::{
    interface::{Context, Oracle},
    squares::SquaresRequest,
};
use crate::{
    finite_differences::{Differences, Lengths, Scheme},
    problem::{Bounds, Error, Options, Workers},
};
use alloc::boxed::Box;

/// What an evaluation gave, and what it took.
#[derive(Clone, Copy, Debug)]
pub struct Account {
    /// The objective's value.
    pub value: f64,
    /// Its calls, differences included.
    pub calls: usize,
    /// Whether the gradient is a finite difference.
    pub is_differenced: bool,
    /// Whether differences were left out, since the value is above the ceiling.
    pub lacks_gradient: bool,
    /// Whether the calls that were allowed did not suffice.
    pub ran_out: bool,
}

impl Context<'_> {
    /// Evaluates `objective` with at most so many calls, which is at least 1.
    pub(crate) fn account<E>(
        &mut self,
        objective: &mut dyn Oracle<Error = E>,
        (x, gradient): (&[f64], &mut [f64]),
        most_calls: usize,
    ) -> Result<Account, Error<E>> {
        let (left, allowed) = (self.differences.calls_left, most_calls - 1);
        self.differences.calls_left = allowed;
        let value = objective.evaluate_in(self, x, gradient)?;
        let Differences { calls_left, was_used, was_skipped, ran_out, .. } = self.differences;
        self.differences.calls_left = left.saturating_sub(allowed - calls_left);
        let calls = 1 + allowed - calls_left;
        Ok(Account { value, calls, is_differenced: was_used, lacks_gradient: was_skipped, ran_out })
    }
}

/// What a run would keep for its evaluations, for those that are made between runs.
#[derive(Debug)]
pub struct Evaluator {
    workers: Workers,
    lengths: Lengths,
    /// Whether differences are central ones.
    pub is_central: bool,
    /// Whether the user has given their steps.
    pub has_given_steps: bool,
    /// Whether the objective is a sum of squares. The first evaluation finds that out.
    pub is_least_squares: Option<bool>,
    request: Option<Box<SquaresRequest>>,
}

impl Evaluator {
    pub(crate) fn new(options: &Options, bounds: &Bounds, n: usize) -> Self {
        let mut request = Box::<SquaresRequest>::default();
        (request.budget, request.spent) = (options.newton_budget(n), Some(0));
        request.bounds = Some(bounds.clone());
        let (workers, lengths) = (Workers::new(options.threads), Lengths::default());
        Self {
            workers,
            lengths,
            is_central: false,
            has_given_steps: false,
            is_least_squares: None,
            request: Some(request),
        }
    }

    /// Sets each variable's step for central differences.
    pub fn set_steps(&mut self, each: alloc::vec::Vec<f64>) {
        self.lengths = Lengths { each, measured_share: Some(1.0) };
    }

    /// Any differences are left out above the `ceiling`.
    ///
    /// # Errors
    ///
    /// Those of the objective.
    pub fn evaluate<E>(
        &mut self,
        objective: &mut dyn Oracle<Error = E>,
        (x, gradient): (&[f64], &mut [f64]),
        bounds: &Bounds,
        (ceiling, most_calls): (f64, usize),
    ) -> Result<Account, Error<E>> {
        let differences = Differences {
            lengths: Some(&mut self.lengths),
            scheme: if self.is_central { Scheme::Central } else { Scheme::Forward },
            ceiling,
            ..Differences::outside_a_run(bounds)
        };
        let mut context = Context::new(&self.workers, differences);
        context.squares = self.request.take();
        context.squares.iter_mut().for_each(|request| request.open(x));
        let account = context.account(objective, (x, gradient), most_calls)?;
        self.has_given_steps |= context.differences.was_given;
        if let Some(request) = context.squares {
            let explains = request.explains(account.value, Some(gradient.iter().copied()));
            self.is_least_squares = Some(explains || request.is_deferred);
        }
        match context.content.why_empty(account.value, gradient) {
            Some(reason) => Err(Error::Differentiation { reason }),
            None => Ok(account),
        }
    }
}
