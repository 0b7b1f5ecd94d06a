//! Chooses how to factor: by the normal equations while they serve, and otherwise by QR.

use super::{elements::Elements, factor::SparseFactor, tree::Tree};
use crate::{
    linalg::{pivoted::SUSPECT_PIVOT, triangular::WELL_CONDITIONED},
    problem::{Error, reserve},
};
use alloc::sync::Arc;
use num_traits::Float;

/// QR is always affordable at this many times the work of the normal equations.
const QR_ADVANTAGE: f64 = 20.0;
/// Where it is not, the normal equations serve down to this singular value, with about four digits.
const TOLERABLE: f64 = 1e-6;
/// Singular normal equations are damped by this share of their diagonal, or by the least multiple of
/// it by the second number that makes them positive definite.
const LEAST_SHIFT: f64 = 1e-13;
const SHIFT_GROWTH: f64 = 100.0;

/// The problem of minimising `|Js + r|^2 + |Ds|^2` over some entries of `s`.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    pub elements: &'a Elements,
    pub tree: &'a Arc<Tree>,
    /// From [`normal_equations`](super::normal_equations).
    pub normal: &'a [f64],
    /// The norms of the columns of `J`.
    pub norms: &'a [f64],
    pub is_free: &'a [bool],
    /// The other entries of `s`, with zeros for the free ones.
    pub fixed: &'a [f64],
    /// If not, `r` is taken as zero.
    pub has_residuals: bool,
    /// The diagonal of `D`.
    pub damping: &'a dyn Fn(usize) -> f64,
    /// How near a column may be to the span of the others, and still be in it, if its rounding
    /// has grown by a given factor.
    pub tolerance: &'a dyn Fn(usize, f64) -> f64,
    /// The largest relative error of a differenced column.
    pub column_error: f64,
    /// The products that QR may take in any case.
    pub qr_allowance: f64,
    /// If not, QR is the last resort, whatever it takes.
    pub is_for_step: bool,
}

impl System<'_> {
    /// Rotations may take each row through the widest front. The normal equations never do.
    fn affords_qr(&self) -> bool {
        let square = |k: usize| Float::powi(k as f64, 2);
        let (mut qr, mut cholesky) = (0.0, 0.0);
        for (variables, entries) in self.elements.iter() {
            let rows = (entries.len() / (variables.len() + 1)) as f64;
            qr += 2.0 * rows * square(self.tree.widest);
            cholesky += 0.5 * rows * square(variables.len());
        }
        let fronts = self.tree.fronts.iter();
        cholesky +=
            fronts.map(|own| own.pivots.len() as f64 * square(own.width())).sum::<f64>() / 6.0;
        qr <= self.qr_allowance.max(QR_ADVANTAGE * cholesky)
    }
}

impl SparseFactor {
    /// Returns whether it has found a factor.
    pub(crate) fn factor(&mut self, system: &System<'_>) -> Result<bool, Error> {
        self.tree = Arc::clone(system.tree);
        let lengths = [self.tree.entries(), system.norms.len()];
        for (vector, length) in [&mut self.entries, &mut self.vector].into_iter().zip(lengths) {
            reserve(vector, length, "the Jacobian's factor")?;
            vector.resize(length, 0.0);
        }
        let is_factored = self.by_cholesky(system);
        let is_definite = is_factored && !self.is_rank_deficient;
        let least = WELL_CONDITIONED.max(SUSPECT_PIVOT * system.column_error);
        if is_definite && self.is_conditioned(system.norms, least) {
            return Ok(true);
        }
        let affords_qr = system.affords_qr();
        if !affords_qr && is_factored && self.is_conditioned(system.norms, TOLERABLE) {
            return Ok(true);
        } else if affords_qr || !system.is_for_step {
            return self.by_givens(system).map(|()| true);
        }
        // A step need not be exact, so long as it decreases the model.
        let shares = core::iter::successors(Some(LEAST_SHIFT), |share| Some(SHIFT_GROWTH * share));
        Ok(is_definite
            || shares.take_while(|&share| share < 1.0).any(|share| {
                let damping =
                    &|j: usize| (system.damping)(j).max(Float::sqrt(share) * system.norms[j]);
                self.by_cholesky(&System { damping, ..*system }) && !self.is_rank_deficient
            }))
    }
}
