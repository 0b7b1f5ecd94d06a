//! A sparse `[J r]`, as a list of elements: groups of rows that read the same variables.
//!
//! An element with as many rows as variables is replaced by its triangular factor, so a dataset
//! takes the same room however long it is.

use crate::{
    linalg::{
        block::Block,
        triangular::{Triangular, WELL_CONDITIONED},
        vectors::{hypot, norm, rows},
    },
    problem::{EmptyOnClone, Error, grow},
};
use alloc::vec::Vec;
use core::ops::Range;
use num_traits::Float;

const WHAT: &str = "the sparse Jacobian";

/// The rows of a sparse least-squares problem.
#[derive(Clone, Debug, Default)]
pub struct Elements {
    /// Where each element's variables end, and where its entries do.
    pub(super) ends: Vec<[usize; 2]>,
    /// The cost of each one's rows.
    pub(super) costs: Vec<f64>,
    pub(super) variables: Vec<usize>,
    /// Beside each of those variables, the element's part of `2 J'r`, and the norm of its column.
    pub(super) gradients: Vec<f64>,
    pub(super) norms: Vec<f64>,
    /// Row by row, each with its residual last.
    entries: Vec<f64>,
    /// So many elements take no more rows.
    closed: usize,
    room: EmptyOnClone<(Triangular, Block, Vec<f64>)>,
}

impl Elements {
    /// Becomes that of no rows.
    pub fn clear(&mut self) {
        self.ends.clear();
        self.costs.clear();
        self.variables.clear();
        self.gradients.clear();
        self.norms.clear();
        self.entries.clear();
        self.closed = 0;
    }

    /// Makes the next rows begin an element, even if they read the same variables as the last.
    pub fn close(&mut self) {
        self.closed = self.len();
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    fn starts(&self, element: usize) -> [usize; 2] {
        element.checked_sub(1).map_or([0; 2], |before| self.ends[before])
    }

    /// The places of an element's variables.
    #[inline]
    pub(super) fn span(&self, element: usize) -> Range<usize> {
        self.starts(element)[0]..self.ends[element][0]
    }

    /// An element's variables and entries.
    #[inline]
    pub(super) fn get(&self, element: usize) -> (&[usize], &[f64]) {
        let ([first, start], [last, end]) = (self.starts(element), self.ends[element]);
        (&self.variables[first..last], &self.entries[start..end])
    }

    pub(super) fn get_mut(&mut self, element: usize) -> (&[usize], &mut [f64]) {
        let ([first, start], [last, end]) = (self.starts(element), self.ends[element]);
        (&self.variables[first..last], &mut self.entries[start..end])
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[usize], &[f64])> {
        (0..self.len()).map(|element| self.get(element))
    }

    /// Adds some rows, whose columns belong to these distinct `variables`, and overwrites them.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn add_rows<E>(&mut self, variables: &[usize], block: &mut Block) -> Result<(), Error<E>> {
        let k = variables.len();
        if k == 0 {
            return Ok(());
        } else if self.len() == self.closed || self.get(self.len() - 1).0 != variables {
            self.begin_element(variables)?;
        }
        let [first, start] = self.starts(self.len() - 1);
        block.add_gradient(&mut self.gradients[first..]);
        let Self { entries, norms, room: EmptyOnClone((triangle, earlier, _)), .. } = self;
        let held = (entries.len() - start) / (k + 1);
        grow(entries, (k - held).min(block.rows()) * (k + 1), WHAT)?;
        if held + block.rows() < k {
            (0..block.rows()).for_each(|i| entries.extend(block.row(i)));
        } else {
            triangle.begin(k)?;
            match held == k {
                true => triangle.entries.copy_from_slice(&entries[start..]),
                false => {
                    triangle.add_entries(held, earlier, |i, j| entries[start + i * (k + 1) + j])?
                }
            }
            triangle.add_rows(block);
            entries.truncate(start);
            entries.extend_from_slice(&triangle.entries);
        }
        for (j, own) in norms[first..].iter_mut().enumerate() {
            *own = norm(rows(&entries[start..], k + 1).map(|row| row[j]));
        }
        self.ends.last_mut().into_iter().for_each(|ends| ends[1] = entries.len());
        Ok(())
    }

    /// Adds an element by the lower triangle of its `2 J'J` and by its `2 J'r`, unless those have lost
    /// too many digits. Returns whether it did.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn add_normal_equations<E>(
        &mut self,
        variables: &[usize],
        lower: &[f64],
        gradient: &[f64],
    ) -> Result<bool, Error<E>> {
        let (k, (triangle, _, room)) = (variables.len(), &mut *self.room);
        triangle.begin(k)?;
        if !(k > 0
            && triangle.cholesky(lower, gradient, WELL_CONDITIONED)
            && triangle.is_conditioned(WELL_CONDITIONED, room))
        {
            return Ok(false);
        }
        self.grow([1, k, k * (k + 1)])?;
        self.variables.extend_from_slice(variables);
        self.gradients.extend_from_slice(gradient);
        self.norms.extend((0..k).map(|j| Float::sqrt(0.5 * lower[j * (j + 3) / 2])));
        self.entries.extend_from_slice(&self.room.0.0.entries);
        self.ends.push([self.variables.len(), self.entries.len()]);
        self.costs.push(0.0);
        Ok(true)
    }

    /// Adds the cost of the rows that were added last, or NaN if that is not known.
    #[inline]
    pub fn add_cost(&mut self, cost: f64) {
        self.costs[self.closed..].last_mut().into_iter().for_each(|own| *own += cost);
    }

    fn begin_element<E>(&mut self, variables: &[usize]) -> Result<(), Error<E>> {
        self.grow([1, variables.len(), 0])?;
        self.variables.extend_from_slice(variables);
        self.gradients.resize(self.variables.len(), 0.0);
        self.norms.resize(self.variables.len(), 0.0);
        self.ends.push([self.variables.len(), self.entries.len()]);
        self.costs.push(0.0);
        Ok(())
    }

    fn grow<E>(&mut self, [elements, variables, entries]: [usize; 3]) -> Result<(), Error<E>> {
        grow(&mut self.ends, elements, WHAT)?;
        grow(&mut self.costs, elements, WHAT)?;
        grow(&mut self.variables, variables, WHAT)?;
        grow(&mut self.gradients, variables, WHAT)?;
        grow(&mut self.norms, variables, WHAT)?;
        grow(&mut self.entries, entries, WHAT)
    }

    /// Adds the rows of another, each times `factor`.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn append<E>(&mut self, other: &Self, factor: f64) -> Result<(), Error<E>> {
        self.grow([other.len(), other.variables.len(), other.entries.len()])?;
        let [variables, entries] = self.starts(self.len());
        self.ends.extend(other.ends.iter().map(|ends| [variables + ends[0], entries + ends[1]]));
        self.costs.extend(other.costs.iter().map(|own| factor * factor * own));
        self.variables.extend_from_slice(&other.variables);
        self.gradients.extend(other.gradients.iter().map(|own| factor * factor * own));
        self.norms.extend(other.norms.iter().map(|own| factor * own));
        self.entries.extend(other.entries.iter().map(|own| factor * own));
        Ok(())
    }

    /// Adds the rows of a dense factor, each times `factor`, for the sake of the model alone. One
    /// that is mostly zeros, as that of a prior is, leaves the whole sparse.
    pub(crate) fn append_dense<E>(
        &mut self,
        dense: &Triangular,
        factor: f64,
    ) -> Result<(), Error<E>> {
        const SPARSE: usize = 8;
        let (n, mut variables) = (dense.len(), Vec::new());
        let is_full = SPARSE * dense.entries.iter().filter(|own| **own != 0.0).count() > n * n;
        for i in 0..n {
            let row = dense.row(i);
            variables.clear();
            variables.extend((0..n).filter(|&j| is_full || row[j] != 0.0));
            if variables.is_empty() {
                continue;
            } else if !is_full || i == 0 {
                self.begin_element(&variables)?;
                self.add_cost(f64::NAN);
            }
            grow(&mut self.entries, variables.len() + 1, WHAT)?;
            self.entries.extend(variables.iter().chain([&n]).map(|&j| factor * row[j]));
            let norms = self.norms.iter_mut().rev().zip(variables.iter().rev());
            norms.for_each(|(norm, &j)| *norm = hypot(*norm, factor * row[j]));
            self.ends.last_mut().into_iter().for_each(|ends| ends[1] = self.entries.len());
        }
        Ok(())
    }
}
