//! `(J'J)⁻¹`, from a linearisation: as a matrix, or as a factor that gives any of its entries.

use super::{
    linearisation::{Linearisation, RANK_MARGIN},
    sparse::{Layout, null_support},
};
use crate::{
    linalg::{Block, Elements, SparseFactor, System, Tree, Triangular, norm},
    problem::{Budget, Error, grow, reserve},
};
use alloc::{boxed::Box, sync::Arc, vec, vec::Vec};

const WHAT: &str = "the covariance";
/// It is found once, so QR is worth more products than it is for a step.
const QR_ALLOWANCE: f64 = 2e9;

/// From [`Linearisation::inverse`].
#[derive(Debug)]
pub struct Inverse {
    /// `(J'J)⁻¹`.
    pub matrix: Vec<f64>,
    /// The roots of its diagonal, which overflow later than that does.
    pub roots: Vec<f64>,
    /// The Gauss-Newton step in those columns.
    pub step: Vec<f64>,
}

/// A generalised inverse of `J'J`, from [`Linearisation::factored_inverse`]. Its vectors are by variable.
#[derive(Clone, Debug)]
pub struct FactoredInverse {
    factor: Root,
    /// The roots of its diagonal.
    pub roots: Vec<f64>,
    /// The Gauss-Newton step.
    pub step: Vec<f64>,
    /// Whether each has a part in a null vector, or no finite derivative. Only the other entries mean anything.
    pub is_undetermined: Vec<bool>,
    /// The rank of `J`.
    pub rank: usize,
}

/// The factor `R` of `J`, or its inverse.
#[derive(Clone, Debug)]
enum Root {
    Sparse(Box<SparseFactor>),
    /// A row of `R⁻¹` for each variable, each as long as the rank.
    DenseInverse(Vec<f64>),
}

impl FactoredInverse {
    /// The root of `g' (J'J)⁻¹ g`, from the entries of `g` that are not zero.
    pub fn root_of_form(&self, g: &[(usize, f64)]) -> f64 {
        match &self.factor {
            Root::Sparse(factor) => {
                norm(factor.solve_sparse(g.iter().copied()).iter().map(|entry| entry.1))
            }
            Root::DenseInverse(rows) => norm(
                (0..self.rank)
                    .map(|i| g.iter().map(|&(j, own)| own * rows[j * self.rank + i]).sum()),
            ),
        }
    }

    /// Itself, or else a column that depends on the others.
    fn of_full_rank(self, columns: &[usize]) -> Result<Self, usize> {
        let Root::Sparse(factor) = &self.factor else { return Ok(self) };
        columns.iter().find(|&&j| !factor.is_independent(j)).map_or(Ok(self), |&j| Err(j))
    }

    /// The rows and columns of some variables, times the square of `scale`.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn block<E>(&self, variables: &[usize], scale: f64) -> Result<Vec<f64>, Error<E>> {
        let (k, mut matrix) = (variables.len(), Vec::new());
        reserve(&mut matrix, k.saturating_mul(k), WHAT)?;
        matrix.resize(k * k, 0.0);
        let factor = match &self.factor {
            Root::Sparse(factor) => factor,
            Root::DenseInverse(rows) => {
                let row = |i: usize| {
                    rows[variables[i] * self.rank..][..self.rank].iter().map(|own| scale * own)
                };
                products(row, (k, &mut matrix));
                return Ok(matrix);
            }
        };
        // The block is `Y'Y` for the sparse `Y = R⁻ᵀ E`, which is gathered by rows.
        let mut entries = Vec::new();
        for (i, &j) in variables.iter().enumerate() {
            let column = factor.solve_sparse([(j, scale)].into_iter());
            grow(&mut entries, column.len(), WHAT)?;
            entries.extend(column.into_iter().map(|(row, entry)| (row, i, entry)));
        }
        entries.sort_by_key(|entry| entry.0);
        for row in entries.chunk_by(|a, b| a.0 == b.0) {
            for &(_, i, a) in row {
                row.iter().for_each(|&(_, j, b)| matrix[i * k + j] += a * b);
            }
        }
        Ok(matrix)
    }
}

/// Writes the inner products of `k` rows.
fn products<R: Iterator<Item = f64>>(row: impl Fn(usize) -> R, (k, matrix): (usize, &mut [f64])) {
    for i in 0..k {
        for j in 0..=i {
            let product = row(i).zip(row(j)).map(|(a, b)| a * b).sum();
            (matrix[i * k + j], matrix[j * k + i]) = (product, product);
        }
    }
}

impl Linearisation {
    /// With the margin taken twice, the smallest pivot is right to a few per cent at worst.
    fn inverse_tolerance(&self, j: usize, growth: f64) -> f64 {
        RANK_MARGIN * self.rank_tolerance(j, growth * self.column_norm(j))
    }

    /// The inverse over some columns, in time and memory that go with the entries of the factor.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn factored_inverse(&self, columns: &[usize]) -> Result<FactoredInverse, Error> {
        // A well-conditioned Jacobian has no null vectors to look for.
        if self.is_by_cholesky
            && let Ok(inverse) = self.inverse_of_factor(columns)?
        {
            return Ok(inverse);
        }
        self.factored(columns, QR_ALLOWANCE)
    }

    fn factored(&self, columns: &[usize], qr_allowance: f64) -> Result<FactoredInverse, Error> {
        let (n, (mut of_dense, mut norms, mut layout)) =
            (self.len(), <(Elements, _, Layout)>::default());
        of_dense.append_dense(&self.factor, 1.0)?;
        self.column_norms(&mut norms);
        let jacobian = (self.sparse.as_ref().map_or(&of_dense, |own| &own.elements), &norms[..]);
        let tree = Tree::new(n, jacobian.0, Budget::new(u128::MAX), &|_| Ok(()))?;
        layout.set(&Arc::new(tree), jacobian, &self.errors)?;
        let (mut is_free, mut step) = (vec![false; n], vec![0.0; n]);
        columns.iter().for_each(|&j| is_free[j] = self.gradient[j].is_finite() && norms[j] > 0.0);
        let tolerance = |j: usize, growth: f64| self.inverse_tolerance(j, growth);
        let system = System {
            qr_allowance,
            is_for_step: false,
            ..layout.system(jacobian, (&is_free, &step), &tolerance)
        };
        let mut factor = SparseFactor::default();
        factor.factor(&system)?;
        let roots = factor.inverse_roots(&norms)?;
        let mut is_undetermined = null_support(&system, &factor, Some(&roots))?;
        columns.iter().for_each(|&j| is_undetermined[j] |= !is_free[j]);
        factor.least_squares(&mut step);
        let rank = columns.iter().filter(|&&j| factor.is_independent(j)).count();
        Ok(FactoredInverse {
            roots,
            factor: Root::Sparse(factor.into()),
            step,
            is_undetermined,
            rank,
        })
    }

    /// `(J'J)⁻¹` over some columns, row by row, with the roots of its diagonal.
    ///
    /// # Errors
    ///
    /// The inner one names a column that depends on the others, as far as their errors can tell.
    pub fn inverse<E>(&self, columns: &[usize]) -> Result<Result<Inverse, usize>, Error<E>> {
        let inverse = match self.sparse {
            None => self.inverse_of_factor(columns)?,
            Some(_) => {
                self.factored(columns, f64::INFINITY).map_err(Error::retype)?.of_full_rank(columns)
            }
        };
        let inverse = match inverse {
            Ok(inverse) => inverse,
            Err(dependent) => return Ok(Err(dependent)),
        };
        let [roots, step] =
            [&inverse.roots, &inverse.step].map(|all| columns.iter().map(|&j| all[j]).collect());
        Ok(Ok(Inverse { matrix: inverse.block(columns, 1.0)?, roots, step }))
    }

    /// The same for a dense factor, by its inverse.
    fn inverse_of_factor<E>(
        &self,
        columns: &[usize],
    ) -> Result<Result<FactoredInverse, usize>, Error<E>> {
        let (k, mut factor) = (columns.len(), Triangular::default());
        if columns.iter().copied().eq(0..self.len()) {
            factor.copy(&self.factor, 1.0)?;
        } else {
            let z = |i: usize| self.factor.row(i)[self.len()];
            factor.select(&self.factor, columns, z, &mut Block::default())?;
        }
        let (mut order, mut room): (Vec<usize>, _) = ((0..k).collect(), Vec::new());
        let rank = match self.is_by_cholesky {
            true => k,
            false => factor.reveal_rank(
                &mut order,
                |place| self.inverse_tolerance(columns[place], 1.0),
                &mut room,
            ),
        };
        if let Some(&dependent) = order.get(rank) {
            return Ok(Err(columns[dependent]));
        }
        let (n, mut rows) = (self.len(), room);
        let (mut step, mut roots) = (vec![0.0; n], vec![0.0; n]);
        reserve(&mut rows, n * k, WHAT)?;
        order.iter_mut().for_each(|place| *place = columns[*place]);
        factor.least_squares(&order, &mut rows, &mut step);
        rows.clear();
        rows.resize(n * k, 0.0);
        for (i, &j) in order.iter().enumerate() {
            let row = &mut rows[j * k..][..k];
            row[i] = 1.0;
            factor.solve_transposed(row);
            roots[j] = norm(row.iter().copied());
        }
        let (factor, is_undetermined) = (Root::DenseInverse(rows), vec![false; n]);
        Ok(Ok(FactoredInverse { factor, roots, step, is_undetermined, rank }))
    }
}
