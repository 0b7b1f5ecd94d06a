//! The minimum of the damped model, `|Rs + z|^2 + λ |Ds|^2`, over the variables that are free.

use super::model::Model;
use crate::{
    linalg::{Block, SUSPECT_PIVOT, SparseFactor, System, Triangular, norm},
    oracle::{SparseJacobian, null_support},
    problem::Error,
};
use alloc::{boxed::Box, vec, vec::Vec};
use num_traits::Float;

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
    factor: Triangular,
    block: Block,
    vector: Vec<f64>,
    sparse: Option<Box<SparseFactor>>,
}

impl Face {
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
            Some(jacobian) => self.solve_sparse((model, jacobian), damping, is_free, step),
            None => self.solve_dense(model, damping, step),
        }
    }

    /// Dependent columns stay at zero. Moving them would gain nothing, and may lead along a curved valley.
    fn solve_dense(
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

    fn solve_sparse(
        &mut self,
        (model, jacobian): (&Model<'_>, &SparseJacobian),
        DampingTerm { parameter, scales }: DampingTerm<'_>,
        is_free: &[bool],
        step: &mut [f64],
    ) -> Result<(), Error> {
        let (factor, root) = (self.sparse.get_or_insert_default(), Float::sqrt(parameter));
        let tolerance = |j: usize, growth: f64| model.at.rank_tolerance(j, growth * model.norms[j]);
        let system = jacobian.system((is_free, step), &tolerance);
        let damping = &|j: usize| if root > 0.0 { root * scales[j] } else { 0.0 };
        self.rank = self.columns.len();
        if !factor.factor(&System { damping, ..system })? {
            step.fill(f64::NAN);
            return Ok(());
        }
        if !model.shift.is_empty() {
            factor.add_half_gradient(model.shift);
        }
        factor.least_squares(step);
        if factor.is_rank_deficient {
            self.rank = self.columns.iter().filter(|&&j| factor.is_independent(j)).count();
            self.columns.sort_by_key(|&j| !factor.is_independent(j));
        }
        Ok(())
    }

    /// Adds the variables that have a part in some null vector of the last solve.
    pub(super) fn name_null_support(
        &self,
        model: &Model<'_>,
        names: &mut Vec<usize>,
    ) -> Result<(), Error> {
        let Some((jacobian, factor)) = model.at.sparse.as_ref().zip(self.sparse.as_ref()) else {
            names.extend(self.factor.null_support(self.rank).map(|k| self.columns[k]));
            return Ok(());
        };
        let mut is_free = vec![false; model.norms.len()];
        self.columns.iter().for_each(|&j| is_free[j] = true);
        let tolerance = |j: usize, growth: f64| model.at.rank_tolerance(j, growth * model.norms[j]);
        let has_part = null_support(&jacobian.system((&is_free, &[]), &tolerance), factor, None)?;
        names.extend((0..has_part.len()).filter(|&j| has_part[j]));
        Ok(())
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
        if let Some(factor) = self.sparse.as_mut().filter(|_| model.at.is_sparse()) {
            return Float::powi(norm(factor.solve_transposed(|j, _| entry(j)).iter().copied()), 2);
        }
        self.vector.clear();
        self.vector.extend(self.columns[..self.rank].iter().map(|&j| entry(j)));
        self.factor.solve_transposed(&mut self.vector);
        Float::powi(norm(self.vector.iter().copied()), 2)
    }
}
