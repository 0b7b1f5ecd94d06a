//! The bounds of one variable.

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Interval {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Interval {
    pub(crate) const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub(crate) fn contains(self, z: f64) -> bool {
        self.lower <= z && z <= self.upper
    }

    pub(crate) fn clamp(self, z: f64) -> f64 {
        z.clamp(self.lower, self.upper)
    }

    pub(crate) fn intersect(self, other: Self) -> Self {
        Self { lower: self.lower.max(other.lower), upper: self.upper.min(other.upper) }
    }

    /// Whether `z` is on a bound that is active, given its gradient component.
    pub(crate) fn is_active(self, z: f64, gradient: f64) -> bool {
        (z <= self.lower && gradient > 0.0) || (z >= self.upper && gradient < 0.0)
    }

    /// Moves to `z` the end that leaves `side`'s direction open.
    pub(crate) fn cut(&mut self, z: f64, side: f64) {
        *if side > 0.0 { &mut self.lower } else { &mut self.upper } = z;
    }
}
