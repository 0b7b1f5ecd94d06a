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

    /// Whether the slope presses `z` against an end.
    pub(crate) fn holds(self, z: f64, slope: f64) -> bool {
        (z <= self.lower && slope > 0.0) || (z >= self.upper && slope < 0.0)
    }

    /// Moves to `z` the end that leaves `side`'s direction open.
    pub(crate) fn cut(&mut self, z: f64, side: f64) {
        *if side > 0.0 { &mut self.lower } else { &mut self.upper } = z;
    }
}
