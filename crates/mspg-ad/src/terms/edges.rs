//! A stencil over variables that are spread over ranks.
//!
//! A term is evaluated only by the rank that holds its corner, so it needs only that rank's data.
//! The last few terms read beyond the slice. So a rank first fetches the variables that follow its
//! own, and afterwards sends their gradient components back. Only those terms work on a copy.

use std::ops::Range;

use mspg_core::internal::{Network, Team};

/// What an exchange reuses.
#[derive(Clone, Default)]
pub(super) struct Edges {
    starts: Vec<usize>,
    buffers: Buffers,
}

/// The end of the slice and what follows it, the gradient there, and components from another rank.
#[derive(Clone, Default)]
struct Buffers {
    x: Vec<f64>,
    components: Vec<f64>,
    received: Vec<f64>,
}

/// This rank's part of the variables that a sum lies over. Places count from the first of those.
pub(super) struct Slice<'a> {
    team: &'a Team,
    /// Where each rank's part begins, and where the last one ends.
    pub(super) starts: &'a [usize],
    pub(super) own: Range<usize>,
    buffers: &'a mut Buffers,
}

/// Some of the gradient to be found, from its variable `first` on.
pub(super) struct Stretch<'a> {
    /// All the variables that this rank's terms read.
    pub whole: Range<usize>,
    /// Those that are at hand, from the variable `origin` on.
    pub x: &'a [f64],
    pub origin: usize,
    pub first: usize,
}

/// Writes a stretch of the gradient, and returns the sum of the terms whose corners lie there.
type Sum<'a> = &'a dyn Fn(Stretch<'_>, &mut [f64]) -> Option<f64>;

impl Edges {
    /// This rank's part of a `range` of all the variables, and its place in the rank's own.
    pub(super) fn slice<'a>(
        &'a mut self,
        team: &'a Team,
        range: Range<usize>,
    ) -> (Slice<'a>, Range<usize>) {
        let within =
            |at: usize, range: &Range<usize>| at.clamp(range.start, range.end) - range.start;
        self.starts.clear();
        self.starts.extend(team.starts().iter().map(|&start| within(start, &range)));
        let [own, owned] =
            [&self.starts[..], team.starts()].map(|starts| part(starts, team.rank()));
        let place = within(range.start, &owned)..within(range.end, &owned);
        (Slice { team, starts: &self.starts, own, buffers: &mut self.buffers }, place)
    }
}

fn part(starts: &[usize], rank: usize) -> Range<usize> {
    starts[rank]..starts[rank + 1]
}

impl Slice<'_> {
    pub(super) fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// Writes this rank's part of the gradient, and returns the sum of its terms. Each reads `span`
    /// beyond its corner. The exchanges are made even if that fails, since the neighbours wait for
    /// them.
    pub(super) fn sum(
        self,
        span: usize,
        x: &[f64],
        gradient: &mut [f64],
        sum: Sum<'_>,
    ) -> Option<f64> {
        let Self { team, starts, own, buffers: Buffers { x: edge, components, received } } = self;
        let whole = own.start..(own.end + span).min(starts[starts.len() - 1]);
        if own.is_empty() {
            return Some(0.0);
        }
        let neighbours = Neighbours { network: team.network()?, starts, rank: team.rank(), span };
        // The terms that touch the variables from `tail` on read those from `origin` on.
        let tail = if whole.end == own.end { own.end } else { own.end - span.min(own.len()) };
        let origin = tail.saturating_sub(span).max(own.start);
        let from = |start: usize, range: Range<usize>| range.start - start..range.end - start;

        edge.clear();
        edge.extend_from_slice(&x[origin - own.start..]);
        edge.resize(whole.end - origin, 0.0);
        for [before, after] in neighbours.rounds() {
            neighbours.network.shift(
                before.map(|(rank, wanted)| (rank, &x[from(own.start, wanted)])),
                after.map(|(rank, wanted)| (rank, &mut edge[from(origin, wanted)])),
            );
        }

        components.resize(whole.end - tail, 0.0);
        let (inner, outer) = gradient.split_at_mut(tail - own.start);
        let of = |x, origin, first, components: &mut [f64]| match components {
            [] => Some(0.0),
            _ => sum(Stretch { whole: whole.clone(), x, origin, first }, components),
        };
        let values = [of(x, own.start, own.start, inner), of(edge, origin, tail, components)];
        outer.copy_from_slice(&components[..outer.len()]);

        for [before, after] in neighbours.rounds() {
            received.resize(before.as_ref().map_or(0, |(_, touched)| touched.len()), 0.0);
            neighbours.network.shift(
                after.map(|(rank, touched)| (rank, &components[from(tail, touched)])),
                before.as_ref().map(|(rank, _)| (*rank, &mut received[..])),
            );
            if let Some((_, touched)) = before {
                let pairs = gradient[from(own.start, touched)].iter_mut().zip(&*received);
                pairs.for_each(|(component, more)| *component += more);
            }
        }
        Some(values[0]? + values[1]?)
    }
}

struct Neighbours<'a> {
    network: &'a dyn Network,
    starts: &'a [usize],
    rank: usize,
    span: usize,
}

/// A rank, and the variables that one of the two reads from the other.
type Link = Option<(usize, Range<usize>)>;

impl Neighbours<'_> {
    /// The variables of `holder` that the terms of the earlier rank `reader` may read.
    fn read(&self, reader: usize, holder: usize) -> Option<Range<usize>> {
        let (own, owned) = (part(self.starts, reader), part(self.starts, holder));
        let read = owned.start..owned.end.min(own.end + self.span);
        (!own.is_empty() && !read.is_empty()).then_some(read)
    }

    /// For each distance in turn, the ranks that far before and after this one. Every rank goes through
    /// the distances in order, so none waits in a circle. Short slices make for more than one.
    fn rounds(&self) -> impl Iterator<Item = [Link; 2]> {
        let Self { starts, rank, span, .. } = *self;
        let before = move |distance: usize| {
            rank.checked_sub(distance).filter(|&other| starts[other + 1] + span > starts[rank])
        };
        let after = move |distance: usize| {
            let other = rank + distance;
            (other + 1 < starts.len() && starts[other] < starts[rank + 1] + span).then_some(other)
        };
        let ranks = (1..).map(move |distance| (before(distance), after(distance)));
        ranks.take_while(|ranks| *ranks != (None, None)).map(move |(before, after)| {
            [
                before.and_then(|other| Some((other, self.read(other, rank)?))),
                after.and_then(|other| Some((other, self.read(rank, other)?))),
            ]
        })
    }
}
