//! Nonlinear least squares.

use super::model::{Model, Sample, scatter};
use crate::random::Random;

/// A curve's height at t, and its derivatives in its N parameters.
type Shape<const N: usize> = fn([f64; N], f64) -> (f64, [f64; N]);

/// A sum of squared residuals. A variable after the shape's own is a baseline.
struct Curve<const N: usize> {
    shape: Shape<N>,
    positive: Option<usize>,
    data: Vec<(f64, f64)>,
}

impl<const N: usize> Model for Curve<N> {
    fn evaluate(&self, z: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let (parameters, baseline) = (std::array::from_fn(|i| z[i]), z.get(N).unwrap_or(&0.0));
        let term = |&(t, y): &(f64, f64)| {
            let (height, partials) = (self.shape)(parameters, t);
            let residual = height + baseline - y;
            if let Some(gradient) = &mut gradient {
                let partials = partials.into_iter().chain([1.0]);
                gradient.iter_mut().zip(partials).for_each(|(g, p)| *g += 2.0 * residual * p);
            }
            residual * residual
        };
        self.data.iter().map(term).sum()
    }

    fn is_positive(&self, index: usize) -> bool {
        self.positive == Some(index)
    }
}

/// What is needed to draw a curve's data.
struct Recipe<const N: usize> {
    shape: Shape<N>,
    ranges: [(f64, f64); N],
    positive: Option<usize>,
    times: (f64, f64),
    baseline: bool,
}

impl<const N: usize> Recipe<N> {
    fn sample(self, random: &mut Random) -> Sample {
        let Self { shape, positive, times: (first, last), .. } = self;
        let parameters = self.ranges.map(|(low, high)| random.uniform(low, high));
        let baseline = self.baseline.then(|| random.uniform(-1.0, 1.0));
        let (count, scatter) = (random.integer(12..=30), scatter(random));
        let datum = |k| {
            let t = first + (last - first) * k as f64 / (count - 1) as f64;
            (t, shape(parameters, t).0 + baseline.unwrap_or(0.0) + scatter * random.normal())
        };
        let curve = Curve { shape, positive, data: (0..count).map(datum).collect() };
        (Box::new(curve), parameters.into_iter().chain(baseline).collect())
    }
}

pub(super) fn decay(random: &mut Random) -> Sample {
    let recipe = Recipe {
        shape: |[height, rate], t| {
            let e = (-rate * t).exp();
            (height * e, [e, -height * t * e])
        },
        ranges: [(1.0, 3.0), (0.5, 2.0)],
        positive: None,
        times: (0.0, 4.0),
        baseline: random.chance(0.5),
    };
    recipe.sample(random)
}

pub(super) fn peak(random: &mut Random) -> Sample {
    let recipe = Recipe {
        shape: |[height, centre, width], t| {
            let u = (t - centre) / width;
            let e = (-0.5 * u * u).exp();
            (height * e, [e, height * e * u / width, height * e * u * u / width])
        },
        ranges: [(1.0, 3.0), (-1.0, 1.0), (0.7, 1.5)],
        positive: Some(2),
        times: (-4.0, 4.0),
        baseline: random.chance(0.5),
    };
    recipe.sample(random)
}

pub(super) fn michaelis_menten(random: &mut Random) -> Sample {
    let recipe = Recipe {
        shape: |[top, half], t| {
            let share = t / (half + t);
            (top * share, [share, -top * share / (half + t)])
        },
        ranges: [(1.0, 3.0), (0.5, 2.0)],
        positive: Some(1),
        times: (0.2, 6.0),
        baseline: false,
    };
    recipe.sample(random)
}

pub(super) fn sigmoid(random: &mut Random) -> Sample {
    let recipe = Recipe {
        shape: |[height, centre, rate], t| {
            let s = 1.0 / (1.0 + (rate * (centre - t)).exp());
            let derivative = height * s * (1.0 - s);
            (height * s, [s, -derivative * rate, derivative * (t - centre)])
        },
        ranges: [(1.0, 3.0), (-1.0, 1.0), (1.0, 2.5)],
        positive: None,
        times: (-4.0, 4.0),
        baseline: random.chance(0.5),
    };
    recipe.sample(random)
}
