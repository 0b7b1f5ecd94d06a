//! Scales for the variables, the objective and the rows, which keep the method free of their units.

use mspg_core::internal::constrained::Random;

use crate::matrix::{Entry, largest, terms};
use crate::problem::Problem;
use crate::rows::{Outcome, Point};

/// A variable's typical size is at least this share of the move that would change a function by as
/// much as the other variables and its limits do. One that is zero takes the whole move.
const LEAST_SHARE: f64 = 0.1;
/// A derivative may be near zero by chance, so that move is at most this many times the largest variable, or 1.
const LONGEST_MOVE: f64 = 100.0;
/// The objective's scale is at least this share of the change in its gradient over the variables' sizes.
const CURVATURE_SHARE: f64 = 0.1;
/// Scales that have changed by this factor are stale.
const STALE: f64 = 100.0;
/// A variable that still moves by this share of itself may be on its way to zero.
const MOVING: f64 = 0.1;
/// The iterates have diverged at this many times any length that the start and the limits suggest.
/// Much further on, rounding would hide the constraints.
const DIVERGENCE: f64 = 1e12;

/// That of a variable at `x`: its magnitude, at most its box's width and at least a `floor`.
#[inline]
pub(crate) fn size(x: f64, [lower, upper]: [f64; 2], floor: f64) -> f64 {
    // Comparisons are quicker than `min` and `max`, which look for NaN.
    let magnitude = if x.abs() < upper - lower { x.abs() } else { upper - lower };
    if magnitude > floor { magnitude } else { floor }
}

impl Problem<'_> {
    /// The typical sizes that the iterate suggests, where it suggests any.
    fn suggested_sizes(&self) -> impl Iterator<Item = Option<f64>> + use<> {
        let Point { x, value, gradient, values, jacobian, .. } = &self.current;
        let sizes: Vec<f64> =
            x.iter().zip(&self.sides).map(|(&x, &sides)| size(x, sides, 0.0)).collect();
        let mut moves: Vec<f64> = self.sides.iter().map(|[lower, upper]| upper - lower).collect();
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
        sizes.into_iter().zip(moves).map(move |(size, moved)| {
            let moved = moved.is_normal().then(|| moved.min(longest));
            if size > 0.0 { Some(size.max(LEAST_SHARE * moved.unwrap_or(0.0))) } else { moved }
        })
    }

    /// Sets them all from the start.
    pub(crate) fn set_first_scales(&mut self) {
        self.scales.typical = self.suggested_sizes().map(|size| size.unwrap_or(1.0)).collect();
        let (scale, Point { value, gradient, values, jacobian, .. }) =
            (self.gradient_scale(), &self.current);
        let to_limits = self.rows.limits.iter().enumerate().flat_map(|(i, limits)| {
            let slope = largest(jacobian.row(i).iter().map(|entry| entry.1));
            limits.map(|limit| (limit - values[i]) / slope)
        });
        let lengths =
            self.sides.iter().flatten().chain(&self.scales.typical).copied().chain(to_limits);
        let lengths = lengths.chain([1.0, value / largest(gradient.iter().copied())]);
        self.scales.horizon = DIVERGENCE * largest(lengths.filter(|length| length.is_finite()));
        (self.scales.curvature, self.scales.last) = (scale, scale);
        self.scales.far_below = value - DIVERGENCE.sqrt() * scale;
    }

    /// Brings them up to the iterate, since a poor start may be decades off. Returns whether they were
    /// stale, and so no verdict that rests on them holds. The variables were or will be at `other`.
    pub(crate) fn refresh_scales(&mut self, other: &[f64]) -> Outcome<bool> {
        let mut is_stale = false;
        if self.progress.noise > 0.0 {
            self.measure_noise()?;
            self.move_to(&self.current.x.clone())?;
        }
        for (j, suggested) in self.suggested_sizes().enumerate() {
            let (x, typical) = (self.current.x[j], &mut self.scales.typical[j]);
            let floor = if (x - other[j]).abs() < MOVING * x.abs() { 0.0 } else { 1.0 };
            // A size grows only where the others have left it too small to have any effect.
            let is_off =
                |size: &f64| STALE * size < *typical || *size > DIVERGENCE * typical.max(x.abs());
            if let Some(size) = suggested.map(|size| size.max(floor)).filter(is_off) {
                (*typical, is_stale) = (size, true);
            }
        }
        if self.gradient_scale() < CURVATURE_SHARE * self.scales.curvature {
            let (at, mut random) = (self.current.clone(), Random(0));
            let lengths: Vec<_> =
                (0..at.x.len()).map(|j| (j, self.size(j) * (2.0 * random.share() - 1.0))).collect();
            self.place_probe(&at, &lengths);
            let is_defined = self.evaluate_objective_alone()?;
            let changes = self.trial.gradient.iter().zip(&at.gradient).map(|(new, old)| new - old);
            self.scales.curvature =
                if is_defined { self.scaled_norm(changes) / self.probe_share() } else { 0.0 };
        }
        let ratio = self.reference_scale() / self.scales.last;
        is_stale |= !(STALE.recip()..=STALE).contains(&ratio);
        if is_stale {
            self.scales.last = self.reference_scale();
        }
        Ok(is_stale)
    }

    /// A variable's size at the iterate, or its typical one if that is larger.
    #[inline]
    pub(crate) fn size(&self, j: usize) -> f64 {
        self.size_above(j, 1.0)
    }

    /// The same, down to a `share` of the typical size.
    #[inline]
    pub(crate) fn size_above(&self, j: usize, share: f64) -> f64 {
        size(self.current.x[j], self.sides[j], share * self.scales.typical[j])
    }

    /// The largest change that a `gradient` predicts for a variable's size.
    pub(crate) fn scaled_norm(&self, gradient: impl Iterator<Item = f64>) -> f64 {
        largest(
            gradient.enumerate().map(|(j, g)| if g.is_finite() { g * self.size(j) } else { 0.0 }),
        )
    }

    /// That of the objective's gradient, or else whatever has its units.
    pub(crate) fn gradient_scale(&self) -> f64 {
        let scales = [self.scaled_norm(self.current.gradient.iter().copied()), self.current.value];
        scales.into_iter().find(|scale| scale.is_normal()).map_or(1.0, f64::abs)
    }

    /// The objective's scale. Its gradient alone would not do, since that may vanish at a minimum.
    pub(crate) fn reference_scale(&self) -> f64 {
        self.gradient_scale().max(CURVATURE_SHARE * self.scales.curvature)
    }

    /// The norm of each row's gradient with each variable in its `length`, or its violation if that is larger.
    pub(crate) fn row_scales(&self, length: impl Fn(usize) -> f64) -> Vec<f64> {
        let scale = |(i, excess): (usize, f64)| {
            let entries = self.current.jacobian.row(i).iter().map(|&(j, entry)| entry * length(j));
            let norm = entries
                .filter(|entry| entry.is_finite())
                .map(|entry| entry * entry)
                .sum::<f64>()
                .sqrt();
            let scales = [norm.max(excess.abs()), self.current.values[i].abs()];
            scales.into_iter().find(|scale| scale.is_normal()).unwrap_or(1.0)
        };
        self.excesses().enumerate().map(scale).collect()
    }

    pub(crate) fn has_diverged(&self) -> bool {
        largest(self.current.x.iter().copied()) > self.scales.horizon
    }

    /// Whether the iterate is far beyond the start, and the objective far below its value there.
    pub(crate) fn is_far_below(&self) -> bool {
        let is_far = largest(self.current.x.iter().copied()) > self.scales.horizon / STALE;
        is_far && self.current.value < self.scales.far_below
            || self.current.value < -f64::MAX.sqrt()
    }
}
