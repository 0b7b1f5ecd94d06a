//! A sparse `[R z]`, and the solves with it.
//!
//! The row of a variable that is fixed, or that depends on the others, is zero. Every solve leaves
//! such a variable at zero. A front's entries before its diagonal mean nothing.

use super::{elements::Elements, strips::Strips, tree::Tree};
use crate::linalg::{
    triangular::Triangular,
    vectors::{rows, rows_mut},
};
use alloc::{collections::BTreeMap, sync::Arc, vec::Vec};
use num_traits::Float;

#[derive(Clone, Debug, Default)]
pub(crate) struct SparseFactor {
    pub(super) tree: Arc<Tree>,
    pub(super) entries: Vec<f64>,
    /// Whether some free variable has no row.
    pub is_rank_deficient: bool,
    /// A vector by position.
    pub(super) vector: Vec<f64>,
    pub(super) room: Room,
}

/// What the factorisations work in.
#[derive(Clone, Debug, Default)]
pub(super) struct Room {
    /// An element's positions, and its rows with their columns in that order.
    pub positions: Vec<usize>,
    pub rows: Vec<f64>,
    pub row: Vec<f64>,
    pub places: Vec<usize>,
    pub triangle: Triangular,
    pub strips: Strips,
}

impl Room {
    /// Copies an element, with its columns in order of position.
    pub(super) fn load(&mut self, tree: &Tree, elements: &Elements, element: usize) {
        let (variables, given) = elements.get(element);
        let (sorted, k) = (&tree.sorted[elements.span(element)], variables.len());
        self.positions.clear();
        self.positions.extend(sorted.iter().map(|&own| tree.positions[variables[own]]));
        self.rows.resize(given.len(), 0.0);
        for (row, given) in rows_mut(&mut self.rows, k + 1).zip(rows(given, k + 1)) {
            row.iter_mut().zip(sorted).for_each(|(entry, &own)| *entry = given[own]);
            row[k] = given[k];
        }
    }
}

impl SparseFactor {
    /// Whether a variable has a row, and so is free and independent of the others.
    pub(crate) fn is_independent(&self, j: usize) -> bool {
        let position = self.tree.positions[j];
        let front = self.tree.owner(position);
        self.entries[front.start + (position - front.pivots.start) * (front.width() + 1)] > 0.0
    }

    /// Minimises `|Rs + z|`, and writes the entries of the variables that have rows.
    pub(crate) fn least_squares(&mut self, step: &mut [f64]) {
        let Self { tree, entries, vector: x, .. } = self;
        for front in tree.fronts.iter().rev() {
            let columns = tree.columns(front);
            for i in (0..front.pivots.len()).rev() {
                let row = &entries[front.start + i * front.width()..][..front.width()];
                x[columns[i]] = 0.0;
                if row[i] > 0.0 {
                    let later = row[i + 1..].iter().zip(&columns[i + 1..]);
                    let later: f64 = later.map(|(entry, &column)| entry * x[column]).sum();
                    x[columns[i]] = -(row[columns.len()] + later) / row[i];
                    step[tree.order[columns[i]]] = x[columns[i]];
                }
            }
        }
    }

    /// Solves `R'y = b`, with `y` by position. `b` gives a variable's entry, and sees what the earlier
    /// rows have taken from it.
    pub(crate) fn solve_transposed(&mut self, b: impl Fn(usize, f64) -> f64) -> &[f64] {
        let Self { tree, entries, vector: y, .. } = self;
        y.fill(0.0);
        for front in &tree.fronts {
            let columns = tree.columns(front);
            for (i, row) in rows(&entries[front.entries()], front.width()).enumerate() {
                let (j, taken) = (tree.order[columns[i]], y[columns[i]]);
                let own = if row[i] > 0.0 { (b(j, taken) + taken) / row[i] } else { 0.0 };
                y[columns[i]] = own;
                let later = row[i + 1..].iter().zip(&columns[i + 1..]);
                later.for_each(|(entry, &column)| y[column] -= entry * own);
            }
        }
        y
    }

    /// The same for a `b` with few entries. It visits only the paths from them to the root, and
    /// gives `y` there, by increasing position.
    pub(crate) fn solve_sparse(&self, b: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
        let Self { tree, entries, .. } = self;
        let mut left: BTreeMap<usize, f64> = b.map(|(j, own)| (tree.positions[j], own)).collect();
        let (mut y, mut local) = (Vec::new(), Vec::new());
        while let Some((&first, _)) = left.first_key_value() {
            let front = tree.owner(first);
            let columns = tree.columns(front);
            local.clear();
            local.extend(columns.iter().map(|column| left.remove(column).unwrap_or(0.0)));
            for (i, row) in rows(&entries[front.entries()], front.width()).enumerate() {
                if row[i] > 0.0 && local[i] != 0.0 {
                    let own = local[i] / row[i];
                    local[i + 1..].iter_mut().zip(&row[i + 1..]).for_each(|(b, r)| *b -= r * own);
                    y.push((columns[i], own));
                }
            }
            let later = columns.iter().copied().zip(local.iter().copied()).skip(front.pivots.len());
            left.extend(later.filter(|&(_, own)| own != 0.0));
        }
        y
    }

    /// Adds a vector to the half gradient `R'z`.
    pub(crate) fn add_half_gradient(&mut self, vector: &[f64]) {
        self.solve_transposed(|j, _| vector[j]);
        for front in &self.tree.fronts {
            let rows = self.entries[front.entries()].chunks_exact_mut(front.width());
            for (row, own) in rows.zip(&self.vector[front.pivots.clone()]) {
                row[front.width() - 1] += own;
            }
        }
    }

    /// Whether the least singular value is above `least`, by LINPACK's estimate, with the columns
    /// scaled by these `norms`.
    pub(super) fn is_conditioned(&mut self, norms: &[f64], least: f64) -> bool {
        let y = self.solve_transposed(|j, taken| norms[j].copysign(taken));
        y.iter().all(|&own| Float::abs(own) * least < 1.0)
    }
}
