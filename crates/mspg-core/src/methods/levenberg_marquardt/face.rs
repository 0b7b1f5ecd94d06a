//! The minimum of the damped model, `|Rs + z|^2 + λ |Ds|^2`, over the variables that are free.

use super::model::{Model, dot};
use crate::{
    linalg::{Block, Factor, Rows, Triangular, norm},
    problem::{Budget, Error},
};
use alloc::vec::Vec;
use num_traits::Float;

/// Without pivoting, a pivot within this many tolerances may hide a dependent column.
const SUSPECT_PIVOT: f64 = 1e3;
/// Singular normal equations are damped by this share of their diagonal, or by the least multiple of
/// it by the second number that makes them positive definite.
const LEAST_SHIFT: f64 = 1e-13;
const SHIFT_GROWTH: f64 = 100.0;

/// `λ`, and the diagonal of `D`.
#[derive(Clone, Copy)]
pub(super) struct DampingTerm<'a> {
    pub parameter: f64,
    pub scales: &'a [f64],
}

/// The factor of the last solve, with room for the next.
#[derive(Clone, Debug, Default)]
pub(super) struct Face {
    /// The free variables, in the factor's order. The first `rank` have independent columns.
    pub columns: Vec<usize>,
    pub rank: usize,
    pub factor: Triangular,
    block: Block,
    vector: Vec<f64>,
    sparse: Option<alloc::boxed::Box<Factor>>,
    shifts: Vec<f64>,
}

impl Face {
    /// Finds the ordering for a sparse model.
    #[inline]
    pub(super) fn analyse(&mut self, model: &Model<'_>) -> Result<(), Error> {
        let Some(lower) = &model.at.sparse else { return Ok(()) };
        let factor = self.sparse.get_or_insert_default();
        factor.analyse(lower, Budget::new(u128::MAX), f64::INFINITY).map(drop)
    }

    /// Sets the free entries of `step`, and takes the others as they are.
    pub(super) fn minimise(
        &mut self,
        model: &Model<'_>,
        damping: DampingTerm<'_>,
        is_free: &[bool],
        step: &mut [f64],
    ) -> Result<(), Error> {
        self.columns.clear();
        for (j, (s, _)) in step.iter_mut().zip(is_free).enumerate().filter(|(_, own)| *own.1) {
            self.columns.push(j);
            *s = 0.0;
        }
        match &model.at.sparse {
            Some(lower) => self.by_cholesky(model, lower, damping, step),
            None => self.by_qr(model, damping, step)?,
        }
        Ok(())
    }

    /// Dependent columns stay at zero. Moving them would gain nothing, and may lead along a curved valley.
    fn by_qr(
        &mut self,
        model: &Model<'_>,
        damping: DampingTerm<'_>,
        step: &mut [f64],
    ) -> Result<(), Error> {
        let Self { columns, factor, block, vector, .. } = self;
        let (whole, n, k) = (model.factor, step.len(), columns.len());
        if k == n {
            factor.copy(whole, 1.0)?;
        } else {
            factor.select(whole, columns, |i| whole.row(i)[n] + whole.product(i, step), block)?;
        }
        let tolerance = |j: usize| model.rank_tolerance(j);
        let is_suspect = (0..k).any(|j| factor.pivot(j) <= SUSPECT_PIVOT * tolerance(columns[j]));
        self.rank = if is_suspect { factor.reveal_rank(columns, tolerance, vector) } else { k };

        if damping.parameter > 0.0 {
            factor.entries[self.rank * (k + 1)..].fill(0.0);
            let root = Float::sqrt(damping.parameter);
            let independent = &columns[..self.rank];
            let entry = |k: usize| independent.get(k).map_or(0.0, |&j| root * damping.scales[j]);
            factor.add_diagonal(&entry, vector)?;
        }
        factor.least_squares(&columns[..self.rank], vector, step);
        Ok(())
    }

    fn by_cholesky(
        &mut self,
        model: &Model<'_>,
        lower: &Rows,
        damping: DampingTerm<'_>,
        step: &mut [f64],
    ) {
        let Self { columns, vector, shifts, .. } = self;
        let factor = self.sparse.get_or_insert_default();
        self.rank = columns.len();
        shifts.clear();
        shifts.resize(step.len(), f64::INFINITY);
        let mut share = 0.0;
        while share < 1.0 {
            for &j in &*columns {
                let own = damping.parameter * Float::powi(damping.scales[j], 2);
                shifts[j] = own.max(share * lower.split(j).1);
            }
            if factor.factor(lower, shifts) {
                vector.resize(step.len(), 0.0);
                model.half_gradient(Some(step), vector);
                (0..step.len()).filter(|&j| shifts[j].is_infinite()).for_each(|j| vector[j] = 0.0);
                factor.solve(shifts, vector);
                return columns.iter().for_each(|&j| step[j] = -vector[j]);
            }
            share = LEAST_SHIFT.max(SHIFT_GROWTH * share);
        }
        step.fill(f64::NAN);
    }

    /// The rate at which the log of `|Ds|` decreases as the damping grows, after the last solve.
    pub(super) fn rate_of_decrease(
        &mut self,
        model: &Model<'_>,
        scales: &[f64],
        step: &[f64],
        length: f64,
    ) -> f64 {
        let entry = |j: usize| scales[j] * (scales[j] * step[j] / length);
        self.vector.clear();
        if let Some(factor) = self.sparse.as_mut().filter(|_| model.at.sparse.is_some()) {
            let direction: Vec<f64> = (0..step.len()).map(entry).collect();
            self.vector.extend_from_slice(&direction);
            factor.solve(&self.shifts, &mut self.vector);
            return dot(&direction, &self.vector);
        }
        self.vector.extend(self.columns[..self.rank].iter().map(|&j| entry(j)));
        self.factor.solve_transposed(&mut self.vector);
        Float::powi(norm(self.vector.iter().copied()), 2)
    }
}
