//! Runs a kernel over blocks of variables, and combines the blocks' results.

use super::{
    blocks::{BLOCK, Combine, Split},
    lanes::{Chunk, LANES, sum},
    width::level,
};
use crate::problem::{Real, Workers};
use fearless_simd::Level;

/// With fewer chunks than this, waking a thread costs more than it saves.
const WORTH_SHARING: usize = 16 * BLOCK;
/// A thread keeps this many blocks to itself, for the same reason.
const BLOCKS_PER_JOB: usize = 4;

/// `sweep!(executor, simd, (a, b), { .. })` runs the body on each block, with the operands `a` and
/// `b` cut down to that block, compiled for every vector width.
macro_rules! sweep {
    ($executor:expr, $simd:ident, ($first:ident $(, $operand:ident)*), $body:block) => {
        $executor.reduce(($first, $($operand,)*), &|level, ($first, $($operand,)*)| {
            super::width::dispatch!(level, $simd => {
                let $first = $first;
                $(let $operand = super::blocks::Split::fit($operand, $first.len());)*
                $body
            })
        })
    };
}
pub(super) use sweep;

#[derive(Clone, Debug)]
pub(crate) struct Executor {
    pub level: Level,
    pub workers: Workers,
    chunks: usize,
}

impl Executor {
    pub(crate) fn new(n: usize, threads: Option<usize>) -> Self {
        Self { level: level(), workers: Workers::new(threads), chunks: n.div_ceil(LANES) }
    }

    /// A rank with no variables has one, which is empty.
    pub(super) fn blocks(&self) -> usize {
        self.chunks.div_ceil(BLOCK).max(1)
    }

    #[inline]
    pub(super) fn reduce<P: Split, T: Combine>(
        &self,
        operands: P,
        kernel: &(impl Fn(Level, P) -> T + Sync),
    ) -> T {
        match self.blocks() {
            1 => kernel(self.level, operands),
            blocks => self.halve(blocks, operands, kernel),
        }
    }

    fn halve<P: Split, T: Combine>(
        &self,
        blocks: usize,
        operands: P,
        kernel: &(dyn Fn(Level, P) -> T + Sync),
    ) -> T {
        if blocks == 1 {
            return kernel(self.level, operands);
        }
        let half = blocks / 2;
        let (left, right) = operands.split(half * BLOCK);
        let left = || self.halve(half, left, kernel);
        let right = || self.halve(blocks - half, right, kernel);
        let is_shared = self.chunks >= WORTH_SHARING && blocks > BLOCKS_PER_JOB;
        let (left, right) =
            if is_shared { self.workers.join(left, right) } else { (left(), right()) };
        left.combine(right)
    }

    /// One of the sums that a kernel left in [`Partials`](super::blocks::Partials) of this width.
    #[inline(always)]
    pub(super) fn total<F: Real>(&self, partials: &[Chunk<F>], width: usize, index: usize) -> f64 {
        let first = sum(&partials[index]);
        if self.chunks <= BLOCK { first } else { self.add_blocks(first, &partials[index..], width) }
    }

    #[inline(never)]
    fn add_blocks<F: Real>(&self, first: f64, partials: &[Chunk<F>], width: usize) -> f64 {
        (1..self.blocks()).fold(first, |total, block| total + sum(&partials[block * width]))
    }
}
