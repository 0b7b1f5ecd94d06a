//! Fits in which the parameters enter through a linear predictor.

use super::{
    model::{Model, Sample, scatter},
    row::Row,
};
use crate::random::Random;

/// The trials in each row of a logistic regression.
const TRIALS: usize = 10;

/// A sum over rows of `loss(predictor, observation)`, which gives its value and derivative.
struct Regression<L> {
    data: Vec<(Row, f64)>,
    loss: L,
}

impl<L: Fn(f64, f64) -> (f64, f64) + Send + Sync> Model for Regression<L> {
    fn evaluate(&self, z: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let Some(gradient) = gradient else {
            return self.data.iter().map(|(row, y)| (self.loss)(row.dot(z), *y).0).sum();
        };
        let term = |(row, y): &(Row, f64)| {
            let (value, derivative) = (self.loss)(row.dot(z), *y);
            row.add_to(gradient, derivative);
            value
        };
        self.data.iter().map(term).sum()
    }
}

/// The normal likelihood of a sum of squares, with sigma as the last variable.
struct WithSigma<M> {
    squares: M,
    count: f64,
    sigma: usize,
}

impl<M: Model> Model for WithSigma<M> {
    fn evaluate(&self, z: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let sigma = z[self.sigma];
        let weight = 0.5 / (sigma * sigma);
        let misfit = weight * self.squares.evaluate(z, gradient.as_deref_mut());
        if let Some(gradient) = gradient {
            gradient.iter_mut().for_each(|g| *g *= weight);
            gradient[self.sigma] = (self.count - 2.0 * misfit) / sigma;
        }
        self.count * sigma.ln() + misfit
    }

    fn is_positive(&self, index: usize) -> bool {
        index == self.sigma
    }
}

fn square(predictor: f64, y: f64) -> (f64, f64) {
    ((predictor - y).powi(2), 2.0 * (predictor - y))
}

/// Draws coefficients, and rows with an observation for each.
fn draw(
    n: usize,
    random: &mut Random,
    observe: impl Fn(f64, &mut Random) -> f64,
) -> (Vec<(Row, f64)>, Vec<f64>) {
    let truth: Vec<_> = (0..n).map(|_| random.uniform(-1.5, 1.5)).collect();
    let datum = |k: usize| {
        let row = if n <= 10 {
            // An intercept, and covariates that are not centred.
            let covariate =
                |j| if j == 0 { 1.0 } else { 0.2 + random.normal() / (n as f64).sqrt() };
            Row { first: 0, entries: (0..n).map(covariate).collect() }
        } else {
            // Each variable leads a row or two, so that few rows determine them all.
            let entry = |j| if j == k % n { 1.0 } else { 0.4 * random.normal() };
            let first = (k % n).min(n - 3);
            Row { first, entries: (first..first + 3).map(entry).collect() }
        };
        let y = observe(row.dot(&truth), random);
        (row, y)
    };
    let rows = if n <= 10 { 2 * n + 10 } else { n + n / 2 };
    ((0..rows).map(datum).collect(), truth)
}

pub(super) fn logistic(n: usize, random: &mut Random) -> Sample {
    let (data, truth) = draw(n, random, |predictor, random| {
        let successes = (0..TRIALS).filter(|_| random.chance(1.0 / (1.0 + (-predictor).exp())));
        // With both outcomes in every row, the minimum is finite.
        successes.count().clamp(1, TRIALS - 1) as f64
    });
    let loss = |u: f64, y: f64| {
        let (trials, tail) = (TRIALS as f64, (-u.abs()).exp());
        let probability = if u > 0.0 { 1.0 } else { tail } / (1.0 + tail);
        (trials * (u.max(0.0) + (1.0 + tail).ln()) - y * u, trials * probability - y)
    };
    (Box::new(Regression { data, loss }), truth)
}

pub(super) fn poisson(n: usize, random: &mut Random) -> Sample {
    const EXPOSURE: f64 = 5.0;
    let (data, truth) = draw(n, random, |predictor, random| {
        let mean = EXPOSURE * predictor.exp();
        // With no count of zero, the minimum is finite.
        (mean + mean.sqrt() * random.normal()).round().max(1.0)
    });
    let loss = |u: f64, y: f64| {
        let mean = EXPOSURE * u.exp();
        (mean - y * u, mean - y)
    };
    (Box::new(Regression { data, loss }), truth)
}

pub(super) fn normal(n: usize, random: &mut Random) -> Sample {
    let sigma = random.uniform(0.7, 2.0);
    let (data, mut truth) = draw(n - 1, random, |mean, random| mean + sigma * random.normal());
    truth.push(sigma);
    let count = data.len() as f64;
    (Box::new(WithSigma { squares: Regression { data, loss: square }, count, sigma: n - 1 }), truth)
}

pub(super) fn polynomial(n: usize, random: &mut Random) -> Sample {
    let truth: Vec<_> = (0..n).map(|_| random.uniform(-2.0, 2.0)).collect();
    // On [0, 1], the condition number of five powers is already near 1e6.
    let left = if n <= 5 { random.pick(&[-1.0, 0.0]) } else { -1.0 };
    let (rows, scatter) = (random.integer(10..=30), scatter(random));
    let datum = |k| {
        let t: f64 = left + (1.0 - left) * k as f64 / (rows - 1) as f64;
        let row = Row { first: 0, entries: (0..n as i32).map(|power| t.powi(power)).collect() };
        let y = row.dot(&truth) + scatter * random.normal();
        (row, y)
    };
    let data = (0..rows).map(datum).collect();
    (Box::new(Regression { data, loss: square }), truth)
}
