//! The layout of a sparse factor: its elimination tree, in postorder.
//!
//! A variable's position is its place in that order. Each node of the tree is a front: some rows of
//! the factor that have their entries in the same columns, and so are stored as a dense block.

use super::{
    elements::Elements,
    ordering::{Supernode, minimum_degree},
};
use crate::problem::{Budget, Error};
use alloc::{vec, vec::Vec};
use core::{cmp::Reverse, ops::Range};
use num_traits::Float;

/// The factor is held with its columns' positions, and with the normal equations at a few points.
const BYTES_PER_ENTRY: u128 = 48;

#[derive(Clone, Debug, Default)]
pub(super) struct Front {
    /// The positions of its rows.
    pub pivots: Range<usize>,
    /// Where the tree lists its columns, which begin with its pivots.
    columns: Range<usize>,
    /// Where its rows start among the factor's entries. Each ends with its entry of `z`.
    pub start: usize,
    /// Where the tree lists the elements whose first variable is one of its pivots.
    elements: Range<usize>,
    /// The root of the number of pivots in its subtree, all of whose rounding adds up in its own.
    pub growth: f64,
}

impl Front {
    #[inline]
    pub(super) fn width(&self) -> usize {
        self.columns.len() + 1
    }

    #[inline]
    pub(super) fn entries(&self) -> Range<usize> {
        self.start..self.start + self.pivots.len() * self.width()
    }
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    /// The variable at each position, and the position of each variable.
    pub(super) order: Vec<usize>,
    pub(super) positions: Vec<usize>,
    pub(super) fronts: Vec<Front>,
    /// The front that has each position's row.
    owners: Vec<usize>,
    columns: Vec<usize>,
    elements: Vec<usize>,
    /// Beside each element's variables, the numbers of its columns by increasing position.
    pub(super) sorted: Vec<usize>,
    /// The pattern that it was made for.
    pattern: (Vec<usize>, Vec<usize>),
    /// The most columns that a front has.
    pub widest: usize,
}

impl Tree {
    /// The `budget` has to hold the factor, and `admit` sees the width of each front.
    pub(crate) fn new(
        n: usize,
        elements: &Elements,
        mut budget: Budget,
        admit: &dyn Fn(usize) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (supernodes, members) = minimum_degree(n, elements, &mut |own: &Supernode| {
            budget =
                budget.less(BYTES_PER_ENTRY * own.pivots as u128 * own.members.len() as u128)?;
            admit(own.members.len())
        })?;
        let ends = elements.ends.iter().map(|ends| ends[0]).collect();
        let mut tree = Self { pattern: (ends, elements.variables.clone()), ..Self::default() };
        tree.lay_out(n, &supernodes, &members);
        tree.assign(elements);
        Ok(tree)
    }

    /// Whether it was made for this very pattern.
    pub(crate) fn is_for(&self, n: usize, elements: &Elements) -> bool {
        let (ends, variables) = &self.pattern;
        self.order.len() == n
            && *variables == elements.variables
            && ends.iter().eq(elements.ends.iter().map(|ends| &ends[0]))
    }

    fn lay_out(&mut self, n: usize, supernodes: &[Supernode], members: &[usize]) {
        let split = |own: &Supernode| members[own.members.clone()].split_at(own.pivots);
        let (root, mut owners) = (supernodes.len(), vec![0; n]);
        for (node, own) in supernodes.iter().enumerate() {
            split(own).0.iter().for_each(|&j| owners[j] = node);
        }
        let parent = |own| split(own).1.iter().map(|&j| owners[j]).min().unwrap_or(root);
        let parents: Vec<usize> = supernodes.iter().map(parent).collect();
        let mut sizes = vec![0; root + 1];
        for (node, own) in supernodes.iter().enumerate() {
            sizes[node] += own.pivots;
            sizes[parents[node]] += sizes[node];
        }
        // With the largest subtree first, a row that is rotated upwards soon meets an empty one.
        let mut nodes: Vec<usize> = (0..root).collect();
        nodes.sort_by_key(|&node| Reverse(sizes[node]));
        let mut next = vec![0; root + 1];
        for &node in &nodes {
            next[node] = next[parents[node]];
            next[parents[node]] += sizes[node];
        }
        nodes.sort_by_key(|&node| next[node]);

        self.order = nodes.iter().flat_map(|&node| split(&supernodes[node]).0).copied().collect();
        self.positions = vec![0; n];
        self.order.iter().enumerate().for_each(|(position, &j)| self.positions[j] = position);
        self.columns.reserve_exact(supernodes.iter().map(|own| own.members.len()).sum());
        self.fronts.reserve_exact(root);
        self.owners.reserve_exact(n);
        for node in nodes {
            let (own, first) = (&supernodes[node], self.columns.len());
            self.columns.extend(members[own.members.clone()].iter().map(|&j| self.positions[j]));
            self.columns[first..].sort_unstable();
            self.owners.resize(next[node] + own.pivots, self.fronts.len());
            self.widest = self.widest.max(own.members.len());
            self.fronts.push(Front {
                pivots: next[node]..next[node] + own.pivots,
                columns: first..self.columns.len(),
                start: self.entries(),
                elements: 0..0,
                growth: Float::sqrt(sizes[node] as f64),
            });
        }
    }

    /// Gives each element to the front of its first variable.
    fn assign(&mut self, elements: &Elements) {
        let mut owners = Vec::with_capacity(elements.len());
        self.sorted.reserve_exact(elements.variables.len());
        for (variables, _) in elements.iter() {
            let first = self.sorted.len();
            self.sorted.extend(0..variables.len());
            self.sorted[first..].sort_unstable_by_key(|&k| self.positions[variables[k]]);
            owners.push(self.owners[self.positions[variables[self.sorted[first]]]]);
        }
        self.elements = (0..elements.len()).collect();
        self.elements.sort_by_key(|&element| owners[element]);
        let mut end = 0;
        for (node, front) in self.fronts.iter_mut().enumerate() {
            let count = self.elements[end..].iter().take_while(|&&own| owners[own] == node).count();
            (front.elements, end) = (end..end + count, end + count);
        }
    }

    /// The entries of the factor.
    pub(super) fn entries(&self) -> usize {
        self.fronts.last().map_or(0, |last| last.entries().end)
    }

    /// The front that has a position's row.
    #[inline]
    pub(super) fn owner(&self, position: usize) -> &Front {
        &self.fronts[self.owners[position]]
    }

    /// The positions of a front's columns, in order.
    #[inline]
    pub(super) fn columns(&self, front: &Front) -> &[usize] {
        &self.columns[front.columns.clone()]
    }

    pub(super) fn elements(&self, front: &Front) -> &[usize] {
        &self.elements[front.elements.clone()]
    }

    /// Visits the rows of some `positions`, which are in order and are all columns of one front or
    /// element. Each comes as its entries' range in the factor, with the
    /// places in that range of its own position and of the later ones.
    #[inline(always)]
    pub(super) fn for_rows(
        &self,
        positions: &[usize],
        places: &mut Vec<usize>,
        mut visit: impl FnMut(Range<usize>, &[usize]),
    ) {
        let mut first = 0;
        while first < positions.len() {
            let front = self.owner(positions[first]);
            let (columns, mut place) = (self.columns(front), 0);
            places.clear();
            for &position in &positions[first..] {
                if columns[place] != position {
                    place += columns[place..].partition_point(|&column| column < position);
                }
                places.push(place);
                place += 1;
            }
            let own = places.iter().take_while(|&&place| place < front.pivots.len()).count();
            for k in 0..own {
                let start = front.start + places[k] * front.width();
                visit(start..start + front.width(), &places[k..]);
            }
            first += own;
        }
    }
}
