//! Every loop over the variables that an iteration makes.
//!
//! A kernel is one fused pass over chunks of eight variables. [`sweep`] picks the vector width and
//! the threads, and is the only place where partial sums and maxima meet. Lanes, blocks and the
//! order of combination are fixed, and no multiply-add is fused, so results have the same bits on
//! any width and any number of threads.

mod blocks;
mod dense;
mod diagonals;
mod group;
mod lanes;
mod measure;
mod pairs;
mod path;
mod probe;
mod spectral;
mod start;
mod storage;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use dense::{Dense, Recipe};
pub(crate) use diagonals::{Diagonals, Doubt, Fit};
pub(crate) use measure::Step;
pub(crate) use pairs::{Arrival, Pairs};
pub(crate) use path::Placed;
pub(crate) use spectral::Curvatures;

pub use storage::reserve;
pub(crate) use storage::{Point, Vector, check_room};
pub(crate) use sweep::Executor;

use crate::{Bounds, Error, Real};

/// The vectors that every method needs, and the means to sweep them.
///
/// Vectors are padded to whole chunks with variables that the objective does not use.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub(crate) struct Space<F: Real> {
    pub n: usize,
    #[cfg_attr(feature = "serde", serde(with = "StoredBounds"))]
    pub bounds: Bounds<F>,
    /// The bounds beyond their vectors' whole chunks.
    rests: [lanes::Chunk<F>; 2],
    pub current: Point<F>,
    /// The point being tried; just after a step is accepted, the previous iterate.
    pub trial: Point<F>,
    /// The size below which a variable counts as zero.
    pub floor: Vector<F>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub executor: Executor,
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(remote = "Bounds")]
struct StoredBounds<F> {
    lower: crate::bounds::Limit<F>,
    upper: crate::bounds::Limit<F>,
}

impl<F: Real> Space<F> {
    pub(crate) fn new<E>(n: usize, threads: Option<usize>) -> Result<Self, Error<E>> {
        Ok(Self {
            n,
            bounds: Bounds::none(),
            rests: Default::default(),
            current: Point::new(n)?,
            trial: Point::new(n)?,
            floor: Vector::new(n)?,
            executor: Executor::new(n, threads),
        })
    }

    /// Makes the trial point the iterate.
    pub(crate) fn accept(&mut self) {
        core::mem::swap(&mut self.current, &mut self.trial);
    }
}
