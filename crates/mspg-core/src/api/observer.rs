//! Watching a run.

use super::run::Run;
use crate::{driver::State, problem::Real};
use alloc::vec::Vec;
use core::ops::ControlFlow;

/// A run as it stands at its start, or after an accepted step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration<'a, F: Real = f64> {
    /// The steps accepted; 0 at the start.
    pub number: usize,
    /// The points evaluated.
    pub evaluations: usize,
    /// The iterate.
    pub x: &'a [F],
    /// The objective at `x`.
    pub value: F,
    /// The gradient at `x`.
    pub gradient: &'a [F],
    /// The size of `P(x - g) - x`.
    pub projected_gradient_norm: F,
    /// The run itself, so that an observer can save a checkpoint.
    pub run: &'a Run<F>,
}

impl<F: Real> Run<F> {
    /// The iterate, once there is one.
    pub fn iteration(&self) -> Option<Iteration<'_, F>> {
        let State { space, progress, .. } = &self.state;
        self.state.has_iterate().then(|| Iteration {
            number: progress.iterations,
            evaluations: progress.evaluations,
            x: &space.current.x.values()[..space.n],
            value: F::narrow(space.current.value),
            gradient: &space.current.gradient.values()[..space.n],
            projected_gradient_norm: F::narrow(space.current.norm),
            run: self,
        })
    }
}

/// Sees each iteration of [`Run::solve_observed`], and can stop the run. Watching changes no bit
/// of the result.
///
/// A closure `|iteration: &Iteration| -> ControlFlow<()>` is an observer.
pub trait Observer<F: Real = f64> {
    /// Returns `Break` to stop with [`Status::Stopped`](crate::Status::Stopped).
    fn observe(&mut self, iteration: &Iteration<'_, F>) -> ControlFlow<()>;
}

impl<F: Real, C: FnMut(&Iteration<'_, F>) -> ControlFlow<()>> Observer<F> for C {
    fn observe(&mut self, iteration: &Iteration<'_, F>) -> ControlFlow<()> {
        self(iteration)
    }
}

/// The figures of one iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The steps accepted; 0 at the start.
    pub number: usize,
    /// The points evaluated.
    pub evaluations: usize,
    /// The objective.
    pub value: f64,
    /// The size of `P(x - g) - x`.
    pub projected_gradient_norm: f64,
}

/// An observer that keeps the figures of every iteration.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct History {
    pub(crate) records: Vec<Record>,
}

impl History {
    /// An empty history.
    pub fn new() -> Self {
        Self::default()
    }

    /// The iterations seen, in order.
    pub fn records(&self) -> &[Record] {
        &self.records
    }
}

impl<F: Real> Observer<F> for History {
    fn observe(&mut self, iteration: &Iteration<'_, F>) -> ControlFlow<()> {
        self.records.push(Record {
            number: iteration.number,
            evaluations: iteration.evaluations,
            value: iteration.value.widen(),
            projected_gradient_norm: iteration.projected_gradient_norm.widen(),
        });
        ControlFlow::Continue(())
    }
}

/// An observer that prints a row for each iteration. A failure to write does not stop the run.
#[cfg(feature = "std")]
#[derive(Debug)]
pub struct ProgressTable<W = std::io::Stdout> {
    writer: W,
    every: usize,
    has_header: bool,
}

#[cfg(feature = "std")]
impl ProgressTable {
    /// Prints to standard output.
    pub fn stdout() -> Self {
        Self::new(std::io::stdout())
    }
}

#[cfg(feature = "std")]
impl<W: std::io::Write> ProgressTable<W> {
    /// Prints to `writer`.
    pub fn new(writer: W) -> Self {
        Self { writer, every: 1, has_header: false }
    }

    /// Prints only the iterations whose number is a multiple of this.
    #[must_use]
    pub fn every(self, iterations: usize) -> Self {
        Self { every: iterations, ..self }
    }

    /// Prints a row, with a column for the `violation` if there are constraints.
    pub(crate) fn print<F: Real>(
        &mut self,
        [number, evaluations]: [usize; 2],
        [value, norm]: [F; 2],
        violation: Option<f64>,
    ) {
        if !core::mem::replace(&mut self.has_header, true) {
            let last = if violation.is_some() { "  violation" } else { "" };
            let _ = writeln!(
                self.writer,
                "iteration  evaluations                value  projected gradient{last}"
            );
        }
        if number.is_multiple_of(self.every) {
            let last = violation.map(|own| alloc::format!("  {own:>9.2e}")).unwrap_or_default();
            let _ = writeln!(
                self.writer,
                "{number:>9}  {evaluations:>11}  {value:>19.11e}  {norm:>18.3e}{last}"
            );
        }
    }
}

#[cfg(feature = "std")]
impl<F: Real, W: std::io::Write> Observer<F> for ProgressTable<W> {
    fn observe(&mut self, iteration: &Iteration<'_, F>) -> ControlFlow<()> {
        let Iteration { number, evaluations, value, projected_gradient_norm, .. } = *iteration;
        self.print([number, evaluations], [value, projected_gradient_norm], None);
        ControlFlow::Continue(())
    }
}
