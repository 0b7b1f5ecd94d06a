//! The L-BFGS model of a small problem as a dense matrix, minimised over the box.
//!
//! Projecting a quasi-Newton step spoils it when variables are strongly coupled. A small problem
//! can afford to find the model's own active set.

use super::recursion::{InitialMatrix, Recursion};
use crate::{
    box_qp::{DenseQp, active_set_step, add_multiple, beyond},
    kernels::{LANES, SMALL, Vector, Workspace},
    problem::Real,
};
use fearless_simd::prelude::*;

/// Makes the direction the model's minimiser over the box. Leaves it alone if rounding has made the
/// model indefinite.
pub(super) fn minimise_in_box<F: Real>(
    qp: &mut DenseQp,
    space: &Workspace<F>,
    model: (&Recursion<F>, InitialMatrix),
    direction: &mut Vector<F>,
) {
    fearless_simd::dispatch!(space.executor.level, simd => match space.n.div_ceil(LANES) {
        1 => minimise_padded::<F, 8>(simd, qp, space, model, direction),
        2 => minimise_padded::<F, 16>(simd, qp, space, model, direction),
        3 => minimise_padded::<F, 24>(simd, qp, space, model, direction),
        _ => minimise_padded::<F, SMALL>(simd, qp, space, model, direction),
    });
}

#[inline(always)]
fn minimise_padded<F: Real, const W: usize>(
    simd: impl Simd,
    qp: &mut DenseQp,
    space: &Workspace<F>,
    (model, initial): (&Recursion<F>, InitialMatrix),
    direction: &mut Vector<F>,
) {
    let ((hessian, work), view) = (qp.rows::<W>(space.n), space.view());
    let [mut gradient, mut lower, mut upper] = [[0.0; W]; 3];
    for (i, row) in hessian.iter_mut().enumerate() {
        let variable = view.variable(i);
        (gradient[i], lower[i], upper[i]) = (variable.gradient, -variable.below, variable.above);
        *row = [0.0; W];
        row[i] = 1.0 / (initial.scale * model.pairs.diagonals.entry(i, initial.is_spectral));
    }
    for (slot, weight) in model.updates() {
        update(simd, hessian, model.pairs.read(slot), weight);
    }
    let Some(step) = active_set_step(simd, hessian, work, gradient, [lower, upper]) else { return };
    for (i, d) in direction.values_mut()[..space.n].iter_mut().enumerate() {
        let is_active = step[i] == lower[i] || step[i] == upper[i];
        *d = F::narrow(if is_active { beyond::<F>(step[i]) } else { step[i] });
    }
}

/// The BFGS update.
#[inline(always)]
fn update<const W: usize>(
    simd: impl Simd,
    hessian: &mut [[f64; W]],
    [s, y]: [[f64; W]; 2],
    weight: f64,
) {
    let (mut image, mut old) = ([0.0; W], 0.0);
    for (row, &s) in hessian.iter().zip(&s) {
        add_multiple(simd, &mut image, s, row);
    }
    for (s, image) in s.iter().zip(&image[..hessian.len()]) {
        old += s * image;
    }
    let per_old = 1.0 / old;
    if per_old > 0.0 && per_old.is_finite() {
        for (i, row) in hessian.iter_mut().enumerate() {
            add_multiple(simd, row, -image[i] * per_old, &image);
            add_multiple(simd, row, y[i] * weight, &y);
        }
    }
}
