//! A sum of squares at one point, as the Levenberg-Marquardt method sees it.

use super::sparse::SparseJacobian;
use crate::{
    linalg::{Block, Elements, Pattern, Triangular, WELL_CONDITIONED, hypot, norm},
    problem::{EmptyOnClone, Error, Team},
};
use alloc::{boxed::Box, vec::Vec};
use num_traits::Float;

/// The relative error of a column that is known to rounding, once it has been factored.
const ROUNDING_ERROR: f64 = 16.0 * f64::EPSILON;
/// A column is dependent if it is within this many times its error of the span of the others.
pub(super) const RANK_MARGIN: f64 = 4.0;

/// Where a Jacobian comes from, with the most trusted first.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Derivatives {
    /// From automatic differentiation.
    #[default]
    Automatic,
    /// From the user's code.
    HandCoded,
    /// From finite differences.
    Differenced,
}

/// The value, the gradient `2 J'r`, and the factor of the Jacobian `J`, whose size does not depend
/// on the rows. Each row is scaled by the root of its weight.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Linearisation {
    /// The sum of the rows' losses.
    pub value: f64,
    /// Its gradient.
    pub gradient: Vec<f64>,
    /// The norm of each column's error, beside rounding.
    pub errors: Vec<f64>,
    /// The least trusted of its parts'.
    pub derivatives: Derivatives,
    /// Whether a robust loss has weighted some rows. The model then lies above the cost.
    pub is_reweighted: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) factor: Triangular,
    /// It takes the factor's place if `J` is large and sparse.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) sparse: Option<Box<SparseJacobian>>,
    /// Whether the factor has come from the normal equations, and so has passed their test.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) is_by_cholesky: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    room: EmptyOnClone<Room>,
}

#[derive(Default)]
struct Room {
    block: Block,
    vector: Vec<f64>,
}

impl Linearisation {
    /// Becomes that of no rows, in `n` variables.
    pub fn begin<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        self.factor.begin(n).map(|()| self.begin_vectors(n))
    }

    /// Becomes a value that has no derivatives.
    pub fn set_value_alone(&mut self, n: usize, value: f64) {
        self.begin_vectors(n);
        self.factor.clear();
        self.gradient.fill(f64::NAN);
        self.value = value;
    }

    fn begin_vectors(&mut self, n: usize) {
        (self.value, self.derivatives, self.is_reweighted, self.sparse) = Default::default();
        self.is_by_cholesky = false;
        for vector in [&mut self.gradient, &mut self.errors] {
            vector.clear();
            vector.resize(n, 0.0);
        }
    }

    /// The number of variables.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.gradient.len()
    }

    /// Adds some rows to the gradient and the factor, and overwrites them.
    pub fn add_rows(&mut self, block: &mut Block) {
        block.add_gradient(&mut self.gradient);
        self.factor.add_rows(block);
    }

    /// Adds all the rows of a Jacobian that is held whole, each times its entry of any `scales`.
    pub fn add_jacobian<E>(
        &mut self,
        (pattern, entries): (&Pattern, &[f64]),
        residuals: &[f64],
        scales: Option<&[f64]>,
    ) -> Result<(), Error<E>> {
        let (n, mut block) = (self.len(), core::mem::take(&mut self.room.block));
        for first in (0..residuals.len()).step_by(Block::MOST_ROWS) {
            let rows = first..residuals.len().min(first + Block::MOST_ROWS);
            block.begin(rows.len(), n)?;
            block.column(n).copy_from_slice(&residuals[rows.clone()]);
            for j in 0..n {
                let (own, column) = (&entries[pattern.span(j)], block.column(j));
                if !pattern.is_sparse() {
                    column.copy_from_slice(&own[rows.clone()]);
                    continue;
                }
                let before = pattern.indices(j).partition_point(|&i| i < first);
                let places = pattern.indices(j).iter().zip(own).skip(before);
                places
                    .take_while(|(i, _)| **i < rows.end)
                    .for_each(|(i, e)| column[i - first] = *e);
            }
            if let Some(scales) = scales.map(|scales| &scales[rows]) {
                (0..=n).for_each(|j| {
                    block.column(j).iter_mut().zip(scales).for_each(|(e, s)| *e *= s)
                });
            }
            self.add_rows(&mut block);
        }
        self.room.block = block;
        Ok(())
    }

    /// Becomes that of some rows, each with its residual and with its entries by variable.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn set_rows<E, R: Iterator<Item = (usize, f64)> + Clone>(
        &mut self,
        (n, is_sparse): (usize, bool),
        rows: impl Iterator<Item = (f64, R)>,
    ) -> Result<(), Error<E>> {
        let (mut block, mut variables, mut value) = (Block::default(), Vec::new(), 0.0);
        let mut elements = self.take_elements().unwrap_or_default();
        elements.clear();
        self.begin(if is_sparse { 0 } else { n })?;
        for (residual, entries) in rows {
            value += residual * residual;
            variables.clear();
            variables.extend(entries.clone().map(|(j, _)| j));
            let width = if is_sparse { variables.len() } else { n };
            block.begin(1, width)?;
            block.column(width)[0] = residual;
            for (k, (j, entry)) in entries.enumerate() {
                block.column(if is_sparse { k } else { j })[0] = entry;
            }
            if is_sparse {
                elements.add_rows(&variables, &mut block)?;
                elements.add_cost(residual * residual);
            } else {
                self.add_rows(&mut block);
            }
        }
        if is_sparse {
            self.set_elements(n, elements);
        }
        self.value = value;
        Ok(())
    }

    /// Gives up its elements, if it has any, so that their memory can serve the next evaluation.
    pub fn take_elements(&mut self) -> Option<Elements> {
        self.sparse.as_mut().map(|own| core::mem::take(&mut own.elements))
    }

    /// Becomes that of a sparse Jacobian. The value is left at zero.
    pub fn set_elements(&mut self, n: usize, elements: Elements) {
        let mut sparse = self.sparse.take().unwrap_or_default();
        self.begin_vectors(n);
        self.factor.clear();
        sparse.elements = elements;
        sparse.elements.add_gradient(&mut self.gradient);
        sparse.norms.resize(n, 0.0);
        sparse.elements.column_norms(&mut sparse.norms);
        self.sparse = Some(sparse);
    }

    /// Whether it holds a sparse Jacobian, and no dense factor.
    pub fn is_sparse(&self) -> bool {
        self.sparse.is_some()
    }

    /// Takes the `errors` of a Jacobian that has been differenced, and then added. They shrink as the
    /// rows' scales have shrunk its columns.
    pub fn set_errors(&mut self, (pattern, entries): (&Pattern, &[f64]), errors: &[f64]) {
        self.derivatives = Derivatives::Differenced;
        for (j, error) in errors.iter().enumerate().filter(|(_, error)| **error > 0.0) {
            let unscaled = norm(entries[pattern.span(j)].iter().copied());
            self.errors[j] = (error / unscaled).min(1.0) * self.column_norm(j);
        }
    }

    /// Sets the gradient and the factor from the lower triangle of `2 J'J`, unless that has lost
    /// too many digits. Returns whether it did.
    pub fn set_normal_equations(&mut self, lower: &[f64], gradient: &[f64]) -> bool {
        self.gradient.copy_from_slice(gradient);
        self.is_by_cholesky =
            self.factor.cholesky(lower, gradient, WELL_CONDITIONED) && self.is_well_conditioned();
        self.is_by_cholesky
    }

    /// Whether the normal equations would have served.
    pub(crate) fn is_well_conditioned(&mut self) -> bool {
        self.is_by_cholesky
            || self.sparse.is_none()
                && self.factor.is_conditioned(WELL_CONDITIONED, &mut self.room.vector)
    }

    /// Becomes another, times `scale`.
    pub fn copy<E>(&mut self, other: &Self, scale: f64) -> Result<(), Error<E>> {
        self.begin_vectors(other.len());
        self.add_vectors(other, scale);
        if other.is_sparse() {
            self.factor.clear();
            return self.add_sparse(other, scale);
        }
        self.factor.copy(&other.factor, Float::sqrt(scale))
    }

    /// Becomes a sparse one, with each element's curvature along a `step` times its ratio.
    pub(crate) fn copy_with_curvatures(
        &mut self,
        other: &Self,
        step: &[f64],
        ratios: &[f64],
    ) -> Result<(), Error> {
        let mut sparse = self.sparse.take().unwrap_or_default();
        other.sparse.iter().try_for_each(|own| sparse.copy_with_curvatures(own, step, ratios))?;
        self.begin_vectors(other.len());
        self.add_vectors(other, 1.0);
        self.sparse = Some(sparse);
        Ok(())
    }

    fn add_vectors(&mut self, other: &Self, scale: f64) {
        self.value += scale * other.value;
        self.gradient.iter_mut().zip(&other.gradient).for_each(|(sum, own)| *sum += scale * own);
        let errors = self.errors.iter_mut().zip(&other.errors);
        errors.for_each(|(sum, own)| *sum = hypot(*sum, Float::sqrt(scale) * own));
        self.is_reweighted |= other.is_reweighted;
        if other.derivatives > self.derivatives {
            self.derivatives = other.derivatives;
        }
    }

    /// Adds another, times `scale`.
    pub fn add<E>(&mut self, other: &Self, scale: f64) -> Result<(), Error<E>> {
        self.add_vectors(other, scale);
        self.is_by_cholesky = false;
        if self.is_sparse() || other.is_sparse() {
            return self.add_sparse(other, scale);
        }
        let (root, block) = (Float::sqrt(scale), &mut self.room.block);
        self.factor.add_entries(other.len(), block, |i, j| root * other.factor.row(i)[j])
    }

    /// The sum is sparse if either is.
    fn add_sparse<E>(&mut self, other: &Self, scale: f64) -> Result<(), Error<E>> {
        let SparseJacobian { elements, norms, .. } = &mut **self.sparse.get_or_insert_default();
        elements.append_dense(&self.factor, 1.0)?;
        self.factor.clear();
        match &other.sparse {
            Some(other) => elements.append(&other.elements, Float::sqrt(scale))?,
            None => elements.append_dense(&other.factor, Float::sqrt(scale))?,
        }
        norms.resize(other.len(), 0.0);
        elements.column_norms(norms);
        Ok(())
    }

    /// Becomes that of a dense `inner` at `Ax`, for `n` variables. `transpose` adds `A'` times a vector.
    pub fn compose<E>(
        &mut self,
        (inner, n): (&Self, usize),
        transpose: &dyn Fn(&[f64], &mut [f64]),
    ) -> Result<(), Error<E>> {
        self.begin(n)?;
        (self.value, self.derivatives, self.is_reweighted) =
            (inner.value, inner.derivatives, inner.is_reweighted);
        transpose(&inner.gradient, &mut self.gradient);
        let Room { block, vector: image } = &mut *self.room;
        image.resize(n + 1, 0.0);
        for first in (0..inner.len()).step_by(Block::MOST_ROWS) {
            let count = Block::MOST_ROWS.min(inner.len() - first);
            block.begin(count, n)?;
            for i in 0..count {
                let (row, residual) = inner.factor.row(first + i).split_at(inner.len());
                image.fill(0.0);
                transpose(row, &mut image[..n]);
                image[n] = residual[0];
                image.iter().enumerate().for_each(|(j, &entry)| block.column(j)[i] = entry);
            }
            self.factor.add_rows(block);
        }
        let share = (0..inner.len()).map(|j| inner.errors[j] / inner.column_norm(j));
        let share = share.fold(0.0, f64::max);
        (0..n).for_each(|j| self.errors[j] = share * self.factor.column_norm(j));
        Ok(())
    }

    /// Collective. Becomes the sum over the ranks, to the same bits on all, with `whole` for room.
    /// Both have been begun, so that nothing can fail here.
    pub(super) fn add_over(&mut self, team: &Team, whole: &mut Self) {
        let (n, mut block) = (self.len(), Block::default());
        let mut value = [self.value];
        self.errors.iter_mut().for_each(|error| *error *= *error);
        let mut most = [f64::from(self.derivatives as u8), self.is_reweighted.into()];
        team.combine(&mut [&mut value, &mut self.gradient, &mut self.errors], &mut most);
        self.errors.iter_mut().for_each(|error| *error = Float::sqrt(*error));
        let kinds = [Derivatives::Automatic, Derivatives::HandCoded, Derivatives::Differenced];
        (self.value, self.derivatives, self.is_reweighted) =
            (value[0], kinds[most[0] as usize], most[1] > 0.0);
        let rows_at_once = (Block::MOST_ROWS / team.count()).max(1);
        for own in self.factor.entries.chunks(rows_at_once * (n + 1)) {
            let all = team.gather(own);
            let entry = |i: usize, j: usize| all[i * (n + 1) + j];
            let added: Result<(), Error> =
                whole.factor.add_entries(all.len() / (n + 1), &mut block, entry);
            whole.value += if added.is_ok() { 0.0 } else { f64::NAN };
        }
        self.value += team.sum(whole.value);
        core::mem::swap(&mut self.factor, &mut whole.factor);
        self.is_by_cholesky = false;
    }

    /// `g's`. A variable that does not move may have an infinite derivative.
    pub(crate) fn directional_derivative(&self, step: &[f64]) -> f64 {
        self.gradient.iter().zip(step).filter(|(_, s)| **s != 0.0).map(|(g, s)| g * s).sum()
    }

    /// The norm of a column of `J`.
    pub fn column_norm(&self, j: usize) -> f64 {
        match &self.sparse {
            Some(sparse) => sparse.norms[j],
            None => self.factor.column_norm(j),
        }
    }

    /// Writes all those norms.
    pub(crate) fn column_norms(&self, norms: &mut Vec<f64>) {
        norms.resize(self.len(), 0.0);
        match &self.sparse {
            Some(sparse) => norms.copy_from_slice(&sparse.norms),
            None => self.factor.column_norms(norms),
        }
    }

    /// How near a column of this `norm` may be to the span of the others, and still be in it.
    pub(crate) fn rank_tolerance(&self, j: usize, norm: f64) -> f64 {
        (RANK_MARGIN * self.errors[j].max(ROUNDING_ERROR * norm)).max(f64::MIN_POSITIVE)
    }
}
