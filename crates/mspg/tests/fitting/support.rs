use fastrand::Rng;
use mspg::{Bounds, Differentiable, Solution, Uncertainty, minimize, uncertainty};

pub(crate) const INF: f64 = f64::INFINITY;

/// By Box and Muller's method.
pub(crate) fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

#[track_caller]
pub(crate) fn solve(
    mut f: impl Differentiable,
    start: &[f64],
    bounds: &Bounds,
) -> (Solution, Uncertainty) {
    let fit = minimize(&mut f, start, bounds).unwrap();
    assert!(fit.status.is_converged(), "{}", fit.status);
    let errors = uncertainty(f, &fit).unwrap();
    (fit, errors)
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} for {expected}");
}

/// The estimates agree to six digits of themselves or of their errors, and the errors to six digits.
#[track_caller]
pub(crate) fn assert_same(
    (fit, errors): &(Solution, Uncertainty),
    x: &[f64],
    expected: &[Option<f64>],
) {
    for (j, (x, expected)) in x.iter().zip(expected).enumerate() {
        let (found, error) = (fit.x[j], errors.standard_errors[j]);
        assert!(
            (found - x).abs() <= 1e-6 * x.abs().max(expected.unwrap_or(0.0)),
            "x[{j}]: {found} for {x}"
        );
        assert_eq!(error.is_some(), expected.is_some(), "x[{j}]");
        assert_near(error.unwrap_or(0.0), expected.unwrap_or(0.0), 1e-6);
    }
}

/// Decays of one rate, each with its own height and base, in shuffled rows.
#[derive(Clone)]
pub(crate) struct Decays {
    pub set: Vec<f64>,
    pub t: Vec<f64>,
    pub y: Vec<f64>,
    pub start: Vec<f64>,
}

impl Decays {
    pub(crate) fn new(datasets: usize) -> Self {
        let (mut random, mut rows) = (Rng::with_seed(1), Vec::new());
        for set in 0..datasets {
            let (height, base, length) =
                (1.0 + random.f64(), random.f64() - 0.1, random.usize(3..30));
            for t in (0..length).map(|i| 5.0 * i as f64 / length as f64) {
                rows.push([
                    set as f64,
                    t,
                    height * (-0.8 * t).exp() + base + 0.02 * normal(&mut random),
                ]);
            }
        }
        random.shuffle(&mut rows);
        let [set, t, y] = [0, 1, 2].map(|k| rows.iter().map(|row| row[k]).collect());
        Self { set, t, y, start: vec![0.5; 1 + 2 * datasets] }
    }

    pub(crate) fn objective(&self) -> impl Differentiable + Clone {
        mspg::residuals!([&self.set, &self.t, &self.y], |p, [set, t, y]| {
            let [height, base] = mspg::pick(&p[1..], set);
            height * (-p[0] * t).exp() + base - y
        })
    }

    pub(crate) fn add(&mut self, readings: &[[f64; 2]]) {
        for [t, y] in readings {
            self.set.push((self.start.len() / 2) as f64);
            self.t.push(*t);
            self.y.push(*y);
        }
        self.start.extend([0.5; 2]);
    }
}
