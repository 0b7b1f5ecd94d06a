//! Random convex quadratics with a planted solution, in random boxes and units.

use crate::support::*;
use fastrand::Rng;
use mspg::{Bounds, Hessian, Method, Solver, with_gradient};

struct Planted {
    /// In the problem's own units, in which the solution has entries of about 1.
    hessian: Vec<Vec<f64>>,
    solution: Vec<f64>,
    multipliers: Vec<f64>,
    units: Vec<f64>,
    scale: f64,
    constant: f64,
    bounds: Bounds,
    start: Vec<f64>,
}

impl Planted {
    fn new(seed: u64, largest: usize, decades: f64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let n = rng.usize(1..=largest);
        let mut uniform = move || 2.0 * rng.f64() - 1.0;
        let root: Vec<Vec<f64>> = (0..n).map(|_| (0..n).map(|_| uniform()).collect()).collect();
        let ridge = 10f64.powf(uniform() - 1.0);
        let entry = |i: usize, j: usize| {
            root.iter().map(|row| row[i] * row[j]).sum::<f64>() / n as f64
                + if i == j { ridge } else { 0.0 }
        };
        let hessian = (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
        let (mut solution, mut multipliers, mut units) = (Vec::new(), Vec::new(), Vec::new());
        let (mut lower, mut upper, mut start) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..n {
            let (x, unit) = (
                if uniform() > 0.8 { 0.0 } else { 2.0 * uniform() },
                10f64.powf(decades * uniform()),
            );
            let mut gap = || if uniform() > 0.5 { INF } else { 1.1 + uniform() };
            let (below, above) = (gap(), gap());
            let (below, above, multiplier) = match (5.0 * (uniform() + 1.0)) as u32 {
                0 | 1 => (0.0, above, 1.01 + uniform()),
                2 => (below, 0.0, -1.01 - uniform()),
                3 => (0.0, above, 0.0),
                4 => (0.0, 0.0, uniform()),
                _ => (below, above, 0.0),
            };
            lower.push((x - below) * unit);
            upper.push((x + above) * unit);
            start.push(if uniform() > 0.8 { 0.0 } else { 3.0 * uniform() * unit });
            solution.push(x);
            multipliers.push(multiplier);
            units.push(unit);
        }
        let scale = 10f64.powf(12.0 * uniform());
        let constant = if uniform() > 0.0 { 0.0 } else { 10f64.powf(5.0 + 4.0 * uniform()) };
        Self {
            hessian,
            solution,
            multipliers,
            units,
            scale,
            constant,
            bounds: Bounds::new(lower, upper),
            start,
        }
    }

    fn offsets(&self, x: &[f64]) -> Vec<f64> {
        x.iter()
            .zip(&self.units)
            .zip(&self.solution)
            .map(|((x, unit), best)| x / unit - best)
            .collect()
    }

    fn evaluate(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let offsets = self.offsets(x);
        let mut value = 0.0;
        for (i, row) in self.hessian.iter().enumerate() {
            let pull: f64 = row.iter().zip(&offsets).map(|(h, d)| h * d).sum();
            value += offsets[i] * (self.multipliers[i] + 0.5 * pull);
            g[i] = self.scale * (self.multipliers[i] + pull) / self.units[i];
        }
        self.scale * (value + self.constant)
    }

    fn add_hessian(&self, to: &mut Hessian) {
        for (i, row) in self.hessian.iter().enumerate() {
            for (j, entry) in row.iter().enumerate() {
                to.add(i, j, self.scale * entry / self.units[i] / self.units[j]);
            }
        }
    }

    fn error(&self, x: &[f64]) -> f64 {
        distance(&self.offsets(x), &vec![0.0; x.len()])
    }
}

fn check(
    solver: &Solver,
    seeds: std::ops::Range<u64>,
    largest: usize,
    decades: f64,
    must_converge: bool,
) {
    for seed in seeds {
        let problem = Planted::new(seed, largest, decades);
        let f = with_gradient(|x: &[f64], g: &mut [f64]| problem.evaluate(x, g));
        let best = if seed.is_multiple_of(2) {
            safely(solver, f, &problem.start, &problem.bounds)
        } else {
            let f = f.with_hessian(|_, hessian| problem.add_hessian(hessian));
            safely(solver, f, &problem.start, &problem.bounds)
        };
        let (is_converged, error) = (best.status.is_converged(), problem.error(&best.x));
        assert!(
            if is_converged { error < 1e-5 } else { !must_converge },
            "seed {seed}, error {error:e}: {best}"
        );
    }
}

#[test]
fn auto_finds_the_planted_solution() {
    check(&Solver::new(), 0..1500, 12, 0.0, true);
    check(&Solver::new(), 2000..2100, 150, 0.0, true);
    check(&Solver::new().memory(1), 3000..3200, 12, 0.0, true);
}

#[test]
fn auto_finds_it_in_any_units() {
    check(&Solver::new(), 0..1500, 12, 8.0, true);
    check(&Solver::new(), 2000..2100, 80, 8.0, true);
}

#[test]
fn newton_finds_it_in_any_units() {
    check(&newton(), 0..1500, 12, 0.0, true);
    check(&newton(), 0..1500, 12, 8.0, true);
    check(&newton(), 2000..2060, 300, 8.0, true);
}

#[test]
fn the_spectral_methods_find_it_or_say_so() {
    let solver = |method| Solver::new().method(method).max_iterations(2000);
    check(&solver(Method::Spg2), 0..300, 12, 0.0, true);
    check(&solver(Method::Mspg), 0..300, 12, 0.0, false);
    check(&solver(Method::Spg2), 0..200, 6, 8.0, false);
    check(&solver(Method::Mspg), 0..200, 6, 8.0, false);
}

#[test]
fn single_precision_finds_it_too() {
    for (seed, method) in
        (0..750).zip([Method::Auto, Method::Auto, Method::Newton].into_iter().cycle())
    {
        let problem = Planted { constant: 0.0, ..Planted::new(seed, 40, 1.0) };
        let n = problem.start.len();
        let narrow =
            |value: &dyn Fn(usize) -> f64| (0..n).map(|i| value(i) as f32).collect::<Vec<_>>();
        let bounds =
            Bounds::new(narrow(&|i| problem.bounds.lower(i)), narrow(&|i| problem.bounds.upper(i)));
        let f = with_gradient(|x: &[f32], g: &mut [f32]| {
            let mut gradient = vec![0.0; n];
            let value =
                problem.evaluate(&x.iter().map(|&x| x.into()).collect::<Vec<_>>(), &mut gradient);
            g.copy_from_slice(&narrow(&|i| gradient[i]));
            value as f32
        });
        let best = Solver::new()
            .method(method)
            .minimize(f, &narrow(&|i| problem.start[i]), &bounds)
            .unwrap();
        let error = problem.error(&best.x.iter().map(|&x| x.into()).collect::<Vec<_>>());
        assert!(best.status.is_converged() && error < 3e-3, "seed {seed}, error {error:e}: {best}");
    }
}
