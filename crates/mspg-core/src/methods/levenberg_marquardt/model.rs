//! The model of the change in cost, `|Rs + z|^2 - |z|^2`.

use crate::{
    linalg::{Block, Triangular},
    oracle::Linearisation,
    problem::Error,
};
use alloc::{vec, vec::Vec};

#[derive(Clone, Copy)]
pub(super) struct Model<'a> {
    pub at: &'a Linearisation,
    /// The linearisation's own factor, or that one after secant updates.
    pub factor: &'a Triangular,
    /// The norms of the Jacobian's columns.
    pub norms: &'a [f64],
}

impl Model<'_> {
    /// The terms of the change that are linear and quadratic in the step.
    pub(super) fn terms(&self, step: &[f64]) -> [f64; 2] {
        let n = step.len();
        if let Some(lower) = &self.at.sparse {
            let mut product = vec![0.0; n];
            lower.symmetric_product(step, &mut product);
            return [self.at.directional_derivative(step), dot(step, &product)];
        }
        (0..n).fold([0.0; 2], |[linear, quadratic], i| {
            let product = self.factor.product(i, step);
            [linear + 2.0 * product * self.factor.row(i)[n], quadratic + product * product]
        })
    }

    /// The reduction that it predicts for a step.
    pub(super) fn reduction(&self, step: &[f64]) -> f64 {
        let [linear, quadratic] = self.terms(step);
        -linear - quadratic
    }

    /// Writes half of its gradient at `step`.
    pub(super) fn half_gradient(&self, step: &[f64], gradient: &mut [f64]) {
        if let Some(lower) = &self.at.sparse {
            lower.symmetric_product(step, gradient);
            gradient.iter_mut().zip(&self.at.gradient).for_each(|(sum, own)| *sum += 0.5 * own);
            return;
        }
        let residual = |i: usize| self.factor.product(i, step) + self.factor.row(i)[step.len()];
        self.factor.transposed_product(residual, gradient);
    }

    pub(super) fn half_gradient_at_zero(&self) -> Vec<f64> {
        let (zero, mut gradient) = (vec![0.0; self.norms.len()], vec![0.0; self.norms.len()]);
        self.half_gradient(&zero, &mut gradient);
        gradient
    }

    /// Copies the factor, with its dependent columns damped so that it is regular.
    pub(super) fn copy_regular(&self, into: &mut Triangular) -> Result<(), Error> {
        let is_dependent = |&j: &usize| self.factor.pivot(j) <= self.rank_tolerance(j);
        let dependent: Vec<usize> = (0..self.norms.len()).filter(is_dependent).collect();
        let damping = |j: usize| if self.norms[j] > 0.0 { self.norms[j] } else { 1.0 };
        into.copy(self.factor, 1.0)?;
        let entry = |i: usize, j: usize| if j == dependent[i] { damping(j) } else { 0.0 };
        into.add_entries(dependent.len(), &mut Block::default(), entry)
    }

    pub(super) fn rank_tolerance(&self, j: usize) -> f64 {
        self.at.rank_tolerance(j, self.norms[j])
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
