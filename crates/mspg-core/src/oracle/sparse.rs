//! The part of a linearisation that takes the factor's place, when the Jacobian is large and sparse.

use crate::{
    linalg::{Elements, SparseFactor, System, Tree, norm, normal_equations},
    problem::{Error, Random},
};
use alloc::{sync::Arc, vec, vec::Vec};
use num_traits::Float;

/// A QR factorisation is worth this many products, however cheap the normal equations are.
const QR_ALLOWANCE: f64 = 2e8;
/// A column has a part in a null vector if that is above this share of a dependent column's, or is
/// so many times what the vector's own error could explain.
const LEAST_SHARE: f64 = 1e-5;
const BEYOND_ERROR: f64 = 10.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct SparseJacobian {
    pub elements: Elements,
    /// The norms of its columns.
    pub norms: Vec<f64>,
    /// It is set once the whole objective has been added up.
    pub layout: Layout,
}

impl SparseJacobian {
    /// See [`Layout::system`].
    pub(crate) fn system<'a>(
        &'a self,
        face: (&'a [bool], &'a [f64]),
        tolerance: &'a dyn Fn(usize, f64) -> f64,
    ) -> System<'a> {
        self.layout.system((&self.elements, &self.norms), face, tolerance)
    }

    pub(crate) fn has_pattern_of(&self, other: &Self) -> bool {
        self.layout.tree.is_for(other.norms.len(), &other.elements)
    }

    /// Becomes another, with each element's curvature along a `step` times its ratio.
    pub(super) fn copy_with_curvatures(
        &mut self,
        other: &Self,
        step: &[f64],
        ratios: &[f64],
    ) -> Result<(), Error> {
        self.elements.clear();
        self.elements.append(&other.elements, 1.0)?;
        self.elements.scale_curvatures(step, ratios);
        self.norms.clone_from(&other.norms);
        self.layout.tree = Arc::clone(&other.layout.tree);
        self.layout.column_error = other.layout.column_error;
        normal_equations(&self.layout.tree, &self.elements, &mut self.layout.normal)
    }
}

/// What makes a Jacobian ready to be factored.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    tree: Arc<Tree>,
    normal: Vec<f64>,
    /// The largest relative error of a column.
    column_error: f64,
}

impl Layout {
    /// `errors` are the norms of the columns' errors.
    pub(super) fn set(
        &mut self,
        tree: &Arc<Tree>,
        (elements, norms): (&Elements, &[f64]),
        errors: &[f64],
    ) -> Result<(), Error> {
        let inexact = errors.iter().zip(norms).filter(|(error, _)| **error > 0.0);
        self.column_error = inexact.map(|(error, norm)| error / norm).fold(0.0, f64::max);
        self.tree = Arc::clone(tree);
        normal_equations(tree, elements, &mut self.normal)
    }

    /// The undamped problem in the free variables, with the others at `fixed`.
    pub(super) fn system<'a>(
        &'a self,
        (elements, norms): (&'a Elements, &'a [f64]),
        (is_free, fixed): (&'a [bool], &'a [f64]),
        tolerance: &'a dyn Fn(usize, f64) -> f64,
    ) -> System<'a> {
        System {
            elements,
            tree: &self.tree,
            normal: &self.normal,
            norms,
            is_free,
            fixed,
            has_residuals: true,
            damping: &|_| 0.0,
            tolerance,
            column_error: self.column_error,
            qr_allowance: QR_ALLOWANCE,
            is_for_step: true,
        }
    }
}

/// Which variables have a part in some null vector, where `factor` is that of `system`.
///
/// One random null vector shows them all, so that many undetermined datasets cost no more than one.
/// With the `roots` of the inverse's diagonal, it finds parts down to rounding.
pub(crate) fn null_support(
    system: &System<'_>,
    factor: &SparseFactor,
    roots: Option<&[f64]>,
) -> Result<Vec<bool>, Error> {
    let (System { norms, is_free, .. }, mut random) = (*system, Random(1));
    let is_independent: Vec<bool> = (0..norms.len()).map(|j| factor.is_independent(j)).collect();
    let mut has_part: Vec<bool> =
        (0..norms.len()).map(|j| is_free[j] && !is_independent[j]).collect();
    if !has_part.contains(&true) {
        return Ok(has_part);
    }
    let entry = |j: usize| {
        if has_part[j] && norms[j] > 0.0 { (1.0 + random.share()) / norms[j] } else { 0.0 }
    };
    let fixed: Vec<f64> = (0..norms.len()).map(entry).collect();
    let (mut own, mut vector) = (SparseFactor::default(), vec![0.0; norms.len()]);
    own.factor(&System {
        is_free: &is_independent,
        fixed: &fixed,
        has_residuals: false,
        ..*system
    })?;
    own.least_squares(&mut vector);
    vector.iter_mut().zip(&fixed).for_each(|(entry, fixed)| *entry += fixed);
    // For any `v`, a variable that is determined has `|v_j| <= root_j |Jv|`.
    let rounding = norm(vector.iter().enumerate().map(|(j, v)| v * (system.tolerance)(j, 1.0)));
    let error = BEYOND_ERROR * (Float::sqrt(system.elements.terms(&vector)[1]) + rounding);
    for (j, has_part) in has_part.iter_mut().enumerate() {
        let part = Float::abs(vector[j]);
        *has_part |=
            part * norms[j] > LEAST_SHARE || roots.is_some_and(|roots| part > roots[j] * error);
    }
    Ok(has_part)
}
