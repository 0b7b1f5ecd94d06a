//! Measures each element's curvature along a step, and scales it.

use super::{elements::Elements, products::product};
use crate::linalg::vectors::{rows, rows_mut};
use alloc::vec::Vec;
use num_traits::Float;

/// What a step `s` has done to one element.
#[derive(Clone, Copy)]
pub(crate) struct ElementChange {
    /// Its cost before, and after.
    pub costs: [f64; 2],
    /// `|Js|^2` at the end, and the same curvature as the change in gradient shows it.
    pub predicted: f64,
    pub measured: f64,
}

impl Elements {
    /// Visits each element. Those `before` the step have the same pattern.
    pub(crate) fn each_change(
        &self,
        before: &Self,
        s: &[f64],
        mut visit: impl FnMut(ElementChange),
    ) {
        self.each_terms(s, |element, variables, [_, predicted]| {
            let changes = self.span(element).map(|k| self.gradients[k] - before.gradients[k]);
            let measured = changes.zip(variables).map(|(y, &j)| 0.5 * y * s[j]).sum();
            visit(ElementChange {
                costs: [before.costs[element], self.costs[element]],
                predicted,
                measured,
            });
        });
    }

    /// Multiplies each element's `|Js|^2` by its ratio, and keeps `J'r`. With `u` along `Js`, the
    /// parts of the columns along `u` grow by the ratio's root, and that of `r` shrinks by it.
    pub(crate) fn scale_curvatures(&mut self, s: &[f64], ratios: &[f64]) {
        let (mut u, mut parts) = (Vec::new(), Vec::new());
        for (element, &ratio) in ratios.iter().enumerate().filter(|(_, ratio)| **ratio != 1.0) {
            let (variables, entries) = self.get_mut(element);
            let (k, root) = (variables.len(), Float::sqrt(ratio));
            u.clear();
            u.extend(rows(entries, k + 1).map(|row| product(variables, row, s)));
            parts.clear();
            parts.resize(k + 1, 0.0);
            let square: f64 = u.iter().map(|u| u * u).sum();
            for (row, u) in rows(entries, k + 1).zip(&u) {
                parts.iter_mut().zip(row).for_each(|(part, entry)| *part += u / square * entry);
            }
            parts[..k].iter_mut().for_each(|part| *part *= root - 1.0);
            parts[k] *= root.recip() - 1.0;
            for (row, u) in rows_mut(entries, k + 1).zip(&u) {
                row.iter_mut().zip(&parts).for_each(|(entry, part)| *entry += u * part);
            }
        }
    }
}
