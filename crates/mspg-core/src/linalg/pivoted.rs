//! The numerical rank of a triangular factor, by Businger and Golub's column pivoting.

use super::{
    triangular::Triangular,
    vectors::{hypot, norm},
};
use alloc::vec::Vec;
use num_traits::Float;

/// Without pivoting, a pivot within this many tolerances may hide a dependent column.
pub(crate) const SUSPECT_PIVOT: f64 = 1e3;
/// A column has no part in a null vector if its share of that is below this.
const LEAST_SHARE: f64 = 1e-4;

impl Triangular {
    /// Reorders the columns so that the independent ones come first, and returns their number.
    /// `columns` has their names, and is reordered too. A column is dependent if it is within its
    /// `tolerance` of the span of the others.
    pub(crate) fn reveal_rank(
        &mut self,
        columns: &mut [usize],
        tolerance: impl Fn(usize) -> f64,
        room: &mut Vec<f64>,
    ) -> usize {
        let n = self.len();
        room.clear();
        room.extend(columns.iter().map(|&j| tolerance(j).recip()));
        room.resize(2 * n, 0.0);
        // The squared norm of each column from row `k` down, in its tolerances.
        let (units, remainders) = room.split_at_mut(n);
        for k in 0..n {
            remainders.fill(0.0);
            for i in k..n {
                let entries = self.row(i)[i..n].iter().zip(&units[i..]);
                let squares = entries.map(|(entry, unit)| Float::powi(entry * unit, 2));
                remainders[i..].iter_mut().zip(squares).for_each(|(sum, square)| *sum += square);
            }
            let best =
                (k..n).fold(k, |best, j| if remainders[j] > remainders[best] { j } else { best });
            if remainders[best].is_nan() || remainders[best] <= 1.0 {
                self.make_pivots_positive();
                return k;
            }
            // Moving a column forward leaves a spike below the diagonal, which rotations clear.
            columns[k..=best].rotate_right(1);
            units[k..=best].rotate_right(1);
            (0..=best).for_each(|i| self.row_mut(i)[k..=best].rotate_right(1));
            (k..best).rev().for_each(|i| self.eliminate(i, k));
        }
        self.make_pivots_positive();
        n
    }

    /// The places of the columns that have a part in some null vector, once the rank is revealed.
    pub(crate) fn null_support(&self, rank: usize) -> impl Iterator<Item = usize> {
        let norms: Vec<f64> = (0..self.len()).map(|j| self.column_norm(j)).collect();
        let mut has_part = alloc::vec![false; rank];
        for dependent in rank..self.len() {
            let mut parts: Vec<f64> = (0..rank).map(|i| self.row(i)[dependent]).collect();
            self.solve(&mut parts);
            parts.iter_mut().zip(&norms).for_each(|(part, norm)| *part *= norm);
            let least = LEAST_SHARE * hypot(norm(parts.iter().copied()), norms[dependent]);
            has_part.iter_mut().zip(parts).for_each(|(has, part)| *has |= Float::abs(part) > least);
        }
        (0..self.len()).filter(move |&j| has_part.get(j).is_none_or(|&has| has))
    }
}
