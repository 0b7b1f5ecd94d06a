//! The L-BFGS model of a small problem as a dense matrix, minimised over the box.
//!
//! Projecting a quasi-Newton step spoils it when variables are strongly coupled. A small problem
//! can afford to find the model's own active set.

use super::recursion::{InitialMatrix, Recursion};
use crate::{
    box_qp::{DenseQp, active_set_step, add_multiple, beyond},
    kernels::{LANES, SMALL, Vector, Workspace, dispatch, load},
    problem::Real,
};
use fearless_simd::{Level, prelude::*};

/// The model, with entries of zero beyond its `n` variables. It does not depend on the float type,
/// so that the long code that minimises it is compiled once.
struct DenseModel<'a> {
    n: usize,
    gradient: [f64; SMALL],
    /// The limits of the step.
    room: [[f64; SMALL]; 2],
    diagonal: [f64; SMALL],
    /// Writes the next pair, from the oldest, and gives what stands for its `1 / s'y`.
    next_pair: &'a mut dyn FnMut([&mut [f64]; 2]) -> Option<f64>,
}

/// Makes the direction the model's minimiser over the box. Leaves it alone if rounding has made the
/// model indefinite.
pub(super) fn minimise_in_box<F: Real>(
    qp: &mut DenseQp,
    space: &Workspace<F>,
    (model, initial): (&Recursion<F>, InitialMatrix),
    direction: &mut Vector<F>,
) {
    let (n, view, mut updates) = (space.n, space.view(), model.updates());
    let direction = &mut direction.values_mut()[..n];
    let [mut gradient, mut lower, mut upper, mut diagonal, mut step] = [[0.0; SMALL]; 5];
    for (i, d) in direction.iter().map(|d| d.widen()).enumerate() {
        let variable = view.variable(i);
        (gradient[i], lower[i], upper[i]) = (variable.gradient, -variable.below, variable.above);
        diagonal[i] = 1.0 / (initial.scale * model.pairs.diagonals.entry(i, initial.is_spectral));
        // The projected step is a good guess at the bounds that will be reached.
        step[i] = if d < lower[i] || d > upper[i] { d.max(lower[i]).min(upper[i]) } else { 0.0 };
    }
    let next_pair = &mut |pair: [&mut [f64]; 2]| {
        let (slot, weight) = updates.next()?;
        model.pairs.read(slot, pair);
        Some(weight)
    };
    let mut dense = DenseModel { n, gradient, room: [lower, upper], diagonal, next_pair };
    if dense.minimise(space.executor.level, qp, &mut step).is_some() {
        for (i, d) in direction.iter_mut().enumerate() {
            let is_active = step[i] == lower[i] || step[i] == upper[i];
            *d = F::narrow(if is_active { beyond::<F>(step[i]) } else { step[i] });
        }
    }
}

impl DenseModel<'_> {
    /// Goes from `step` to the minimiser, if there is one.
    fn minimise(&mut self, level: Level, qp: &mut DenseQp, step: &mut [f64; SMALL]) -> Option<()> {
        match self.n.div_ceil(LANES) {
            1 => dispatch!(level, simd => self.minimise_padded::<8>(simd, qp, step)),
            2 => dispatch!(level, simd => self.minimise_padded::<16>(simd, qp, step)),
            3 => dispatch!(level, simd => self.minimise_padded::<24>(simd, qp, step)),
            _ => dispatch!(level, simd => self.minimise_padded::<SMALL>(simd, qp, step)),
        }
    }

    #[inline(always)]
    fn minimise_padded<const W: usize>(
        &mut self,
        simd: impl Simd,
        qp: &mut DenseQp,
        step: &mut [f64; SMALL],
    ) -> Option<()> {
        let ((hessian, work), [mut s, mut y]) = (qp.rows::<W>(self.n), [[0.0; W]; 2]);
        for (i, row) in hessian.iter_mut().enumerate() {
            *row = [0.0; W];
            row[i] = self.diagonal[i];
        }
        while let Some(weight) = (self.next_pair)([&mut s, &mut y]) {
            update(simd, hessian, [&s, &y], weight);
        }
        let ([lower, upper], step) = (&self.room, step.first_chunk_mut::<W>()?);
        let (gradient, room) =
            (*self.gradient.first_chunk()?, [*lower.first_chunk()?, *upper.first_chunk()?]);
        *step = active_set_step(simd, (hessian, work), gradient, room, *step)?;
        Some(())
    }
}

/// The BFGS update.
#[inline(always)]
fn update<const W: usize>(
    simd: impl Simd,
    hessian: &mut [[f64; W]],
    [s, y]: [&[f64; W]; 2],
    weight: f64,
) {
    let (mut image, mut old) = ([0.0; W], 0.0);
    for (row, &s) in hessian.iter().zip(s) {
        add_multiple(simd, &mut image, s, row);
    }
    for (s, image) in s.iter().zip(&image[..hessian.len()]) {
        old += s * image;
    }
    let per_old = 1.0 / old;
    if per_old > 0.0 && per_old.is_finite() {
        for (i, row) in hessian.iter_mut().enumerate() {
            let (of_image, of_y) = (image[i] * per_old, y[i] * weight);
            let terms = image.as_chunks().0.iter().zip(y.as_chunks().0);
            for (to, (image, y)) in row.as_chunks_mut().0.iter_mut().zip(terms) {
                let [own, image, y] = [load::<f64, _>(simd, to), load(simd, image), load(simd, y)];
                (own - image * of_image + y * of_y).store_slice(to);
            }
        }
    }
}
