//! Four families with hand-coded derivatives. The curvatures and the norms of the Jacobian's rows
//! are about 1 at every size, so that one penalty suits all rows, and one tolerance all sizes.

use fastrand::Rng;
use std::{array, iter::zip};

const INF: f64 = f64::INFINITY;

/// An objective f and constraints c. No method allocates.
pub trait Model {
    /// Gives f, and writes its gradient.
    fn objective(&self, x: &[f64], gradient: &mut [f64]) -> f64;
    /// Writes c.
    fn constraints(&self, x: &[f64], values: &mut [f64]);
    /// Subtracts the product of the Jacobian's transpose and `y` from `gradient`.
    fn subtract_transposed(&self, x: &[f64], y: &[f64], gradient: &mut [f64]);
}

/// A problem.
pub struct Problem<M> {
    /// What it models.
    pub name: &'static str,
    /// Its functions.
    pub model: M,
    /// A point in the box, which need not be feasible.
    pub start: Vec<f64>,
    /// The lower and upper bounds on x.
    pub bounds: [Vec<f64>; 2],
    /// The lower and upper limits on c.
    pub limits: [Vec<f64>; 2],
}

fn uniform(random: &mut Rng, n: usize, low: f64, high: f64) -> Vec<f64> {
    (0..n).map(|_| low + (high - low) * random.f64()).collect()
}

/// In four lanes, so that it is vectorised.
fn sum(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let lanes = zip(a, b).fold([0.0; 4], |s, (a, b)| array::from_fn(|k| s[k] + term(a[k], b[k])));
    lanes.into_iter().chain(zip(a_rest, b_rest).map(|(&a, &b)| term(a, b))).sum()
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum(a, b, |a, b| a * b)
}

fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    zip(x, y).for_each(|(x, y)| *y += a * x);
}

/// Half the variance of a portfolio, with its budget and its return.
pub struct Portfolio {
    pub(super) variances: Vec<f64>,
    pub(super) factors: [Vec<f64>; 3],
    pub(super) rows: [Vec<f64>; 2],
}

/// A long-only portfolio, with the weights in units of 1/n. The loadings shrink as n grows, so the
/// factors keep their share of the risk. The first is the market.
pub fn portfolio(n: usize) -> Problem<Portfolio> {
    let (random, root) = (&mut Rng::with_seed(1), (n as f64).sqrt());
    let variances = uniform(random, n, 0.25, 2.0);
    let factors = [1.0, -3.0, -3.0].map(|low| uniform(random, n, low / root, 3.0 / root));
    let rows = [vec![1.0 / root; n], uniform(random, n, 0.0, 2.0 / root)];
    // Halfway from the return of equal weights to that of the best asset.
    let best = rows[1].iter().fold(0.0, |a, b| b.max(a));
    let floor = 0.5 * (rows[1].iter().sum::<f64>() + n as f64 * best);
    Problem {
        name: "portfolio",
        model: Portfolio { variances, factors, rows },
        start: vec![1.0; n],
        bounds: [vec![0.0; n], vec![INF; n]],
        limits: [vec![root, floor], vec![root, INF]],
    }
}

impl Model for Portfolio {
    fn objective(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        zip(&mut *gradient, zip(&self.variances, x)).for_each(|(g, (v, x))| *g = v * x);
        self.factors.iter().for_each(|factor| axpy(dot(factor, x), factor, gradient));
        0.5 * dot(x, gradient)
    }

    fn constraints(&self, x: &[f64], values: &mut [f64]) {
        zip(values, &self.rows).for_each(|(value, row)| *value = dot(row, x));
    }

    fn subtract_transposed(&self, _: &[f64], y: &[f64], gradient: &mut [f64]) {
        zip(y, &self.rows).for_each(|(y, row)| axpy(-y, row, gradient));
    }
}

/// Half the weighted squares of the residuals, plus half those of the rises, which are constrained.
pub struct Isotonic {
    pub(super) weights: Vec<f64>,
    pub(super) data: Vec<f64>,
}

/// A smoothed isotonic regression of a noisy series that rises on the whole. The series grows with
/// n, so the runs of active constraints keep their length.
pub fn isotonic(n: usize) -> Problem<Isotonic> {
    let random = &mut Rng::with_seed(2);
    let curve = |t: f64| 0.02 * t + 0.2 * (0.15 * t).cos();
    let noise = uniform(random, n, -0.5, 0.5);
    let data: Vec<_> = (0..n).map(|i| curve(i as f64) + noise[i]).collect();
    Problem {
        name: "isotonic",
        start: data.clone(),
        model: Isotonic { weights: uniform(random, n, 0.5, 2.0), data },
        bounds: [vec![-INF; n], vec![INF; n]],
        limits: [vec![0.0; n - 1], vec![INF; n - 1]],
    }
}

impl Model for Isotonic {
    fn objective(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (mut total, mut before, last) = (0.0, 0.0, x.len() - 1);
        for (i, (g, (w, y))) in zip(gradient, zip(&self.weights, &self.data)).enumerate() {
            let (residual, rise) = (x[i] - y, x[last.min(i + 1)] - x[i]);
            total += w * residual * residual + rise * rise;
            (*g, before) = (w * residual + before - rise, rise);
        }
        0.5 * total
    }

    fn constraints(&self, x: &[f64], values: &mut [f64]) {
        zip(values, zip(x, &x[1..])).for_each(|(value, (a, b))| *value = b - a);
    }

    fn subtract_transposed(&self, _: &[f64], y: &[f64], gradient: &mut [f64]) {
        axpy(1.0, y, gradient);
        axpy(-1.0, y, &mut gradient[1..]);
    }
}

/// The cost of tracking a reference, and the defects of Euler's steps for s' = u - s - s³. The
/// variables are each step's control and the state after it.
pub struct Control {
    pub(super) reference: Vec<f64>,
}

/// Optimal control by direct transcription, with bounded controls and a ceiling on the state. The
/// horizon grows with n, which is even.
pub fn control(n: usize) -> Problem<Control> {
    let (steps, noise) = (n / 2, uniform(&mut Rng::with_seed(3), n / 2, -0.1, 0.1));
    let reference = (0..steps).map(|k| 0.8 * (0.1 * k as f64).cos() + noise[k]).collect();
    Problem {
        name: "control",
        model: Control { reference },
        start: vec![0.0; n],
        bounds: [[-1.0, -INF].repeat(steps), [1.0, 0.5].repeat(steps)],
        limits: [vec![0.0; steps], vec![0.0; steps]],
    }
}

impl Control {
    pub(super) const STEP: f64 = 0.2;
    /// The weight of the controls in the cost.
    pub(super) const EFFORT: f64 = 0.1;

    /// The derivative of a defect by the state before its step.
    pub(super) fn slope(s: f64) -> f64 {
        Self::STEP * (1.0 + 3.0 * s * s) - 1.0
    }
}

impl Model for Control {
    fn objective(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let steps = zip(gradient.as_chunks_mut().0, zip(x.as_chunks().0, &self.reference));
        steps.fold(0.0, |total, (g, (&[u, s], r))| {
            *g = [Self::EFFORT * u, s - r];
            total + 0.5 * (Self::EFFORT * u * u + (s - r).powi(2))
        })
    }

    fn constraints(&self, x: &[f64], values: &mut [f64]) {
        let mut s = 0.0;
        for (value, &[u, next]) in zip(values, x.as_chunks().0) {
            (*value, s) = (next - s - Self::STEP * (u - s - s * s * s), next);
        }
    }

    fn subtract_transposed(&self, x: &[f64], y: &[f64], gradient: &mut [f64]) {
        let mut later = 0.0;
        for ([du, ds], (&[_, s], &y)) in
            zip(gradient.as_chunks_mut().0, zip(x.as_chunks().0, y)).rev()
        {
            *du += Self::STEP * y;
            *ds -= y + Self::slope(s) * later;
            later = y;
        }
    }
}

/// The negative log-likelihood of Poisson rates whose logarithms are blurred neighbours. The
/// constraints are `scale` Σ x² and `scale` Σ w (x - 1/2)², with `axes` as w.
pub struct Poisson {
    pub(super) rates: Vec<f64>,
    pub(super) axes: Vec<f64>,
    pub(super) scale: f64,
}

/// Poisson deconvolution within a box, a ball and an ellipsoid.
pub fn poisson(n: usize) -> Problem<Poisson> {
    let (random, root) = (&mut Rng::with_seed(5), (n as f64).sqrt());
    let rates = uniform(random, n - 1, -2.0, 1.2).into_iter().map(f64::exp).collect();
    Problem {
        name: "Poisson",
        model: Poisson { rates, axes: uniform(random, n, 0.1, 2.0), scale: 1.0 / root },
        start: vec![0.0; n],
        bounds: [vec![-0.6; n], vec![0.6; n]],
        limits: [vec![-INF; 2], vec![0.12 * root, 0.32 * root]],
    }
}

impl Model for Poisson {
    fn objective(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (mut total, mut carried) = (0.0, 0.0);
        for ((g, rate), (a, b)) in zip(zip(&mut *gradient, &self.rates), zip(x, &x[1..])) {
            let z = 0.7 * a + 0.3 * b;
            let mean = z.exp();
            total += mean - rate * z;
            (*g, carried) = (carried + 0.7 * (mean - rate), 0.3 * (mean - rate));
        }
        gradient[x.len() - 1] = carried;
        total
    }

    fn constraints(&self, x: &[f64], values: &mut [f64]) {
        values[0] = self.scale * dot(x, x);
        values[1] = self.scale * sum(&self.axes, x, |w, x| w * (x - 0.5).powi(2));
    }

    fn subtract_transposed(&self, x: &[f64], y: &[f64], gradient: &mut [f64]) {
        let [ball, ellipsoid] = [y[0], y[1]].map(|y| 2.0 * self.scale * y);
        for (g, (w, x)) in zip(gradient, zip(&self.axes, x)) {
            *g -= ball * x + ellipsoid * w * (x - 0.5);
        }
    }
}
