//! Nonlinear functions of one variable, from which constraints and valleys are built.

use crate::random::Random;

#[derive(Clone, Copy)]
enum Shape {
    Square,
    Cube,
    Sine,
}

/// (φ(z) - φ(c)) / φ'(c), where φ = shape(t) + linear t and t = rate (z - origin).
///
/// It is zero at the centre c, by a cancellation as in x² - 40, and its derivative there is 1.
pub(super) struct Warp {
    shape: Shape,
    linear: f64,
    rate: f64,
    origin: f64,
    /// φ(c).
    level: f64,
    /// 1 / φ'(c).
    factor: f64,
}

impl Warp {
    /// One that increases everywhere, and so maps an interval to an interval.
    pub(super) fn increasing(centre: f64, random: &mut Random) -> Self {
        let t = random.sign() * random.uniform(0.5, 1.5);
        if random.chance(0.6) {
            Self::new(Shape::Cube, random.uniform(0.2, 1.0), 1.0, centre, t)
        } else {
            Self::new(Shape::Sine, random.uniform(1.2, 2.0), random.uniform(1.0, 3.0), centre, t)
        }
    }

    /// A parabola, as in Rosenbrock's function, or a sine.
    pub(super) fn nonmonotone(centre: f64, random: &mut Random) -> Self {
        if random.chance(0.7) {
            Self::new(Shape::Square, 0.0, 1.0, centre, random.sign() * random.uniform(0.5, 1.5))
        } else {
            Self::new(Shape::Sine, 0.0, random.uniform(1.0, 2.0), centre, random.uniform(-1.0, 1.0))
        }
    }

    /// `t` is that of the centre.
    fn new(shape: Shape, linear: f64, rate: f64, centre: f64, t: f64) -> Self {
        let raw = Self { shape, linear, rate, origin: centre - t / rate, level: 0.0, factor: 1.0 };
        Self { level: raw.value(centre), factor: 1.0 / raw.derivatives(centre).0, ..raw }
    }

    pub(super) fn value(&self, z: f64) -> f64 {
        let t = self.rate * (z - self.origin);
        let shape = match self.shape {
            Shape::Square => t * t,
            Shape::Cube => t * t * t,
            Shape::Sine => t.sin(),
        };
        self.factor * (shape + self.linear * t - self.level)
    }

    /// The first and the second.
    pub(super) fn derivatives(&self, z: f64) -> (f64, f64) {
        let t = self.rate * (z - self.origin);
        let (first, second) = match self.shape {
            Shape::Square => (2.0 * t, 2.0),
            Shape::Cube => (3.0 * t * t, 6.0 * t),
            Shape::Sine => (t.cos(), -t.sin()),
        };
        let factor = self.factor * self.rate;
        (factor * (first + self.linear), factor * self.rate * second)
    }

    /// The rounding error of a value near the centre.
    pub(super) fn rounding(&self) -> f64 {
        f64::EPSILON * (2.0 * (self.factor * self.level).abs() + self.origin.abs() + 1.0)
    }
}
