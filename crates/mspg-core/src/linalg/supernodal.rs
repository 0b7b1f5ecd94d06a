//! faer's sparse Cholesky factorisation, in an order that keeps the fill small.

use super::rows::Rows;
use crate::problem::{Error, reserve};
use alloc::{sync::Arc, vec::Vec};
use core::mem::MaybeUninit;
use faer::{
    Conj, MatMut, Par, Side,
    dyn_stack::MemStack,
    sparse::{
        SparseColMatRef, SymbolicSparseColMatRef,
        linalg::cholesky::{
            LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
            factorize_symbolic_cholesky,
        },
    },
};

const WHAT: &str = "the Hessian's factor";

#[derive(Clone, Debug, Default)]
pub(super) struct Supernodal {
    /// Our lower triangle by rows is faer's upper one by columns.
    starts: Vec<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
    symbolic: Option<Arc<SymbolicCholesky<usize>>>,
    factor: Vec<f64>,
    scratch: Vec<MaybeUninit<u8>>,
}

impl Supernodal {
    /// Orders the matrix, unless it has the last one's pattern. Gives the bytes that factoring it
    /// takes, its factor's entries, and the products.
    pub(super) fn analyse(&mut self, matrix: &Rows) -> Result<(usize, usize, f64), Error> {
        let (n, count) = (matrix.len(), matrix.count());
        let columns = |i: usize| matrix.row(i).iter().map(|&(j, _)| j as usize);
        let is_same = |i: usize| {
            columns(i).eq(self.indices[self.starts[i]..self.starts[i + 1]].iter().copied())
        };
        let symbolic = match self.symbolic.take() {
            Some(symbolic) if symbolic.nrows() == n && (0..n).all(is_same) => symbolic,
            _ => {
                reserve(&mut self.starts, n + 1, WHAT)?;
                reserve(&mut self.indices, count, WHAT)?;
                self.indices.clear();
                self.starts.clear();
                self.starts.push(0);
                for i in 0..n {
                    self.indices.extend(columns(i));
                    self.starts.push(self.indices.len());
                }
                let (pattern, order) = (self.pattern(), SymmetricOrdering::Amd);
                factorize_symbolic_cholesky(pattern, Side::Upper, order, Default::default())
                    .map_err(|_| Error::OutOfMemory { what: WHAT, bytes: 64 * count as u128 })?
                    .into()
            }
        };
        let entries = symbolic.len_val();
        let numbers = entries.saturating_add(2 * count).saturating_mul(size_of::<f64>());
        let sizes =
            (numbers.saturating_add(scratch_bytes(&symbolic)), entries, products(&symbolic));
        self.symbolic = Some(symbolic);
        Ok(sizes)
    }

    /// Finds the memory for the matrix last analysed.
    pub(super) fn reserve(&mut self) -> Result<(), Error> {
        let Some(symbolic) = &self.symbolic else { return Ok(()) };
        reserve(&mut self.values, self.indices.len(), WHAT)?;
        reserve(&mut self.factor, symbolic.len_val(), WHAT)?;
        reserve(&mut self.scratch, scratch_bytes(symbolic), WHAT)?;
        self.factor.resize(symbolic.len_val(), 0.0);
        self.scratch.resize(scratch_bytes(symbolic), MaybeUninit::uninit());
        Ok(())
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, usize> {
        let n = self.starts.len() - 1;
        SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &self.indices)
    }

    /// Returns whether the shifted matrix is positive definite.
    pub(super) fn factor(&mut self, matrix: &Rows, shifts: &[f64]) -> bool {
        let is_held = |i: usize| shifts[i] == f64::INFINITY;
        self.values.clear();
        for (i, shift) in shifts.iter().enumerate() {
            let (before, diagonal) = matrix.split(i);
            let kept = |&(j, value): &(u32, f64)| {
                if is_held(i) || is_held(j as usize) { 0.0 } else { value }
            };
            self.values.extend(before.iter().map(kept));
            self.values.push(if is_held(i) { 1.0 } else { diagonal + shift });
        }
        let Self { starts, indices, values, symbolic: Some(symbolic), factor, scratch } = self
        else {
            return false;
        };
        let pattern =
            SymbolicSparseColMatRef::new_checked(shifts.len(), shifts.len(), starts, None, indices);
        let (matrix, stack) = (SparseColMatRef::new(pattern, values), MemStack::new(scratch));
        let (side, exact, usual) = (Side::Upper, Default::default(), Default::default());
        symbolic.factorize_numeric_llt(factor, matrix, side, exact, Par::Seq, stack, usual).is_ok()
    }

    pub(super) fn solve(&mut self, shifts: &[f64], vector: &mut [f64]) {
        let Some(symbolic) = &self.symbolic else { return };
        for (entry, _) in vector.iter_mut().zip(shifts).filter(|(_, s)| **s == f64::INFINITY) {
            *entry = 0.0;
        }
        let column = MatMut::from_column_major_slice_mut(vector, shifts.len(), 1);
        let stack = MemStack::new(&mut self.scratch);
        LltRef::new(symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            stack,
        );
    }
}

fn scratch_bytes(symbolic: &SymbolicCholesky<usize>) -> usize {
    let to_factor = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
    to_factor.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)).unaligned_bytes_required()
}

/// A column takes half the square of its height.
fn products(symbolic: &SymbolicCholesky<usize>) -> f64 {
    let of_column = |height: usize| 0.5 * height as f64 * height as f64;
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(columns) => {
            columns.col_ptr().windows(2).map(|ends| of_column(ends[1] - ends[0])).sum()
        }
        SymbolicCholeskyRaw::Supernodal(nodes) => (0..nodes.n_supernodes())
            .flat_map(|k| {
                let width = nodes.supernode_end()[k] - nodes.supernode_begin()[k];
                (1..=width).map(move |own| of_column(own + nodes.supernode(k).pattern().len()))
            })
            .sum(),
    }
}
