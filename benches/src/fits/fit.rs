//! A fit, with its data and its answer.

use super::models::{self, Columns, HandCoded};
use anyhow::{Context, Result};
use mspg::{Bounds, Differentiable, Solution, Solver, covariance, residuals};
use mspg_testset::nist::{self, Dataset};
use std::hint::black_box;

/// Every solver must have this many digits of every parameter.
pub const DIGITS: f64 = 6.0;
/// The peers' tolerances, from the loosest.
pub const TOLERANCES: [f64; 12] =
    [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13, 1e-14, 1e-15];

/// Makes the objective, and minimises it. If asked, it finds the standard errors too.
type Ours = dyn Fn(&Fit, &Solver, bool) -> Result<Solution>;

/// A fit, in both forms.
pub struct Fit {
    /// The data set's, or the model's.
    pub name: &'static str,
    /// The data.
    pub columns: Columns,
    /// The first guess.
    pub start: Vec<f64>,
    /// The answer.
    pub minimiser: Vec<f64>,
    pub(super) model: HandCoded,
    ours: Box<Ours>,
}

fn solve(
    mut f: impl Differentiable,
    fit: &Fit,
    solver: &Solver,
    with_errors: bool,
) -> Result<Solution> {
    let best = solver.minimize(&mut f, &fit.start, &Bounds::none())?;
    if with_errors {
        black_box(covariance(f, &best)?);
    }
    Ok(best)
}

impl Fit {
    /// One of NIST's, from its first or second start.
    pub fn of_nist(dataset: Dataset, start: usize) -> Result<Self> {
        Ok(Self {
            name: dataset.name(),
            columns: dataset.columns(),
            start: dataset.starts()[start].to_vec(),
            minimiser: dataset.certified().to_vec(),
            model: models::of_nist(dataset.name()).context("the model has no Jacobian")?,
            ours: Box::new(move |fit, solver, with_errors| {
                solve(dataset.residuals(&fit.columns), fit, solver, with_errors)
            }),
        })
    }

    /// A decay onto a background.
    pub fn decay(rows: usize) -> Result<Self> {
        let (truth, start) = ([100.0, 0.02, 10.0], [70.0, 0.03, 5.0]);
        Self::simulated(
            "decay",
            models::DECAY,
            rows,
            [&truth, &start],
            |fit, solver, with_errors| {
                let [y, x, _] = &fit.columns;
                solve(
                    residuals!([x, y], |p, [x, y]| p[0] * (-p[1] * x).exp() + p[2] - y),
                    fit,
                    solver,
                    with_errors,
                )
            },
        )
    }

    /// Two peaks on a decay, as in NIST's Gauss1.
    pub fn peaks(rows: usize) -> Result<Self> {
        let truth = [98.0, 0.0105, 100.0, 67.0, 23.0, 72.0, 179.0, 18.0];
        let start = [90.0, 0.009, 90.0, 63.0, 20.0, 65.0, 182.0, 21.0];
        Self::simulated(
            "two peaks",
            models::PEAKS,
            rows,
            [&truth, &start],
            |fit, solver, with_errors| {
                let [y, x, _] = &fit.columns;
                let f = residuals!([x, y], |p: &[T], [x, y]| {
                    let peak = |p: &[T]| p[0] * (-((x - p[1]) / p[2]).powi(2)).exp();
                    p[0] * (-p[1] * x).exp() + peak(&p[2..]) + peak(&p[5..]) - y
                });
                solve(f, fit, solver, with_errors)
            },
        )
    }

    /// Even noise of ±4 at points from 0 to 250. The minimiser is ours at a tight tolerance, and
    /// the peers bear it out by reaching it.
    fn simulated(
        name: &'static str,
        model: HandCoded,
        rows: usize,
        [truth, start]: [&[f64]; 2],
        ours: fn(&Self, &Solver, bool) -> Result<Solution>,
    ) -> Result<Self> {
        let mut random = fastrand::Rng::with_seed(1);
        let noise = (0..rows).map(|_| 8.0 * random.f64() - 4.0).collect();
        let x = (0..rows).map(|i| 250.0 * i as f64 / rows as f64).collect();
        let (mut columns, mut y) = ([noise, x, vec![0.0; rows]], vec![0.0; rows]);
        (model.residuals)(truth, &columns, &mut y);
        columns[0] = y;
        let (start, minimiser) = (start.to_vec(), Vec::new());
        let fit = Self { name, columns, start, minimiser, model, ours: Box::new(ours) };
        Ok(Self { minimiser: ours(&fit, &Solver::new().step_tolerance(1e-11), false)?.x, ..fit })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// Our fit, on one thread, from making the objective to the result.
    pub fn ours(&self) -> Result<Solution> {
        (self.ours)(self, &Solver::new().threads(1), false)
    }

    /// The same, and then its covariance.
    pub fn ours_with_errors(&self) -> Result<Solution> {
        (self.ours)(self, &Solver::new().threads(1), true)
    }

    /// The correct digits of the worst parameter, up to the 11 that NIST certifies.
    pub fn digits(&self, x: &[f64]) -> f64 {
        nist::digits(x, &self.minimiser)
    }

    /// The first tolerance to give [`DIGITS`], and the first to give `aim` or else the most.
    pub fn tolerances(&self, aim: f64, mut solve: impl FnMut(f64) -> Vec<f64>) -> Option<[f64; 2]> {
        let mut tried: Vec<(f64, f64)> = Vec::new();
        for tolerance in TOLERANCES {
            if tried.last().is_none_or(|&(_, digits)| digits < aim) {
                tried.push((tolerance, self.digits(&solve(tolerance))));
            }
        }
        let first = |aim: f64| tried.iter().find(|try_| try_.1 >= aim).map(|try_| try_.0);
        let most = tried.iter().fold(DIGITS, |most, try_| most.max(try_.1));
        Some([first(DIGITS)?, first(aim.min(most))?])
    }
}
