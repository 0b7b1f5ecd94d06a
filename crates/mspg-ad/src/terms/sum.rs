//! The objective that is a sum of terms.

use std::convert::Infallible;
use std::ops::{Bound, Range, RangeBounds};
use std::{array, fmt};

use mspg_core::internal::{
    Cost, Signature, Slices, Task, Team, Workers, admits, note_sum, slices, workers,
};
use mspg_core::{Context, Error, Hessian, Oracle};

use super::batch::Batch;
use super::body::{Term, TermCall};
use super::edges::Edges;
use super::pattern::{Input, Job, Pattern};
use crate::curvature::Curvature;
use crate::forward::Pass;
use crate::memory::check_length;
use crate::stamp;

/// The cost of a column of each term's Hessian, in first-order evaluations.
const COLUMN_COST: f64 = 2.0;

/// A sum of terms of `K` variables each, from [`terms!`](crate::terms!).
#[derive(Clone)]
#[must_use]
pub struct Terms<P, C, const K: usize> {
    pattern: P,
    body: C,
    range: (Bound<usize>, Bound<usize>),
    batch: Batch<K>,
    edges: Edges,
}

/// Wraps the closure that [`terms!`](crate::terms!) writes.
pub fn terms<P, C, const K: usize>(pattern: P, body: C) -> Terms<P, C, K>
where
    P: Pattern<K>,
    C: Fn(TermCall<'_, P::Index, K>) + Sync,
{
    const { assert!(1 <= K && K <= 64, "a term reads from 1 to 64 variables") };
    let (batch, edges) = Default::default();
    Terms { pattern, body, range: (Bound::Unbounded, Bound::Unbounded), batch, edges }
}

impl<P, C, const K: usize> Terms<P, C, K> {
    /// Applies the sum to a range of the variables, as if there were no others.
    ///
    /// ```
    /// use mspg_ad::{Windows, terms};
    ///
    /// // The first variable is a parameter, and the rest are a curve.
    /// let roughness = terms!(Windows, |_, [a, b]| (b - a).powi(2)).within(1..);
    /// ```
    pub fn within(mut self, range: impl RangeBounds<usize>) -> Self {
        self.range = (range.start_bound().cloned(), range.end_bound().cloned());
        self
    }

    fn range_among(&self, n: usize) -> Result<Range<usize>, Error> {
        let start = match self.range.0 {
            Bound::Included(start) => start,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match self.range.1 {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(end) => end,
            Bound::Unbounded => n,
        };
        if start <= end && end <= n {
            return Ok(start..end);
        }
        let reason = format!("its terms lie within {start}..{end}, but the variables are 0..{n}");
        Err(Error::Differentiation { reason })
    }
}

impl<P: Pattern<K>, C: Term<P::Index, K>, const K: usize> Terms<P, C, K> {
    fn sum(
        &mut self,
        workers: Option<&Workers>,
        team: Option<&Team>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        check_length("the gradient", x.len(), gradient.len())?;
        let range = self.range_among(total(team, x))?;
        let (slice, range) = match team.map(|team| self.edges.slice(team, range.clone())) {
            Some((slice, own)) => (Some(slice), own),
            None => (None, range),
        };
        gradient[..range.start].fill(0.0);
        gradient[range.end..].fill(0.0);
        let job = Job { x: &x[range.clone()], workers, batch: &mut self.batch, slice };
        self.pattern.sum(&self.body, job, &mut gradient[range])
    }

    /// Makes sure that all the ranks have the same sum, before any waits for another's edges.
    fn meet(&mut self, team: &Team, x: &[f64]) -> Result<(), Error> {
        let ends = &team.starts()[team.rank()..];
        let own = self.range_among(total(Some(team), x)).and_then(|range| {
            // A wrapper may have changed the point.
            check_length("the slice that a stencil is given", ends[1] - ends[0], x.len())?;
            let (slice, _) = self.edges.slice(team, range.clone());
            Ok((self.pattern.outline(slice.starts)?, range))
        });
        let signature = Signature::of(own.as_ref().ok());
        team.roll_call(Task::Edges).alike(signature).share(own).map(drop)
    }
}

/// The number of all the variables, of which `x` may be a rank's slice.
fn total(team: Option<&Team>, x: &[f64]) -> usize {
    team.and_then(|team| team.starts().last().copied()).unwrap_or(x.len())
}

impl<P: Pattern<K>, C: Term<P::Index, K>, const K: usize> Oracle for Terms<P, C, K> {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.sum(None, None, x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        let slices = slices(context).filter(|_| P::SPANS_RANKS);
        if let Some(Slices { team, is_first: true }) = slices {
            self.meet(team, x)?;
        }
        let team = slices.map(|slices| slices.team);
        note_sum(context, self.pattern.why_empty(self.range_among(total(team, x))?.len()));
        self.sum(Some(workers(context)).filter(|workers| workers.may_share()), team, x, gradient)
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error> {
        let range = self.range_among(x.len())?;
        let (first, x, mut foreign) = (range.start, &x[range], false);
        let inputs = self.pattern.count(x.len()) as f64 * K as f64;
        let entries = 0.5 * inputs * (K + 1) as f64;
        if !admits(
            hessian,
            Cost { gradients: COLUMN_COST * K as f64, gradient_work: 0.3 * inputs, entries },
        ) {
            return Ok(true);
        }
        let pass = Pass::new();
        self.pattern.for_each(x.len(), |index, inputs| {
            let values = inputs.map(|input| match input {
                Input::Variable(i) => x[i],
                Input::Border(value) => value,
            });
            for (k, moved) in inputs.into_iter().enumerate() {
                let Input::Variable(i) = moved else { continue };
                let seeded =
                    array::from_fn(|other| (values[other], f64::from(u8::from(other == k))));
                let column = self.body.curvature(pass, index, seeded);
                foreign |= column.is_none();
                for (input, value) in inputs.into_iter().zip(column.into_iter().flatten()) {
                    match input {
                        Input::Variable(j) if j <= i => hessian.add(first + i, first + j, value),
                        _ => {}
                    }
                }
            }
        })?;
        if foreign { Err(stamp::foreign_number()) } else { Ok(true) }
    }
}

impl<P: Pattern<K>, C: Term<P::Index, K>, const K: usize> Curvature for Terms<P, C, K> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        let range = self.range_among(x.len())?;
        product.fill(0.0);
        let (x, direction) = (&x[range.clone()], &direction[range.clone()]);
        let product = &mut product[range];
        let mut foreign = false;
        self.pattern.for_each(x.len(), |index, inputs| {
            let seeded = inputs.map(|input| match input {
                Input::Variable(i) => (x[i], direction[i]),
                Input::Border(value) => (value, 0.0),
            });
            if seeded.iter().all(|&(_, seed)| seed == 0.0) {
                return;
            }
            let Some(changes) = self.body.curvature(Pass::new(), index, seeded) else {
                foreign = true;
                return;
            };
            for (input, change) in inputs.into_iter().zip(changes) {
                if let Input::Variable(i) = input {
                    product[i] += change;
                }
            }
        })?;
        if foreign { Err(stamp::foreign_number()) } else { Ok(()) }
    }
}

impl<P, C, const K: usize> fmt::Debug for Terms<P, C, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Terms").field("variables_each", &K).finish_non_exhaustive()
    }
}
