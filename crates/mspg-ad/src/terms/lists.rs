//! Sums whose terms read listed variables.
//!
//! Terms are differentiated a batch at a time, on any thread, and then added to the gradient in
//! their order. So the bits do not depend on the threads.

use std::{fmt, iter};

use mspg_core::Error;
use mspg_core::internal::Workers;

use super::{Input, Job, Pattern, Term};
use crate::forward::Pass;
use crate::memory::refill;
use crate::stamp;

/// The terms in a batch on one thread, and in a partial sum of the value.
const RUN: usize = 128;
/// The terms in a batch that threads share, and in one thread's share of it.
const SHARED_BATCH: usize = 64 * RUN;
const SHARE: usize = 8 * RUN;
/// The fewest terms that threads share.
const WORTH_SHARING: usize = 1 << 16;

/// The pattern for [`terms!`](crate::terms!) in which a function lists each term's variables.
///
/// ```
/// use mspg_ad::{Indices, terms};
///
/// // Every row of the data reads the same two parameters.
/// let data = [(0.0, 2.0), (1.0, 0.7), (2.0, 0.3)];
/// let misfit = terms!(Indices::new(data.len(), |_| [0, 1]), |i, [size, rate]| {
///     let (t, y) = data[i];
///     (size * (-rate * t).exp() - y).powi(2)
/// });
/// ```
#[derive(Clone, Copy)]
pub struct Indices<F> {
    count: usize,
    variables: F,
}

impl<F> Indices<F> {
    /// `count` terms, of which term `i` reads the variables `variables(i)`.
    pub fn new<const K: usize>(count: usize, variables: F) -> Self
    where
        F: Fn(usize) -> [usize; K],
    {
        Self { count, variables }
    }
}

impl<F> fmt::Debug for Indices<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Indices").field("count", &self.count).finish_non_exhaustive()
    }
}

/// Terms that are differentiated and not yet added. A clone is empty.
#[derive(Default)]
pub(super) struct Batch<const K: usize>(Vec<Entry<K>>);

impl<const K: usize> Clone for Batch<K> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

#[derive(Clone, Copy)]
struct Entry<const K: usize> {
    value: f64,
    variables: [usize; K],
    slopes: [f64; K],
}

impl<F: Fn(usize) -> [usize; K] + Sync, const K: usize> Pattern<K> for Indices<F> {
    type Index = usize;

    fn sum(
        &self,
        term: &impl Term<usize, K>,
        Job { x, workers, batch, .. }: Job<'_, K>,
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        let pass = Pass::new();
        let differentiate = |first: usize, entries: &mut [Entry<K>]| {
            for (entry, i) in entries.iter_mut().zip(first..) {
                let variables = checked(i, (self.variables)(i), x.len())?;
                let inputs = variables.map(|at| x[at]);
                let result = term.gradient(pass.for_term(i), i, inputs);
                let (value, mut slopes, unsettled) = result.ok_or_else(stamp::foreign_number)?;
                if unsettled {
                    slopes = term.settled(i, inputs).ok_or_else(stamp::foreign_number)?;
                }
                *entry = Entry { value, variables, slopes };
            }
            Ok(())
        };
        sum(self.count, &differentiate, workers, batch, gradient)
    }

    fn for_each(&self, n: usize, mut visit: impl FnMut(usize, [Input; K])) -> Result<(), Error> {
        for i in 0..self.count {
            visit(i, checked(i, (self.variables)(i), n)?.map(Input::Variable));
        }
        Ok(())
    }

    fn count(&self, _: usize) -> usize {
        self.count
    }

    fn why_empty(&self, _: usize) -> Option<String> {
        (self.count == 0).then(|| "its list of terms is empty".into())
    }
}

macro_rules! lists {
    ($($List:ty $(where $N:ident)?),*) => {$(
        impl<const K: usize $(, const $N: usize)?> Pattern<K> for $List {
            type Index = usize;

            fn sum(
                &self,
                term: &impl Term<usize, K>,
                job: Job<'_, K>,
                gradient: &mut [f64],
            ) -> Result<f64, Error> {
                let list = &self[..];
                Indices::new(list.len(), move |i| list[i]).sum(term, job, gradient)
            }

            fn for_each(&self, n: usize, visit: impl FnMut(usize, [Input; K])) -> Result<(), Error> {
                Indices::new(self.len(), |i| self[i]).for_each(n, visit)
            }

            fn count(&self, _: usize) -> usize {
                self.len()
            }

            fn why_empty(&self, n: usize) -> Option<String> {
                Indices::new(self.len(), |i| self[i]).why_empty(n)
            }
        }
    )*};
}
lists!(
    Vec<[usize; K]>, &Vec<[usize; K]>, &[[usize; K]],
    [[usize; K]; N] where N, &[[usize; K]; N] where N
);

#[inline(always)]
fn checked<const K: usize>(
    term: usize,
    variables: [usize; K],
    n: usize,
) -> Result<[usize; K], Error> {
    #[cold]
    fn out_of_range(term: usize, variable: usize, n: usize) -> Error {
        let reason = format!("term {term} reads variable {variable}, but the variables are 0..{n}");
        Error::Differentiation { reason }
    }
    for variable in variables {
        if variable >= n {
            return Err(out_of_range(term, variable, n));
        }
    }
    Ok(variables)
}

/// Fills in the entries of the terms from a given one.
type Differentiate<'a, const K: usize> =
    &'a (dyn Fn(usize, &mut [Entry<K>]) -> Result<(), Error> + Sync);

fn sum<const K: usize>(
    count: usize,
    differentiate: Differentiate<'_, K>,
    workers: Option<&Workers>,
    Batch(entries): &mut Batch<K>,
    gradient: &mut [f64],
) -> Result<f64, Error> {
    let workers = workers.filter(|_| count >= WORTH_SHARING);
    let size = if workers.is_some() { 2 * SHARED_BATCH } else { RUN };
    if entries.len() < size {
        let blank = Entry { value: 0.0, variables: [0; K], slopes: [0.0; K] };
        refill(entries, iter::repeat_n(blank, size), "a batch of terms")?;
    }
    gradient.fill(0.0);
    if let Some(pool) = workers {
        // The outer join moves the loop into the pool, so that it wakes the threads only once.
        return pool.join(|| pipeline(pool, count, differentiate, entries, gradient), || ()).0;
    }
    let mut total = 0.0;
    for first in (0..count).step_by(RUN) {
        let entries = &mut entries[..RUN.min(count - first)];
        differentiate(first, entries)?;
        scatter(entries, &mut total, gradient);
    }
    Ok(total)
}

/// Adds each batch while the next is differentiated.
fn pipeline<const K: usize>(
    pool: &Workers,
    count: usize,
    differentiate: Differentiate<'_, K>,
    entries: &mut [Entry<K>],
    gradient: &mut [f64],
) -> Result<f64, Error> {
    let (mut done, mut next) = entries.split_at_mut(SHARED_BATCH);
    let (mut total, mut ready) = (0.0, 0);
    for first in (0..count).step_by(SHARED_BATCH) {
        let size = SHARED_BATCH.min(count - first);
        let add = || scatter(&done[..ready], &mut total, gradient);
        pool.join(add, || share(pool, first, &mut next[..size], differentiate)).1?;
        (done, next, ready) = (next, done, size);
    }
    scatter(&done[..ready], &mut total, gradient);
    Ok(total)
}

fn scatter<const K: usize>(entries: &[Entry<K>], total: &mut f64, gradient: &mut [f64]) {
    for run in entries.chunks(RUN) {
        let mut subtotal = 0.0;
        for entry in run {
            subtotal += entry.value;
            for k in 0..K {
                gradient[entry.variables[k]] += entry.slopes[k];
            }
        }
        *total += subtotal;
    }
}

fn share<const K: usize>(
    pool: &Workers,
    first: usize,
    entries: &mut [Entry<K>],
    differentiate: Differentiate<'_, K>,
) -> Result<(), Error> {
    if entries.len() <= SHARE {
        return differentiate(first, entries);
    }
    let middle = entries.len() / 2;
    let (left, right) = entries.split_at_mut(middle);
    let (left, right) = pool.join(
        || share(pool, first, left, differentiate),
        || share(pool, first + middle, right, differentiate),
    );
    left.and(right)
}
