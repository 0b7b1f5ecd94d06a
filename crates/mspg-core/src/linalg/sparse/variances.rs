//! The diagonal of `(R'R)⁻¹`, by Takahashi's recurrence, which needs that inverse only where `R`
//! has entries.

use super::factor::SparseFactor;
use crate::{
    linalg::vectors::norm,
    problem::{Error, reserve},
};
use alloc::{vec, vec::Vec};
use num_traits::Float;

const WHAT: &str = "the standard errors";
/// Where the terms of a variance cancel by more than this factor, a solve finds it instead.
const MOST_CANCELLATION: f64 = 1e6;

impl SparseFactor {
    /// The roots of that diagonal, by variable. The columns are scaled by their `norms` on the way,
    /// so that nothing overflows.
    pub(crate) fn inverse_roots(&self, norms: &[f64]) -> Result<Vec<f64>, Error> {
        let Self { tree, entries, .. } = self;
        let (mut inverse, mut local) = (Vec::new(), Vec::new());
        for (vector, length) in [(&mut inverse, entries.len()), (&mut local, tree.widest.pow(2))] {
            reserve(vector, length, WHAT)?;
            vector.resize(length, 0.0);
        }
        let (mut roots, mut places, mut multipliers) = (vec![0.0; norms.len()], vec![], vec![]);
        for front in tree.fronts.iter().rev() {
            let (columns, pivots) = (tree.columns(front), front.pivots.len());
            // The inverse over the front's columns, from its ancestors and then row by row.
            let (k, variable) = (columns.len(), |place: usize| tree.order[columns[place]]);
            tree.for_rows(&columns[pivots..], &mut places, |range, places| {
                let a = k - places.len();
                for (b, &place) in (a..).zip(places) {
                    let entry = inverse[range.start + place];
                    (local[a * k + b], local[b * k + a]) = (entry, entry);
                }
            });
            for (i, row) in entries[front.entries()].chunks_exact(k + 1).enumerate().rev() {
                let (j, own) = (variable(i), &mut inverse[front.start + i * (k + 1)..][i..k]);
                if row[i] > 0.0 {
                    let scaled =
                        |l: usize| if row[l] == 0.0 { 0.0 } else { row[l] / norms[variable(l)] };
                    multipliers.clear();
                    multipliers.extend((i + 1..k).map(|l| scaled(l) / scaled(i)));
                    let mut largest = 0.0;
                    for (l, multiplier) in (i + 1..).zip(&multipliers) {
                        let known = &local[l * k..][i + 1..k];
                        own[1..].iter_mut().zip(known).for_each(|(sum, z)| *sum -= multiplier * z);
                        largest += multiplier * multiplier * local[l * k + l];
                    }
                    let inherited: f64 =
                        multipliers.iter().zip(&own[1..]).map(|(m, z)| m * z).sum();
                    own[0] = Float::powi(scaled(i), -2) - inherited;
                    if largest > MOST_CANCELLATION * own[0] {
                        let y = self.solve_sparse([(j, norms[j])].into_iter());
                        own[0] = Float::powi(norm(y.iter().map(|entry| entry.1)), 2);
                    }
                    roots[j] = Float::sqrt(own[0]) / norms[j];
                }
                for (l, &entry) in (i..).zip(&*own) {
                    (local[i * k + l], local[l * k + i]) = (entry, entry);
                }
            }
        }
        Ok(roots)
    }
}
