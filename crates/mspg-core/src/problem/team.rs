//! The interface to other processes.
//!
//! Every rank gathers all the partial results and combines them in rank order. So all have the same
//! bits, and take the same branches.
//!
//! A new loop over the variables must hand its result to the team before anything branches on it, or
//! the ranks will hang. Loops go by `space.n`, which is this rank's count, and rules by `space.total`.

use alloc::{boxed::Box, sync::Arc, vec, vec::Vec};
use core::{
    fmt,
    ops::Range,
    panic::RefUnwindSafe,
    sync::atomic::{AtomicBool, AtomicUsize},
};

/// Beyond this many numbers from all the ranks together, a sum is not worth gathering.
const MOST_GATHERED: usize = 1 << 14;

/// What a run needs of MPI.
pub trait Ranks: Send + Sync + RefUnwindSafe {
    /// This process's place among them.
    fn rank(&self) -> usize;

    /// How many there are.
    fn count(&self) -> usize;

    /// Fills `all` with each rank's `own`, in rank order. All give the same length.
    fn gather(&self, own: &[f64], all: &mut [f64]);

    /// Present where the library's own objectives can be used.
    fn network(&self) -> Option<&dyn Network> {
        None
    }
}

/// What the library's objectives need besides.
pub trait Network {
    /// Sends to one rank while it receives from another.
    fn shift(&self, to: Option<(usize, &[f64])>, from: Option<(usize, &mut [f64])>);

    /// Adds up a long vector, to the same bits on every rank.
    fn add(&self, numbers: &mut [f64]);
}

/// The ranks that work together. The default is a process alone, for which nothing is combined.
#[derive(Clone, Default)]
pub struct Team(pub(super) Option<Arc<Members>>);

pub(super) struct Members {
    pub ranks: Box<dyn Ranks>,
    /// Where each rank's slice begins, and where the last one ends.
    starts: Vec<usize>,
    /// Whether the last roll call gave every rank an error.
    pub has_failed: AtomicBool,
    /// One more than a rank that was found to make other calls than the first, or zero.
    pub stray: AtomicUsize,
}

impl Team {
    /// Collective. This rank holds `n` variables.
    pub fn new(ranks: impl Ranks + 'static, n: usize) -> Self {
        let mut lengths = vec![0.0; ranks.count()];
        ranks.gather(&[n as f64], &mut lengths);
        let mut starts = vec![0];
        for (rank, length) in lengths.into_iter().enumerate() {
            starts.push(starts[rank] + length as usize);
        }
        let (has_failed, stray) = Default::default();
        Self(Some(Arc::new(Members { ranks: Box::new(ranks), starts, has_failed, stray })))
    }

    /// Whether this is no team of ranks at all. One of a single rank is not alone.
    #[inline]
    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// This process's place.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |members| members.ranks.rank())
    }

    /// How many ranks there are.
    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |members| members.ranks.count())
    }

    /// Where each rank's slice begins, and where the last one ends.
    pub fn starts(&self) -> &[usize] {
        self.0.as_ref().map_or(&[], |members| &members.starts)
    }

    /// The place of this process's `n` variables among all.
    pub(crate) fn slice(&self, n: usize) -> Range<usize> {
        let first = self.starts().get(self.rank()).copied().unwrap_or(0);
        first..first + n
    }

    /// The number of all the variables, where this process has `n`.
    pub(crate) fn total(&self, n: usize) -> usize {
        self.starts().last().copied().unwrap_or(n)
    }

    /// The means to reach single ranks.
    pub fn network(&self) -> Option<&dyn Network> {
        self.0.as_ref()?.ranks.network()
    }

    /// Each rank's numbers, one rank after another.
    pub(crate) fn gather(&self, own: &[f64]) -> Vec<f64> {
        let Some(members) = self.0.as_ref().filter(|_| !own.is_empty()) else {
            return own.to_vec();
        };
        let mut all = vec![0.0; own.len() * self.count()];
        members.ranks.gather(own, &mut all);
        all
    }

    /// In one collective call, makes each of `sums` a sum over the ranks, and each of `maxima` the
    /// largest.
    #[inline]
    pub(crate) fn combine(&self, sums: &mut [&mut [f64]], maxima: &mut [f64]) {
        if !self.is_alone() {
            self.combine_gathered(sums, maxima);
        }
    }

    #[cold]
    fn combine_gathered(&self, sums: &mut [&mut [f64]], maxima: &mut [f64]) {
        let own: Vec<f64> = sums.iter().flat_map(|sums| &**sums).chain(&*maxima).copied().collect();
        let all = self.gather(&own);
        let sums = sums.iter_mut().flat_map(|sums| &mut **sums);
        fold(all.chunks_exact(own.len().max(1)), sums, maxima);
    }

    /// Adds up a vector of any length.
    pub fn add(&self, numbers: &mut [f64]) {
        match self.network().filter(|_| numbers.len() * self.count() > MOST_GATHERED) {
            Some(network) => network.add(numbers),
            None => self.combine(&mut [numbers], &mut []),
        }
    }

    /// Turns sums over the ranks back into shares of them, so that more can be added.
    #[inline]
    pub(crate) fn share_out(&self, sums: &mut [f64]) {
        if self.rank() > 0 {
            sums.fill(0.0);
        }
    }

    #[inline]
    pub(crate) fn sums<const N: usize>(&self, mut own: [f64; N]) -> [f64; N] {
        self.combine(&mut [&mut own], &mut []);
        own
    }

    #[inline]
    pub(crate) fn maxima<const N: usize>(&self, mut own: [f64; N]) -> [f64; N] {
        self.combine(&mut [], &mut own);
        own
    }

    /// Whether each holds on some rank.
    #[inline]
    pub(crate) fn anywhere<const N: usize>(&self, own: [bool; N]) -> [bool; N] {
        if self.is_alone() { own } else { self.maxima(own.map(f64::from)).map(|most| most > 0.0) }
    }

    #[inline]
    pub(crate) fn sum(&self, own: f64) -> f64 {
        self.sums([own])[0]
    }

    #[inline]
    pub(crate) fn max(&self, own: f64) -> f64 {
        self.maxima([own])[0]
    }

    #[inline]
    pub(crate) fn any(&self, own: bool) -> bool {
        self.anywhere([own])[0]
    }

    /// A number whose maximum over the ranks tells the [`first`](Self::first) one where this holds.
    pub(crate) fn flag(&self, holds: bool) -> f64 {
        if holds { (self.count() - self.rank()) as f64 } else { 0.0 }
    }

    pub(crate) fn first(&self, flag: f64) -> Option<usize> {
        (flag > 0.0).then(|| self.count() - flag as usize)
    }

    /// The numbers that one rank gives.
    pub(crate) fn broadcast(&self, root: usize, numbers: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut numbers: Vec<f64> = numbers.filter(|_| self.rank() == root).collect();
        numbers.resize(self.max(numbers.len() as f64) as usize, 0.0);
        self.add(&mut numbers);
        numbers
    }
}

/// Combines rows that each have a rank's sums and then its maxima.
pub(super) fn fold<'a, 'b>(
    rows: impl Iterator<Item = &'a [f64]> + Clone,
    sums: impl Iterator<Item = &'b mut f64>,
    maxima: &mut [f64],
) {
    let column = |k: usize| rows.clone().map(move |row| row[k]);
    let mut width = 0;
    for sum in sums {
        *sum = column(width).reduce(|total, part| total + part).unwrap_or(*sum);
        width += 1;
    }
    for (k, most) in (width..).zip(maxima) {
        *most = column(k).reduce(f64::max).unwrap_or(*most);
    }
}

impl fmt::Debug for Team {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.count())
    }
}
