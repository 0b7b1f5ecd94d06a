//! The model of the change in cost, `|Rs + z|^2 - |z|^2`.

use crate::{linalg::Triangular, oracle::Linearisation, problem::Error};
use alloc::vec::Vec;

#[derive(Clone, Copy)]
pub(super) struct Model<'a> {
    pub at: &'a Linearisation,
    /// The linearisation's own factor, or that one after secant updates.
    pub factor: &'a Triangular,
    /// The norms of the Jacobian's columns.
    pub norms: &'a [f64],
    /// What a kink adds to half the gradient of a sparse model. A dense one has it in its factor.
    pub shift: &'a [f64],
}

/// Room for a model's factor to be changed in, with a vector.
#[derive(Clone, Debug, Default)]
pub(super) struct Variant {
    pub factor: Triangular,
    pub vector: Vec<f64>,
}

impl Model<'_> {
    /// The terms of the change that are linear and quadratic in the step.
    pub(super) fn terms(&self, step: &[f64]) -> [f64; 2] {
        let Some(sparse) = &self.at.sparse else { return self.factor.terms(step) };
        let [linear, quadratic] = sparse.elements.terms(step);
        [linear + 2.0 * dot(self.shift, step), quadratic]
    }

    /// The reduction that it predicts for a step.
    pub(super) fn reduction(&self, step: &[f64]) -> f64 {
        let [linear, quadratic] = self.terms(step);
        -linear - quadratic
    }

    /// Writes half of its gradient at `step`, or at zero.
    pub(super) fn half_gradient(&self, step: Option<&[f64]>, gradient: &mut [f64]) {
        let Some(sparse) = &self.at.sparse else {
            return self.factor.half_gradient(step, gradient);
        };
        match step {
            Some(step) => sparse.elements.half_gradient(step, true, gradient),
            None => {
                gradient.iter_mut().zip(&self.at.gradient).for_each(|(half, g)| *half = 0.5 * g)
            }
        }
        gradient.iter_mut().zip(self.shift).for_each(|(sum, own)| *sum += own);
    }

    /// Copies the factor, with its dependent columns damped so that it is regular.
    pub(super) fn copy_regular(&self, into: &mut Variant) -> Result<(), Error> {
        let is_dependent = |j: usize| self.factor.pivot(j) <= self.rank_tolerance(j);
        let damping = |j: usize| match self.norms[j] {
            _ if !is_dependent(j) => 0.0,
            0.0 => 1.0,
            norm => norm,
        };
        into.factor.copy(self.factor, 1.0)?;
        if (0..self.norms.len()).any(is_dependent) {
            into.factor.add_diagonal(&damping, &mut into.vector)?;
        }
        into.vector.resize(self.norms.len(), 0.0);
        Ok(())
    }

    pub(super) fn rank_tolerance(&self, j: usize) -> f64 {
        self.at.rank_tolerance(j, self.norms[j])
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
