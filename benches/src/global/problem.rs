//! The data, and our fit of them.

use anyhow::{Result, ensure};
use mspg::{Bounds, Solver, residuals, uncertainty};

/// The rows of each dataset.
pub const ROWS: usize = 50;
/// The parameters of each dataset, and those that all share.
pub(super) const OWN: usize = 3;
pub(super) const SHARED: usize = 2;
const RATES: [f64; SHARED] = [2.0, 0.3];
const FIRST_RATES: [f64; SHARED] = [3.0, 0.2];

/// Columns with a row for each reading.
#[derive(Clone)]
pub struct GlobalFit {
    /// The number of the row's dataset.
    pub set: Vec<f64>,
    /// Its time.
    pub t: Vec<f64>,
    /// Its reading.
    pub y: Vec<f64>,
    /// The shared parameters, and then each dataset's.
    pub start: Vec<f64>,
}

/// What a solver finds.
pub struct Answer {
    /// The estimates.
    pub x: Vec<f64>,
    /// Their standard errors.
    pub errors: Vec<f64>,
    /// The evaluations of the Jacobian.
    pub evaluations: usize,
}

impl GlobalFit {
    /// Each dataset has its own times, and even noise of ±0.05. Its rows are together.
    pub fn simulated(datasets: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut set, mut t, mut y) = (Vec::new(), Vec::new(), Vec::new());
        for number in 0..datasets {
            let [a, b, base] = [(); OWN].map(|()| 1.0 + 2.0 * random.f64());
            for row in 0..ROWS {
                let time = 10.0 * (row as f64 + random.f64()) / ROWS as f64;
                let clean = a * (-RATES[0] * time).exp() + b * (-RATES[1] * time).exp() + base;
                set.push(number as f64);
                t.push(time);
                y.push(clean + 0.1 * (random.f64() - 0.5));
            }
        }
        Self { set, t, y, start: [&FIRST_RATES[..], &vec![2.0; OWN * datasets]].concat() }
    }

    /// The same rows, in a random order.
    pub fn shuffled(&self) -> Self {
        let mut other = self.clone();
        for column in [&mut other.set, &mut other.t, &mut other.y] {
            fastrand::Rng::with_seed(2).shuffle(column);
        }
        other
    }

    /// From making the objective to the standard errors of all the parameters.
    pub fn ours(&self, solver: &Solver) -> Result<Answer> {
        let mut f = residuals!([&self.set, &self.t, &self.y], |p, [set, t, y]| {
            let own = 2 + 3 * set.re() as usize;
            p[own] * (-p[0] * t).exp() + p[own + 1] * (-p[1] * t).exp() + p[own + 2] - y
        });
        let fit = solver.minimize(&mut f, &self.start, &Bounds::none())?;
        ensure!(fit.status.is_converged(), "the global fit has failed: {}", fit.status);
        let errors = uncertainty(f, &fit)?.standard_errors;
        let errors = errors.into_iter().map(|own| own.unwrap_or(f64::NAN)).collect();
        Ok(Answer { x: fit.x, errors, evaluations: fit.evaluations })
    }
}
