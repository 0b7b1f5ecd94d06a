//! A fit's active constraints, which confine its errors to the null space of their gradients.
//!
//! Least squares takes them as rows of great weight, which is Lawson and Hanson's method of
//! weighting, so a sparse factor stays sparse. A likelihood's covariance is projected.

use mspg_core::internal::Linearisation;
use mspg_core::internal::constrained::active_jacobian;
use mspg_core::{Error, Solution};
use nalgebra::DMatrix;

/// An entry of such a row is this many times the norm of its column in the data. Errors are off by
/// about the inverse of its square.
const WEIGHT: f64 = 1e5;
/// A row's weight is set by its least entry, unless that is below this share of its largest.
const LEAST_SHARE: f64 = 1e-3;
/// Rows are dependent to within this share, which allows for finite differences.
const DEPENDENT: f64 = 1e-8;
/// A Hessian gains the rows times this weight, to be definite outside their null space too.
const CONVEXIFYING_WEIGHT: f64 = 1e2;

/// The gradients of the active constraints in the free variables.
#[derive(Default)]
pub(crate) struct ActiveRows {
    /// Each is scaled so that its entries are about the norms of their columns.
    rows: Vec<Vec<(usize, f64)>>,
    /// Their rank.
    pub rank: usize,
}

impl ActiveRows {
    /// Takes from `free` the variables that the rows alone determine. `norm` gives the root of the
    /// objective's curvature in a variable.
    pub(super) fn new(
        fit: &Solution,
        free: &mut Vec<usize>,
        norm: impl Fn(usize) -> f64,
    ) -> Result<Self, Error> {
        let scaled = |row: &[(usize, usize, f64)]| {
            let entries = row.iter().map(|&(_, j, entry)| (j, entry));
            let entries = entries.filter(|(j, _)| free.binary_search(j).is_ok());
            let ratios = entries.clone().map(|(j, entry)| norm(j) / entry.abs());
            let ratios = ratios.filter(|ratio| ratio.is_normal());
            let least = ratios.clone().fold(f64::INFINITY, f64::min);
            let scale = ratios.reduce(f64::max).map_or(1.0, |most| most.min(least / LEAST_SHARE));
            entries.map(|(j, entry)| (j, scale * entry)).collect()
        };
        let rows = active_jacobian(fit).chunk_by(|a, b| a.0 == b.0).map(scaled).collect();
        let mut own = Self { rows, rank: 0 };
        if !own.rows.is_empty() {
            let mut alone = own.linearisation((fit.x.len(), true), 1.0)?;
            alone.errors = (0..fit.x.len()).map(|j| DEPENDENT * alone.column_norm(j)).collect();
            let (inverse, before) = (alone.factored_inverse(free)?, free.len());
            free.retain(|&j| inverse.is_undetermined[j]);
            own.rank = inverse.rank - (before - free.len());
        }
        Ok(own)
    }

    fn linearisation(&self, shape: (usize, bool), weight: f64) -> Result<Linearisation, Error> {
        let mut sum = Linearisation::default();
        let rows = self.rows.iter().map(|row| row.iter().map(move |&(j, own)| (j, weight * own)));
        sum.set_rows(shape, rows.map(|entries| (0.0, entries))).map(|()| sum)
    }

    /// Adds them to a fit's own rows.
    pub(super) fn add_to(&self, squares: &mut Linearisation) -> Result<(), Error> {
        if self.rank == 0 {
            return Ok(());
        }
        let shape = (squares.gradient.len(), squares.is_sparse());
        squares.add(&self.linearisation(shape, WEIGHT)?, 1.0)
    }

    /// Their matrix `A`, over the `free` variables.
    fn matrix(&self, free: &[usize]) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.rows.len(), free.len());
        for (i, row) in self.rows.iter().enumerate() {
            for (k, entry) in
                row.iter().filter_map(|(j, own)| Some((free.binary_search(j).ok()?, own)))
            {
                matrix[(i, k)] = *entry;
            }
        }
        matrix
    }

    /// The Hessian over the `free` variables, plus a multiple of `A'A`.
    pub(super) fn convexify(&self, hessian: DMatrix<f64>, free: &[usize]) -> DMatrix<f64> {
        if self.rank == 0 {
            return hessian;
        }
        let rows = self.matrix(free) * CONVEXIFYING_WEIGHT;
        hessian + rows.tr_mul(&rows)
    }

    /// From the inverse `C` of that, `C - CA'(ACA')⁺AC`, which does not depend on the multiple.
    pub(super) fn project(&self, inverse: &mut DMatrix<f64>, free: &[usize]) {
        let rows = self.matrix(free).qr().unpack_r();
        let image = &rows * &*inverse;
        let eigen = (&image * rows.transpose()).symmetric_eigen();
        let mut order: Vec<usize> = (0..rows.nrows()).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        for &k in order.iter().take(self.rank) {
            let direction = image.tr_mul(&eigen.eigenvectors.column(k));
            inverse.ger(-eigen.eigenvalues[k].recip(), &direction, &direction, 1.0);
        }
        inverse.fill_upper_triangle_with_lower_triangle();
    }
}
