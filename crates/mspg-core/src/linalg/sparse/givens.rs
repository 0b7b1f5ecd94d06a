//! Sparse QR by George and Heath's method (1980), which rotates one row at a time into the factor.
//!
//! As in Heath (1982), the row of a dependent column is taken out, and rotated into the later ones.
//! Column pivoting within each front says which columns those are.

use super::{
    factor::{Room, SparseFactor},
    factoring::System,
    tree::{Front, Tree},
};
use crate::{
    linalg::{
        pivoted::SUSPECT_PIVOT,
        vectors::{rotate, rows_mut},
    },
    problem::Error,
};
use alloc::vec::Vec;
use core::mem;

impl System<'_> {
    /// Moves the fixed variables' part of a row into its residual.
    fn remove_fixed(&self, positions: &[usize], row: &mut [f64]) {
        let mut residual = if self.has_residuals { row[positions.len()] } else { 0.0 };
        for (entry, j) in row.iter_mut().zip(positions.iter().map(|&own| self.tree.order[own])) {
            if !self.is_free[j] {
                residual += self.fixed[j] * mem::take(entry);
            }
        }
        row[positions.len()] = residual;
    }
}

impl SparseFactor {
    pub(super) fn by_givens(&mut self, system: &System<'_>) -> Result<(), Error> {
        self.is_rank_deficient = false;
        self.entries.fill(0.0);
        self.vector.fill(0.0);
        let (tree, mut room) = (&**system.tree, mem::take(&mut self.room));
        for front in &tree.fronts {
            for (i, &j) in tree.order[front.pivots.clone()].iter().enumerate() {
                if system.is_free[j] {
                    self.entries[front.start + i * (front.width() + 1)] = (system.damping)(j);
                }
            }
        }
        for front in &tree.fronts {
            for &element in tree.elements(front) {
                room.load(tree, system.elements, element);
                for row in rows_mut(&mut room.rows, room.positions.len() + 1) {
                    system.remove_fixed(&room.positions, row);
                    self.add_row(tree, (&room.positions, row), &mut room.row);
                }
            }
            self.drop_dependent(system, front, &mut room)?;
        }
        self.room = room;
        Ok(())
    }

    /// Takes in a row with entries at these `positions`, and then its residual. The factor's vector
    /// carries it from one front to the next, and is zero before and after.
    fn add_row(&mut self, tree: &Tree, (positions, row): (&[usize], &[f64]), local: &mut Vec<f64>) {
        let Self { entries, vector, .. } = self;
        let scatter = |vector: &mut [f64], positions: &[usize], row: &[f64]| {
            positions.iter().zip(row).for_each(|(&position, &entry)| vector[position] = entry);
            positions.iter().zip(row).find(|(_, entry)| **entry != 0.0).map(|(&first, _)| first)
        };
        let (mut first, mut residual) = (scatter(vector, positions, row), row[positions.len()]);
        while let Some(front) = first.map(|position| tree.owner(position)) {
            let (columns, pivots) = (tree.columns(front), front.pivots.len());
            local.clear();
            local.extend(columns.iter().map(|&column| mem::take(&mut vector[column])));
            local.push(residual);
            for (i, own) in rows_mut(&mut entries[front.entries()], front.width()).enumerate() {
                if local[i] != 0.0 {
                    rotate([own[i], local[i]], &mut own[i..], &mut local[i..]);
                }
            }
            first = scatter(vector, &columns[pivots..], &local[pivots..]);
            residual = local[columns.len()];
        }
    }

    /// Takes out the rows of a front's dependent columns, once all its rows have come.
    fn drop_dependent(
        &mut self,
        system: &System<'_>,
        front: &Front,
        room: &mut Room,
    ) -> Result<(), Error> {
        let (tree, width) = (&**system.tree, front.width());
        let variables = &tree.order[front.pivots.clone()];
        let tolerance = |i: usize| (system.tolerance)(variables[i], front.growth);
        let (own, count) = (&self.entries[front.entries()], variables.len());
        let is_suspect = |i: usize| {
            system.is_free[variables[i]] && own[i * (width + 1)] <= SUSPECT_PIVOT * tolerance(i)
        };
        if !(0..count).any(is_suspect) {
            return Ok(());
        }
        let Room { triangle, places, rows, row: local, .. } = room;
        triangle.begin(count)?;
        (0..count)
            .for_each(|i| triangle.row_mut(i)[..count].copy_from_slice(&own[i * width..][..count]));
        places.clear();
        places.extend(0..count);
        let rank = triangle.reveal_rank(places, tolerance, rows);
        places[rank..].sort_unstable();
        for &i in &places[rank..] {
            self.is_rank_deficient |= system.is_free[variables[i]];
            let own = &mut self.entries[front.start + i * width..][..width];
            rows.clear();
            rows.extend_from_slice(&own[i + 1..]);
            own.fill(0.0);
            self.add_row(tree, (&tree.columns(front)[i + 1..], rows), local);
        }
        Ok(())
    }
}
