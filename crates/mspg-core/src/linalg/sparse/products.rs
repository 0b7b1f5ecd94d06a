//! Sums over the elements: the gradient, the columns' norms, and products with a step.

use super::{
    elements::Elements,
    widths::{by_width, known},
};
use crate::linalg::vectors::{hypot, rows};
use alloc::vec::Vec;
use core::ops::Range;
use num_traits::Float;

/// The squares of norms within these limits neither overflow nor underflow.
const MODERATE: Range<f64> = 1e-140..1e140;

impl Elements {
    /// Adds `2 J'r`.
    pub(crate) fn add_gradient(&self, gradient: &mut [f64]) {
        self.variables.iter().zip(&self.gradients).for_each(|(&j, own)| gradient[j] += own);
    }

    /// Writes the norms of the columns of `J`.
    pub(crate) fn column_norms(&self, norms: &mut [f64]) {
        norms.fill(0.0);
        let parts = self.variables.iter().zip(&self.norms);
        if self.norms.iter().fold(true, |are, own| are & ((*own == 0.0) | MODERATE.contains(own))) {
            parts.for_each(|(&j, own)| norms[j] += own * own);
            norms.iter_mut().for_each(|norm| *norm = Float::sqrt(*norm));
        } else {
            parts.for_each(|(&j, &own)| norms[j] = hypot(norms[j], own));
        }
    }

    /// Writes, for each of `n` variables, the cost of the rows that read it, among the elements
    /// whose variables pass a test.
    pub(crate) fn local_costs(
        &self,
        n: usize,
        counts: impl Fn(&[usize]) -> bool,
        costs: &mut Vec<f64>,
    ) {
        costs.clear();
        costs.resize(n, 0.0);
        for ((variables, _), cost) in self.iter().zip(&self.costs).filter(|(own, _)| counts(own.0))
        {
            variables.iter().for_each(|&j| costs[j] += cost);
        }
    }

    /// Visits each element, with its variables and its parts of `2 r'Js` and `|Js|^2`.
    #[inline(always)]
    pub(super) fn each_terms(&self, s: &[f64], mut visit: impl FnMut(usize, &[usize], [f64; 2])) {
        for (element, (variables, entries)) in self.iter().enumerate() {
            let (mut linear, mut quadratic) = (0.0, 0.0);
            by_width!(variables.len() + 1, W => {
                let variables = &variables[..known::<W>(variables.len() + 1) - 1];
                for row in rows(entries, variables.len() + 1) {
                    let product = product(variables, row, s);
                    linear += product * row[variables.len()];
                    quadratic += product * product;
                }
            });
            visit(element, variables, [2.0 * linear, quadratic]);
        }
    }

    /// `2 r'Js` and `|Js|^2`.
    pub(crate) fn terms(&self, s: &[f64]) -> [f64; 2] {
        let mut sums = [0.0; 2];
        self.each_terms(s, |_, _, own| sums = [sums[0] + own[0], sums[1] + own[1]]);
        sums
    }

    /// Writes the same for each variable, over the rows that read it.
    pub(crate) fn local_terms(&self, s: &[f64], terms: &mut Vec<[f64; 2]>) {
        terms.clear();
        terms.resize(s.len(), [0.0; 2]);
        self.each_terms(s, |_, variables, own| {
            variables.iter().for_each(|&j| terms[j] = [terms[j][0] + own[0], terms[j][1] + own[1]]);
        });
    }

    /// Writes `J'(Js + r)`, or without the residuals `J'Js`.
    pub(crate) fn half_gradient(&self, s: &[f64], has_residuals: bool, gradient: &mut [f64]) {
        gradient.fill(0.0);
        for (variables, entries) in self.iter() {
            for row in rows(entries, variables.len() + 1) {
                let sum = product(variables, row, s)
                    + if has_residuals { row[variables.len()] } else { 0.0 };
                variables.iter().zip(row).for_each(|(&j, own)| gradient[j] += own * sum);
            }
        }
    }
}

/// A row's entry of `Js`.
#[inline(always)]
pub(super) fn product(variables: &[usize], row: &[f64], s: &[f64]) -> f64 {
    variables.iter().zip(row).map(|(&j, entry)| entry * s[j]).sum()
}
