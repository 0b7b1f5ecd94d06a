//! Keeps a thread's last small run, so that many solves of one kind allocate their memory once.

use super::run::Run;
use crate::problem::{Bounds, Error, Options, Real, Solution};
use alloc::boxed::Box;

/// Beyond this many variables, allocation is a small part of a solve, and a run holds much memory.
#[cfg(feature = "std")]
const MOST_VARIABLES: usize = 128;
/// A run with more secant pairs than this holds much memory too.
#[cfg(feature = "std")]
const MOST_PAIRS: usize = 128;

#[cfg(feature = "std")]
std::thread_local! {
    static SPARE: core::cell::Cell<Option<Box<dyn core::any::Any>>> = const { core::cell::Cell::new(None) };
}

impl<F: Real> Run<F> {
    /// As [`new`](Self::new), and with the same bits.
    pub(super) fn new_or_spare<E>(
        options: &Options,
        start: &[F],
        bounds: &Bounds<F>,
    ) -> Result<Box<Self>, Error<E>> {
        #[cfg(feature = "std")]
        if let Ok(Some(spare)) = SPARE.try_with(core::cell::Cell::take)
            && let Ok(mut run) = spare.downcast::<Self>()
            && (run.state.space.n, &run.state.options) == (start.len(), options)
        {
            bounds.check_start(start)?;
            run.place_start(start, bounds, false);
            return Ok(run);
        }
        Self::new(options, start, bounds).map(Box::new)
    }

    /// The result of a run that has halted.
    #[cfg_attr(not(feature = "std"), expect(unused_mut, clippy::boxed_local))]
    pub(super) fn into_solution(mut self: Box<Self>) -> Solution<F> {
        #[cfg(feature = "std")]
        if self.state.space.n <= MOST_VARIABLES
            && self.state.options.memory.is_none_or(|m| m <= MOST_PAIRS)
        {
            let solution = self.state.best.solution.clone();
            // Threads that the objective has started must end with the run.
            self.state.space.executor.workers =
                crate::problem::Workers::new(self.state.options.threads);
            // This fails only while the thread is ending.
            let _ = SPARE.try_with(|spare| spare.set(Some(self)));
            return solution;
        }
        self.state.best.solution
    }
}
