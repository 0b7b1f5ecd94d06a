//! What a sum asks of the ways to say which variables its terms read.

use mspg_core::Error;
use mspg_core::internal::Workers;

use super::batch::Batch;
use super::body::Term;
use super::edges::Slice;

/// Which variables each term of a sum reads.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not say which {K} variables each term reads",
    note = "use `Windows`, a `Grid` with {K} offsets, or a slice, `Vec` or `Indices` of `[usize; {K}]`"
)]
pub trait Pattern<const K: usize>: Sync {
    /// What a term is told of its place.
    type Index: Copy;
    /// Whether it lies over all the ranks' variables, and not over each rank's own.
    const SPANS_RANKS: bool = false;

    /// If so: checks it against slices with these starts and end, and says what all must agree on.
    fn outline(&self, _starts: &[usize]) -> Result<String, Error> {
        Ok(String::new())
    }

    /// Writes the gradient of the sum, and returns its value.
    fn sum(
        &self,
        term: &impl Term<Self::Index, K>,
        job: Job<'_, K>,
        gradient: &mut [f64],
    ) -> Result<f64, Error>;

    /// Visits every term, with its inputs among `n` variables.
    fn for_each(&self, n: usize, visit: impl FnMut(Self::Index, [Input; K])) -> Result<(), Error>;

    /// The number of terms among `n` variables.
    fn count(&self, n: usize) -> usize;

    /// Why there are no terms among `n` variables, if there are none.
    fn why_empty(&self, n: usize) -> Option<String>;
}

/// One evaluation of a sum.
pub struct Job<'a, const K: usize> {
    pub(super) x: &'a [f64],
    /// Present where threads are allowed.
    pub(super) workers: Option<&'a Workers>,
    pub(super) batch: &'a mut Batch<K>,
    /// Present if `x` is one rank's slice.
    pub(super) slice: Option<Slice<'a>>,
}

impl<const K: usize> Job<'_, K> {
    /// The number of variables that the pattern lies over.
    pub(super) fn total(&self) -> usize {
        self.slice.as_ref().map_or(self.x.len(), Slice::total)
    }
}

/// What a term reads.
#[derive(Clone, Copy)]
pub enum Input {
    Variable(usize),
    Border(f64),
}
