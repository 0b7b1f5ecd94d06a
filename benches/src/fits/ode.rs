//! Fits whose residuals come from an ODE solve, by automatic derivatives and by differences.

use anyhow::Result;
use mspg::{Bounds, Scalar, Solution, Solver, residuals, without_jacobian};
use std::array;

/// The times at which every state is read, and the steps from one to the next.
const READINGS: usize = 20;
const STEPS: usize = 10;
const STEP: f64 = 0.05;

/// A model of `M` states.
trait Model<const M: usize>: Copy + 'static {
    fn first<T: Scalar>(self, p: &[T]) -> [T; M];
    fn rates<T: Scalar>(self, p: &[T], y: [T; M]) -> [T; M];
}

/// The susceptible and the infected.
#[derive(Clone, Copy)]
struct Epidemic;

impl Model<2> for Epidemic {
    fn first<T: Scalar>(self, _: &[T]) -> [T; 2] {
        [0.98, 0.02].map(T::from)
    }

    fn rates<T: Scalar>(self, p: &[T], [s, i]: [T; 2]) -> [T; 2] {
        let infections = p[0] * s * i;
        [-infections, infections - p[1] * i]
    }
}

/// A dose that is absorbed, and removed by Michaelis-Menten kinetics.
#[derive(Clone, Copy)]
struct Drug;

impl Model<2> for Drug {
    fn first<T: Scalar>(self, _: &[T]) -> [T; 2] {
        [3.0, 0.0].map(T::from)
    }

    fn rates<T: Scalar>(self, p: &[T], [gut, blood]: [T; 2]) -> [T; 2] {
        [-p[0] * gut, p[0] * gut - p[1] * blood / (p[2] + blood)]
    }
}

/// Two tanks that fill from empty, and drain by Torricelli's law. Its derivative is infinite at the start.
#[derive(Clone, Copy)]
struct Tanks;

impl Model<2> for Tanks {
    fn first<T: Scalar>(self, _: &[T]) -> [T; 2] {
        [0.0; 2].map(T::from)
    }

    fn rates<T: Scalar>(self, p: &[T], [upper, lower]: [T; 2]) -> [T; 2] {
        let flow = p[1] * upper.sqrt();
        [p[0] - flow, flow - p[2] * lower.sqrt()]
    }
}

/// Lotka and Volterra's prey and predators. Any fifth and sixth parameters are their first numbers.
#[derive(Clone, Copy)]
struct Predation;

impl Model<2> for Predation {
    fn first<T: Scalar>(self, p: &[T]) -> [T; 2] {
        [4, 5].map(|k| p.get(k).copied().unwrap_or(T::from(1.0)))
    }

    fn rates<T: Scalar>(self, p: &[T], [prey, predators]: [T; 2]) -> [T; 2] {
        [prey * (p[0] - p[1] * predators), predators * (p[2] * prey - p[3])]
    }
}

/// A chain of five species, with a rate each way between neighbours, and a loss at its end.
#[derive(Clone, Copy)]
struct Reactions;

impl Model<5> for Reactions {
    fn first<T: Scalar>(self, _: &[T]) -> [T; 5] {
        [3.0, 0.0, 0.0, 0.0, 0.0].map(T::from)
    }

    fn rates<T: Scalar>(self, p: &[T], y: [T; 5]) -> [T; 5] {
        let flow = |k: usize| p[2 * k] * y[k] - p[2 * k + 1] * y[k + 1];
        let [a, b, c, d] = [flow(0), flow(1), flow(2), flow(3)];
        [-a, a - b, b - c, c - d, d - p[8] * y[4]]
    }
}

/// Visits each state at each reading, by the classical Runge-Kutta method.
fn integrate<T: Scalar, const M: usize>(model: impl Model<M>, p: &[T], mut visit: impl FnMut(T)) {
    let mut y = model.first(p);
    for _ in 0..READINGS {
        for _ in 0..STEPS {
            let ahead = |rates: [T; M], by: f64| array::from_fn(|i| y[i] + rates[i] * by);
            let a = model.rates(p, y);
            let b = model.rates(p, ahead(a, STEP / 2.0));
            let c = model.rates(p, ahead(b, STEP / 2.0));
            let d = model.rates(p, ahead(c, STEP));
            y = ahead(array::from_fn(|i| a[i] + (b[i] + c[i]) * 2.0 + d[i]), STEP / 6.0);
        }
        y.into_iter().for_each(&mut visit);
    }
}

/// One way to fit, from making the objective to the result.
pub type Way = Box<dyn Fn() -> Result<Solution>>;

/// A fit to simulated readings.
pub struct OdeFit {
    /// The model's.
    pub name: &'static str,
    /// The parameters of the simulation.
    pub truth: Vec<f64>,
    /// By `residuals!`, and by `without_jacobian`.
    pub ways: [Way; 2],
}

/// All of them, from the fewest parameters.
pub fn fits() -> [OdeFit; 6] {
    [
        fit("epidemic", Epidemic, &[1.5, 0.3]),
        fit("drug", Drug, &[0.9, 0.7, 1.2]),
        fit("tanks", Tanks, &[1.0, 0.8, 0.6]),
        fit("predation", Predation, &[0.7, 0.5, 0.4, 0.6]),
        fit("predation", Predation, &[0.7, 0.5, 0.4, 0.6, 1.2, 0.8]),
        fit("reactions", Reactions, &[0.9, 0.3, 0.7, 0.4, 0.8, 0.2, 0.6, 0.3, 0.5]),
    ]
}

/// The readings have even noise of ±0.001, and the start is off by a fifth.
fn fit<const M: usize>(name: &'static str, model: impl Model<M>, truth: &[f64]) -> OdeFit {
    let (mut random, mut readings) = (fastrand::Rng::with_seed(1), Vec::new());
    integrate(model, truth, |y| readings.push(y + 0.002 * (random.f64() - 0.5)));
    let start: Vec<f64> =
        truth.iter().zip([1.2, 0.8].iter().cycle()).map(|(p, by)| p * by).collect();
    let (solver, bounds) = (Solver::new().threads(1), Bounds::uniform(0.0, f64::INFINITY));
    let data = (readings, start, solver, bounds);

    let (readings, start, solver, bounds) = data.clone();
    let automatic = move || {
        let f = residuals!(|p: &[T]| {
            let mut residuals = Vec::with_capacity(readings.len());
            integrate(model, p, |y: T| residuals.push(y - readings[residuals.len()]));
            residuals
        });
        Ok(solver.minimize(f, &start, &bounds)?)
    };
    let (readings, start, solver, bounds) = data;
    let differenced = move || {
        let f = without_jacobian(readings.len(), |p: &[f64], residuals: &mut [f64]| {
            let mut row = 0;
            integrate(model, p, |y| (residuals[row], row) = (y - readings[row], row + 1));
        });
        Ok(solver.minimize(f, &start, &bounds)?)
    };
    OdeFit { name, truth: truth.to_vec(), ways: [Box::new(automatic), Box::new(differenced)] }
}
