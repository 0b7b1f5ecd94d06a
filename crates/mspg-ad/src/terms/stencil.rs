//! Evaluates a sum over a grid.
//!
//! The variables are cut into blocks that depend on the grid alone, so the bits do not depend on
//! the threads. A block finds its own part of the gradient from every term that touches it. Along
//! a row, terms go in runs: first all their derivatives, in a loop that vectorises, and then one
//! shifted addition for each offset of the stencil.

use std::array;
use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};
use mspg_core::Error;
use mspg_core::internal::{Workers, dispatch, level};

use super::body::Term;
use super::edges::Stretch;
use super::layout::{Layout, RUN, Run};
use super::pattern::Job;
use crate::forward::Pass;
use crate::stamp;

/// The fewest variables in a block.
const BLOCK: usize = 1 << 14;
/// The fewest variables for which the cheapest sums gain from threads.
const WORTH_SHARING: usize = 1 << 16;

/// A number for each term of a run.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Strip([f64; RUN]);

const ZEROS: Strip = Strip([0.0; RUN]);

/// From the inputs of some terms of a run, adds their values to the totals and writes their
/// derivatives. Gives `None` if they depend on a foreign number.
type Differentiate<'a, const K: usize> =
    &'a (dyn Fn(&Run, Range<usize>, [&[f64]; K], &mut Strip, &mut [Strip; K]) -> Option<()> + Sync);

/// Writes the gradient of the sum, and returns its value.
pub(super) fn sum<I, const K: usize>(
    layout: &Layout<K>,
    term: &impl Term<I, K>,
    index: impl Fn(usize, usize) -> I + Sync,
    Job { x, workers, slice, .. }: Job<'_, K>,
    gradient: &mut [f64],
) -> Result<f64, Error> {
    let pass = Pass::new();
    let blocks = Blocks {
        layout,
        x,
        origin: 0,
        whole: 0..x.len(),
        // Terms that straddle two blocks are found twice, so keep them few.
        size: BLOCK.max(layout.span.saturating_mul(32)),
        workers: workers.filter(|_| x.len() >= WORTH_SHARING),
        differentiate: &|run, terms, inputs, totals, partials| {
            let pass = |column| pass.for_term(run.row * layout.terms.1 + column);
            let place = |j| (pass(run.columns.start + j), index(run.row, run.columns.start + j));
            differentiate(term, place, terms, inputs, totals, partials)
        },
    };
    let of_stretch = |Stretch { whole, x, origin, first }: Stretch<'_>, part: &mut [f64]| {
        Blocks { x, origin, whole, ..blocks }.share(first, part)
    };
    let value = match slice {
        None => blocks.share(0, gradient),
        Some(slice) => slice.sum(layout.span, x, gradient, &of_stretch),
    };
    value.ok_or_else(stamp::foreign_number)
}

/// The term's one caller, so that it is inlined here. The outputs are arguments, which tells the
/// compiler that they are not the term's data.
#[inline(never)]
fn differentiate<I, const K: usize>(
    term: &impl Term<I, K>,
    place: impl Fn(usize) -> (Pass, I),
    terms: Range<usize>,
    mut inputs: [&[f64]; K],
    totals: &mut Strip,
    partials: &mut [Strip; K],
) -> Option<()> {
    let first = terms.start;
    let len = totals.0[terms].len();
    for input in &mut inputs {
        *input = &input[..len];
    }
    let mut any_unsettled = false;
    for (i, j) in (first..first + len).enumerate() {
        let (pass, index) = place(j);
        let (value, mut gradient, unsettled) =
            term.gradient(pass, index, array::from_fn(|k| inputs[k][i]))?;
        totals.0[j] += value;
        // A mark, since a call here would keep the loop from vectorising.
        gradient[0] = if unsettled { f64::NAN } else { gradient[0] };
        any_unsettled |= unsettled;
        for k in 0..K {
            partials[k].0[j] = gradient[k];
        }
    }
    if any_unsettled {
        for (i, j) in (first..first + len).enumerate() {
            if partials[0].0[j].is_nan() {
                let gradient = term.settled(place(j).1, inputs.map(|input| input[i]))?;
                (0..K).for_each(|k| partials[k].0[j] = gradient[k]);
            }
        }
    }
    Some(())
}

struct Blocks<'a, const K: usize> {
    layout: &'a Layout<K>,
    /// The variables that the blocks read, and the place of the first among all.
    x: &'a [f64],
    origin: usize,
    /// The variables that this process's terms read.
    whole: Range<usize>,
    size: usize,
    workers: Option<&'a Workers>,
    differentiate: Differentiate<'a, K>,
}

impl<const K: usize> Blocks<'_, K> {
    /// Halves the part of the gradient that starts at `first`, down to blocks.
    fn share(&self, first: usize, gradient: &mut [f64]) -> Option<f64> {
        let half = gradient.len() / 2;
        if half < self.size {
            return dispatch!(level(), simd => self.block(simd, first, gradient));
        }
        let (left, right) = gradient.split_at_mut(half);
        let mut left = || self.share(first, left);
        let mut right = || self.share(first + half, right);
        let (left, right) = match self.workers {
            Some(workers) => workers.join(left, right),
            None => (left(), right()),
        };
        Some(left? + right?)
    }

    /// Writes the part of the gradient that starts at `first`, and returns the sum of the terms
    /// whose corners lie there. The first and last blocks take the corners beyond them.
    #[inline(always)]
    fn block(&self, simd: impl Simd, first: usize, gradient: &mut [f64]) -> Option<f64> {
        let part = first..first + gradient.len();
        let start = if first == self.whole.start { isize::MIN } else { first as isize };
        let end = if part.end == self.whole.end { isize::MAX } else { part.end as isize };
        let visiting = start.saturating_sub(self.layout.span as isize)..start;

        let (border, mut partials) = ([self.layout.grid.border_value; RUN], [ZEROS; K]);
        let (mut uncounted, mut totals) = (ZEROS, ZEROS);
        // Zeroing just ahead of the runs lets the stores overlap with their arithmetic.
        let mut zeroed = 0;
        for (corners, totals) in [(visiting, &mut uncounted), (start..end, &mut totals)] {
            self.layout.runs(
                corners,
                #[inline(always)]
                |run| {
                    self.run(run, &border, totals, &mut partials)?;
                    for (k, partials) in partials.iter().enumerate() {
                        let (terms, variable) = self.layout.overlap(run, k, part.clone());
                        let needed = variable - first + terms.len();
                        if needed > zeroed {
                            let ahead = (needed + RUN).min(gradient.len());
                            gradient[zeroed..ahead].fill(0.0);
                            zeroed = ahead;
                        }
                        add(simd, &mut gradient[variable - first..], &partials.0[terms]);
                    }
                    Some(())
                },
            )?;
        }
        gradient[zeroed..].fill(0.0);
        Some(totals.0[..self.layout.terms.1.min(RUN)].iter().fold(0.0, |sum, total| sum + total))
    }

    /// Differentiates a run, in stretches over which each input is all variables or all border.
    #[inline(always)]
    fn run(
        &self,
        run: &Run,
        border: &[f64],
        totals: &mut Strip,
        partials: &mut [Strip; K],
    ) -> Option<()> {
        let inside: [_; K] = array::from_fn(
            #[inline(always)]
            |k| self.layout.overlap(run, k, self.whole.clone()),
        );
        let mut start = 0;
        while start < run.columns.len() {
            let (mut end, mut inputs) = (run.columns.len(), [border; K]);
            for (input, (terms, variable)) in inputs.iter_mut().zip(&inside) {
                if start < terms.start {
                    end = end.min(terms.start);
                } else if start < terms.end {
                    end = end.min(terms.end);
                    *input = &self.x[variable - self.origin + start - terms.start..];
                }
            }
            (self.differentiate)(run, start..end, inputs, totals, partials)?;
            start = end;
        }
        Some(())
    }
}

/// Vectors are spelt out, since the compiler's own unrolling leaves most of a run to a scalar tail.
#[inline(always)]
fn add<S: Simd>(simd: S, totals: &mut [f64], terms: &[f64]) {
    let (totals, last_totals) = totals[..terms.len()].as_chunks_mut::<8>();
    let (terms, last_terms) = terms.as_chunks::<8>();
    for (totals, terms) in totals.iter_mut().zip(terms) {
        (f64x8::from_slice(simd, totals) + f64x8::from_slice(simd, terms)).store_slice(totals);
    }
    for i in 0..7 {
        if let (Some(total), Some(term)) = (last_totals.get_mut(i), last_terms.get(i)) {
            *total += term;
        }
    }
}
