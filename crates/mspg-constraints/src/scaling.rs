//! Scales for the variables, the objective and the rows, which keep the method free of their units.

use crate::matrix::{Entry, largest, terms};
use crate::problem::Problem;
use crate::rows::Point;

/// A variable's typical size is at least this share of the move that would change a function by as
/// much as the other variables and its limits do. One that starts at zero takes the whole move.
const LEAST_SHARE: f64 = 0.1;
/// A derivative may be near zero by chance, so that move is at most this many times the largest variable, or 1.
const LONGEST_MOVE: f64 = 100.0;

/// That of a variable at `x`: its magnitude, at most its box's width and at least a `floor`.
#[inline]
pub(crate) fn size(x: f64, [lower, upper]: [f64; 2], floor: f64) -> f64 {
    // Comparisons are quicker than `min` and `max`, which look for NaN.
    let own = if x.abs() < upper - lower { x.abs() } else { upper - lower };
    if own > floor { own } else { floor }
}

impl Problem<'_> {
    /// Sets the typical sizes, and the objective's scale, from the start.
    pub(crate) fn set_first_scales(&mut self) {
        let (Point { x, value, gradient, values, jacobian, .. }, sides) =
            (&self.current, &self.sides);
        let width = |j: usize| sides[j][1] - sides[j][0];
        let sizes: Vec<f64> = (0..x.len()).map(|j| x[j].abs().min(width(j))).collect();
        let mut moves = vec![f64::INFINITY; x.len()];
        let mut note = |row: &[Entry], distance: f64| {
            let change = terms(row, |j| sizes[j]).max(distance.abs());
            for &(j, entry) in row.iter().filter(|_| change > 0.0) {
                moves[j] = moves[j].min(change / entry.abs());
            }
        };
        note(&gradient.iter().copied().enumerate().collect::<Vec<_>>(), *value);
        for (i, (value, [lower, upper])) in values.iter().zip(&self.rows.limits).enumerate() {
            note(jacobian.row(i), (value - lower).abs().min((value - upper).abs()));
        }
        let longest = LONGEST_MOVE * largest(sizes.iter().copied()).max(1.0);
        let typical = sizes.iter().zip(moves).enumerate().map(|(j, (&size, moved))| {
            let moved =
                Some(moved.min(width(j))).filter(|own| own.is_normal()).map(|own| own.min(longest));
            if size > 0.0 {
                size.max(LEAST_SHARE * moved.unwrap_or(0.0))
            } else {
                moved.unwrap_or(1.0)
            }
        });
        self.typical = typical.collect();
        self.first_scale = self.objective_scale();
    }

    /// A variable's size at the iterate, or its typical one if that is larger.
    #[inline]
    pub(crate) fn size(&self, j: usize) -> f64 {
        self.size_above(j, 1.0)
    }

    /// The same, down to a `share` of the typical size.
    #[inline]
    pub(crate) fn size_above(&self, j: usize, share: f64) -> f64 {
        size(self.current.x[j], self.sides[j], share * self.typical[j])
    }

    /// The largest change that a `gradient` predicts for a variable's size.
    pub(crate) fn scaled_norm(&self, gradient: impl Iterator<Item = f64>) -> f64 {
        largest(
            gradient.enumerate().map(|(j, g)| if g.is_finite() { g * self.size(j) } else { 0.0 }),
        )
    }

    /// That of the objective, or else whatever has its units.
    pub(crate) fn objective_scale(&self) -> f64 {
        let scales = [self.scaled_norm(self.current.gradient.iter().copied()), self.current.value];
        scales.into_iter().find(|own| own.is_normal()).map_or(1.0, f64::abs)
    }

    /// The norm of each row's gradient with each variable in its `length`, or its violation if that is larger.
    pub(crate) fn row_scales(&self, length: impl Fn(usize) -> f64) -> Vec<f64> {
        let Point { values, jacobian, .. } = &self.current;
        let scale = |(i, &value): (usize, &f64)| {
            let entries = jacobian.row(i).iter().map(|&(j, entry)| entry * length(j));
            let norm =
                entries.filter(|own| own.is_finite()).map(|own| own * own).sum::<f64>().sqrt();
            let scales = [norm.max(self.rows.excess(i, value).abs()), value.abs()];
            scales.into_iter().find(|own| own.is_normal()).unwrap_or(1.0)
        };
        values.iter().enumerate().map(scale).collect()
    }
}
