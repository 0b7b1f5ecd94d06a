//! What the kernels work on.

use super::{
    lanes::Chunk,
    storage::{Point, Vector},
    sweep::Executor,
};
use crate::basics::{Bounds, Error, Real};

/// The most variables of a small problem. Up to here a dense matrix is cheap, and Auto converges
/// fast enough for more digits to cost little.
pub(crate) const SMALL: usize = 32;

/// The vectors that every method needs, and the means to sweep them.
///
/// Vectors are padded to whole chunks with variables that the objective does not use.
#[derive(Clone, Debug)]
pub(crate) struct Workspace<F: Real> {
    pub n: usize,
    pub bounds: Bounds<F>,
    /// The bounds beyond their vectors' whole chunks.
    pub(super) tails: [Chunk<F>; 2],
    pub current: Point<F>,
    /// The point being tried; just after a step is accepted, the previous iterate.
    pub trial: Point<F>,
    /// The size below which a variable counts as zero.
    pub floor: Vector<F>,
    pub executor: Executor,
}

impl<F: Real> Workspace<F> {
    pub(crate) fn new<E>(n: usize, threads: Option<usize>) -> Result<Self, Error<E>> {
        Ok(Self {
            n,
            bounds: Bounds::none(),
            tails: Default::default(),
            current: Point::new(n)?,
            trial: Point::new(n)?,
            floor: Vector::new(n)?,
            executor: Executor::new(n, threads),
        })
    }

    pub(crate) fn is_small(&self) -> bool {
        self.n <= SMALL
    }

    /// Makes the trial point the iterate.
    pub(crate) fn accept(&mut self) {
        core::mem::swap(&mut self.current, &mut self.trial);
    }
}
