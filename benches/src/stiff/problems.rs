//! Convex quadratics that start from zero, written as a user would write them.

use anyhow::{Result, ensure};
use mspg::{
    Bounds, Differentiable, Grid, Method, Oracle, Solver, Windows, compose,
    nalgebra::{DMatrix, DVector},
    terms,
};
use std::f64::consts::TAU;

/// A problem.
pub struct Stiff {
    /// What it models.
    pub name: &'static str,
    /// The objective.
    pub f: Box<dyn Differentiable>,
    /// Zeros.
    pub start: Vec<f64>,
    /// The box.
    pub bounds: Bounds,
    /// No entry of the Hessian is further from its diagonal.
    pub bandwidth: usize,
}

fn place(i: usize, n: usize) -> f64 {
    i as f64 / (n - 1) as f64
}

fn noise(n: usize) -> impl Iterator<Item = f64> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..n).map(move |_| (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos())
}

/// A smoothing spline that may not be negative, through a sine with noise.
pub fn spline(n: usize) -> Stiff {
    let y: Vec<_> =
        noise(n).enumerate().map(|(i, e)| (9.0 * place(i, n)).sin() + 0.3 * e).collect();
    let weight = if n < 10_000 { 1e5 } else { 1e7 };
    let f = terms!(Windows, move |i, [x]| (x - y[i]).powi(2))
        + terms!(Windows, move |_, [a, b, c]| weight * (a - 2.0 * b + c).powi(2));
    let bounds = Bounds::uniform(0.0, f64::INFINITY);
    Stiff { name: "spline", f: Box::new(f), start: vec![0.0; n], bounds, bandwidth: 2 }
}

/// A loaded string over a parabola, fixed at 0 beyond both ends.
pub fn string(n: usize) -> Stiff {
    let load = (n as f64).powi(-2);
    let ends = Grid::new(1, n, [(1, 0), (1, 1)]).border(1, 0.0);
    let f = terms!(ends, move |_, [a, b]| 0.5 * (b - a).powi(2) + load * a);
    let floor: Vec<_> = (0..n).map(|i| -0.05 - 0.3 * (place(i, n) - 0.4).powi(2)).collect();
    let bounds = Bounds::new(floor, f64::INFINITY);
    Stiff { name: "string", f: Box::new(f), start: vec![0.0; n], bounds, bandwidth: 1 }
}

/// A loaded square plate of about `n` points over a dome, clamped all round.
pub fn plate(n: usize) -> Stiff {
    let side = n.isqrt();
    let load = 200.0 * (side as f64).powi(-4);
    let cells = Grid::new(side, side, [(1, 1), (0, 1), (1, 0), (1, 2), (2, 1)]).border(2, 0.0);
    let f =
        terms!(cells, move |_, [u, a, b, c, d]| 0.5 * (a + b + c + d - 4.0 * u).powi(2) + load * u);
    let square =
        |i: usize| (place(i / side, side) - 0.4).powi(2) + (place(i % side, side) - 0.5).powi(2);
    let floor: Vec<_> = (0..side * side).map(|i| -0.03 - 0.3 * square(i)).collect();
    let (start, bounds) = (vec![0.0; floor.len()], Bounds::new(floor, f64::INFINITY));
    Stiff { name: "plate", f: Box::new(f), start, bounds, bandwidth: 2 * side }
}

/// A spectrum of `n` amplitudes that may not be negative, fitted to a noisy sum of decays. A slight
/// ridge makes the minimiser unique.
pub fn decay_fit(n: usize) -> Stiff {
    let (rate, time) = (|j| 1e3_f64.powf(place(j, n)), |i| 1e-4 * 3e4_f64.powf(place(i, 4 * n)));
    let decays = DMatrix::from_fn(4 * n, n, |i, j| (-rate(j) * time(i)).exp());
    let peak = |j: usize, centre: f64| (-((place(j, n) - centre) / 0.08).powi(2)).exp();
    let clean = &decays * DVector::from_fn(n, |j, _| peak(j, 0.3) + 0.5 * peak(j, 0.7));
    let y: Vec<_> = clean.iter().zip(noise(4 * n)).map(|(y, e)| y + 1e-3 * e).collect();
    let f = compose(terms!(Windows, move |i, [fit]| (fit - y[i]).powi(2)), decays)
        + terms!(Windows, |_, [x]| 1e-4 * x * x);
    let bounds = Bounds::uniform(0.0, f64::INFINITY);
    Stiff { name: "decay fit", f: Box::new(f), start: vec![0.0; n], bounds, bandwidth: n - 1 }
}

impl Stiff {
    /// The minimiser, from Newton's method at a tight tolerance. It is checked by its gradient.
    pub fn minimiser(&mut self) -> Result<Vec<f64>> {
        let solver = Solver::new().method(Method::Newton).step_tolerance(1e-10);
        let x = solver.minimize(&mut self.f, &self.start, &self.bounds)?.x;
        let (mut gradient, largest) = (x.clone(), x.iter().fold(0.0, |a, b| b.abs().max(a)));
        self.f.evaluate(&x, &mut gradient)?;
        let curvature = self.entries()?.iter().fold(0.0, |a, entry| entry.2.max(a));
        let is_stationary = |i: usize| {
            let projected =
                if x[i] == self.bounds.lower(i) { gradient[i].min(0.0) } else { gradient[i] };
            projected.abs() <= 1e-13 * curvature * largest
        };
        ensure!(
            (0..x.len()).all(is_stationary),
            "the {} has not been solved to rounding",
            self.name
        );
        Ok(x)
    }

    /// The rows, columns and values of the Hessian's lower triangle.
    pub fn entries(&mut self) -> Result<Vec<(usize, usize, f64)>> {
        let (n, period, mut entries) = (self.start.len(), 2 * self.bandwidth + 1, Vec::new());
        for first in 0..period.min(n) {
            let comb: Vec<_> = (0..n).map(|j| f64::from(u8::from(j % period == first))).collect();
            let product = mspg::hessian_product(&mut self.f, &self.start, &comb)?;
            for j in (first..n).step_by(period) {
                let rows = j..n.min(j + self.bandwidth + 1);
                entries.extend(rows.map(|i| (i, j, product[i])).filter(|entry| entry.2 != 0.0));
            }
        }
        Ok(entries)
    }
}
