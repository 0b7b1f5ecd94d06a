//! What the kernels work on.

use super::{
    lanes::Chunk,
    storage::{Point, Vector},
    sweep::Executor,
};
use crate::problem::{Bounds, Error, Random, Real, Team};

/// The most variables of a small problem. Up to here a dense matrix is cheap, and Auto converges
/// fast enough for more digits to cost little.
pub(crate) const SMALL: usize = 32;

/// The vectors that every method needs, and the means to sweep them.
///
/// Vectors are padded to whole chunks with variables that the objective does not use.
#[derive(Clone, Debug)]
pub(crate) struct Workspace<F: Real> {
    /// The variables that this process holds, and those of all the ranks, which rules go by.
    pub n: usize,
    pub total: usize,
    pub team: Team,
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
    pub(crate) fn new<E>(n: usize, threads: Option<usize>, team: &Team) -> Result<Self, Error<E>> {
        // Ranks usually fill the cores already.
        let threads = if team.is_alone() { threads } else { threads.or(Some(1)) };
        Ok(Self {
            n,
            total: team.total(n),
            team: team.clone(),
            bounds: Bounds::none(),
            tails: Default::default(),
            current: Point::new(n)?,
            trial: Point::new(n)?,
            floor: Vector::new(n)?,
            executor: Executor::new(n, threads),
        })
    }

    pub(crate) fn is_small(&self) -> bool {
        self.is_whole_within(SMALL)
    }

    /// Whether there are so few variables, and all are here, as a dense matrix needs.
    pub(crate) fn is_whole_within(&self, most: usize) -> bool {
        self.n <= most && self.team.is_alone()
    }

    /// Random draws, one for each variable, that do not depend on how the variables are sliced.
    pub(crate) fn draws(&self, seed: u64) -> Random {
        Random(seed).skip(self.team.slice(self.n).start)
    }

    /// Makes the trial point the iterate.
    pub(crate) fn accept(&mut self) {
        core::mem::swap(&mut self.current, &mut self.trial);
    }
}
