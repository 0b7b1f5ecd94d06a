//! The minimum of a [`Basis`] over the box, by a primal active-set method.
//!
//! With each curved axis scaled to unit curvature, the model is a squared distance and each bound is
//! a plane. So the work is in projections, which stay accurate however ill-conditioned the Hessian.
//! The method in `models::dense` is faster, but it factors the Hessian, which loses a narrow valley.

use super::basis::{Basis, add_multiple};
use crate::{
    basics::{Error, Real, reserve},
    kernels::Workspace,
};
use alloc::vec::Vec;
use num_traits::Float;

/// The most changes of the set for each variable, in case rounding makes them cycle.
const MOST_CHANGES: usize = 4;
/// A normal depends on the others if they leave less than this share of it.
const DEPENDENT: f64 = 64.0 * f64::EPSILON;
/// A held variable's step is longer by this share, so that it lands however the sum rounds.
const OVERSHOOT: f64 = 1e-9;

/// Room to work in. Its vectors have an entry for each axis.
#[derive(Clone, Debug, Default)]
pub(crate) struct ActiveSet {
    /// The variables on a bound, with the sign of its side.
    held: Vec<(usize, f64)>,
    /// Their normals, made orthonormal in that order. A dependent one is zero.
    normals: Vec<f64>,
    /// The multiple of each probe that has unit curvature, or zero.
    scales: Vec<f64>,
    /// The way to the model's minimum without bounds, and the part of it that is being taken.
    gap: Vec<f64>,
    direction: Vec<f64>,
}

impl ActiveSet {
    pub(super) fn reserve<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        for vector in [&mut self.scales, &mut self.gap, &mut self.direction] {
            reserve(vector, n, "the last check")?;
        }
        reserve(&mut self.held, n, "the last check")?;
        reserve(&mut self.normals, n * n, "the last check")
    }

    /// Writes the step, which never rises or leaves the box, and the bounds' multipliers.
    pub(super) fn minimise<F: Real>(
        &mut self,
        basis: &Basis,
        space: &Workspace<F>,
        step: &mut [f64],
        multipliers: &mut [f64],
    ) {
        self.begin(basis);
        step.fill(0.0);
        for _ in 0..=MOST_CHANGES * space.n {
            if let Some(blocking) = self.advance(basis, space, step, multipliers) {
                self.held.push(blocking);
            } else if let Some(k) = self.find_multipliers(basis, multipliers) {
                self.held.remove(k);
                self.normals.truncate(k * self.gap.len());
            } else {
                break;
            }
            self.complete_normals(basis);
        }
        self.find_multipliers(basis, multipliers);
        for &(i, side) in &self.held {
            step[i] = side * space.variable(i).room(side) * (1.0 + OVERSHOOT);
        }
    }

    fn begin(&mut self, basis: &Basis) {
        self.held.clear();
        for vector in [&mut self.normals, &mut self.scales, &mut self.gap] {
            vector.clear();
        }
        for (j, axis) in basis.axes.iter().enumerate() {
            let is_curved = axis.kind.has_minimum();
            self.scales.push(if is_curved { 1.0 / Float::sqrt(basis.curvature(j)) } else { 0.0 });
            self.gap.push(if is_curved { -axis.slope * self.scales[j] } else { 0.0 });
        }
    }

    /// Goes towards the minimum over the variables that are not held, and returns the first bound
    /// in the way.
    fn advance<F: Real>(
        &mut self,
        basis: &Basis,
        space: &Workspace<F>,
        step: &mut [f64],
        moves: &mut [f64],
    ) -> Option<(usize, f64)> {
        self.direction.clone_from(&self.gap);
        orthogonalise(&mut self.direction, &self.normals);
        moves.fill(0.0);
        for j in basis.curved() {
            add_multiple(moves, self.direction[j] * self.scales[j], basis.probe(j));
        }
        self.held.iter().for_each(|&(i, _)| moves[i] = 0.0);
        let (mut t, mut blocking) = (1.0, None);
        for (i, &d) in moves.iter().enumerate() {
            let side = Float::signum(d);
            let room = (space.variable(i).room(side) - side * step[i]).max(0.0);
            if room < t * Float::abs(d) {
                (t, blocking) = (room / Float::abs(d), Some((i, side)));
            }
        }
        add_multiple(step, t, moves);
        add_multiple(&mut self.gap, -t, &self.direction);
        blocking
    }

    /// Adds the normals that are missing.
    fn complete_normals(&mut self, basis: &Basis) {
        let count = self.gap.len();
        for &(i, _) in &self.held[self.normals.len() / count..] {
            let start = self.normals.len();
            self.normals.extend(normal(basis, &self.scales, i));
            let (earlier, row) = self.normals.split_at_mut(start);
            let largest = row.iter().fold(0.0, |largest, entry| Float::abs(*entry).max(largest));
            row.iter_mut().for_each(|entry| *entry /= largest);
            orthogonalise(row, earlier);
            let norm = Float::sqrt(dot(row, row.iter().copied()));
            row.iter_mut()
                .for_each(|entry| *entry = if norm > DEPENDENT { *entry / norm } else { 0.0 });
        }
    }

    /// Writes the multipliers, with zero for those of the wrong sign. Returns the place in the set
    /// of the worst of those.
    fn find_multipliers(&mut self, basis: &Basis, multipliers: &mut [f64]) -> Option<usize> {
        let (count, rest) = (self.gap.len(), &mut self.direction);
        rest.clone_from(&self.gap);
        multipliers.fill(0.0);
        let (mut least, mut worst) = (0.0, None);
        for (k, &(i, side)) in self.held.iter().enumerate().rev() {
            let (row, own) =
                (&self.normals[k * count..][..count], || normal(basis, &self.scales, i));
            let (force, pivot) = (dot(row, rest.iter().copied()), dot(row, own()));
            let multiplier = if pivot > 0.0 { force / pivot } else { 0.0 };
            rest.iter_mut().zip(own()).for_each(|(rest, entry)| *rest -= multiplier * entry);
            if side * multiplier > 0.0 {
                multipliers[i] = multiplier;
            } else if side * force < least {
                (least, worst) = (side * force, Some(k));
            }
        }
        worst
    }
}

/// How far each scaled axis moves variable `i`.
fn normal(basis: &Basis, scales: &[f64], i: usize) -> impl Iterator<Item = f64> {
    scales.iter().enumerate().map(move |(j, scale)| scale * basis.probe(j)[i])
}

/// Gram-Schmidt, twice, since the first pass may cancel nearly everything.
fn orthogonalise(vector: &mut [f64], rows: &[f64]) {
    let rows = rows.chunks_exact(vector.len().max(1));
    for row in rows.clone().chain(rows) {
        let share = dot(row, vector.iter().copied());
        add_multiple(vector, -share, row);
    }
}

fn dot(a: &[f64], b: impl Iterator<Item = f64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
