//! Objectives of 2 to 60 variables, with hand-coded gradients.

use crate::solvers::{HandCoded, Problem};
use anyhow::Result;
use mspg::{Bounds, with_gradient};
use mspg_testset::applications::*;

/// All of them, from the smallest.
pub fn problems() -> Result<Vec<Box<dyn Problem>>> {
    Ok(vec![
        Box::new(rosenbrock()),
        Box::new(open_box()),
        Box::new(wood()),
        Box::new(portfolio(8)),
        Box::new(chained_rosenbrock(12)?),
        Box::new(torsion(4)?),
        Box::new(least_squares(20)?),
        Box::new(controller(30)),
        Box::new(journal_bearing(6)?),
        Box::new(deblurring(7)?),
        Box::new(controller(60)),
    ])
}

/// A closure that returns the value and adds to the gradient.
struct Formula<C> {
    name: &'static str,
    start: Vec<f64>,
    bounds: Bounds,
    closure: C,
}

impl<C: Fn(&[f64], &mut [f64]) -> f64> Problem for Formula<C> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn start(&self) -> &[f64] {
        &self.start
    }

    fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    fn hand_coded(&self) -> HandCoded<'_> {
        Box::new(with_gradient(&self.closure))
    }
}

fn rosenbrock() -> impl Problem {
    let closure = |x: &[f64], g: &mut [f64]| {
        let (valley, offset) = (x[1] - x[0] * x[0], 1.0 - x[0]);
        (g[0], g[1]) = (-400.0 * valley * x[0] - 2.0 * offset, 200.0 * valley);
        100.0 * valley * valley + offset * offset
    };
    let bounds = Bounds::uniform(-2.0, 2.0);
    Formula { name: "Rosenbrock", start: vec![-1.2, 1.0], bounds, closure }
}

/// The cost of an open box of a given volume, by its sides: a geometric program.
fn open_box() -> impl Problem {
    let closure = |x: &[f64], g: &mut [f64]| {
        let [a, b, c] = [x[0], x[1], x[2]];
        let terms = [40.0 / (a * b * c), 40.0 * b * c, 20.0 * a * c, 10.0 * a * b];
        g[0] = (terms[2] + terms[3] - terms[0]) / a;
        g[1] = (terms[1] + terms[3] - terms[0]) / b;
        g[2] = (terms[1] + terms[2] - terms[0]) / c;
        terms.iter().sum()
    };
    Formula { name: "open box", start: vec![3.0; 3], bounds: Bounds::uniform(0.1, 10.0), closure }
}

/// The variance less the return of holdings from 0 to 1, whose risks have two factors in common.
fn portfolio(n: usize) -> impl Problem {
    let mut random = fastrand::Rng::with_seed(1);
    let assets: Vec<[f64; 4]> = (0..n).map(|_| [(); 4].map(|()| random.f64())).collect();
    let closure = move |x: &[f64], g: &mut [f64]| {
        let exposure = |k: usize| assets.iter().zip(x).map(|(asset, x)| asset[k] * x).sum::<f64>();
        let (first, second) = (exposure(0), exposure(1));
        let mut value = 0.5 * (first * first + second * second);
        for ((&[a, b, risk, gain], x), g) in assets.iter().zip(x).zip(g) {
            let own = 0.1 + 0.5 * risk;
            value += (0.5 * own * x - 1.0 - gain) * x;
            *g = a * first + b * second + own * x - 1.0 - gain;
        }
        value
    };
    Formula { name: "portfolio", start: vec![0.5; n], bounds: Bounds::uniform(0.0, 1.0), closure }
}

/// The limited forces that bring a mass on a hardening spring to rest, with a gradient by the adjoint.
fn controller(horizon: usize) -> impl Problem {
    const STEP: f64 = 0.1;
    const EFFORT: f64 = 0.1;
    let closure = |forces: &[f64], g: &mut [f64]| {
        let (mut states, [mut x, mut v], mut value) = ([[0.0; 2]; 60], [1.5, 0.0], 0.0);
        for (state, force) in states.iter_mut().zip(forces) {
            v += STEP * (force - x - 0.2 * x * x * x);
            x += STEP * v;
            *state = [x, v];
            value += 0.5 * (x * x + v * v + EFFORT * force * force);
        }
        let (mut in_x, mut in_v) = (0.0, 0.0);
        for ((&[x, v], force), g) in states[..forces.len()].iter().zip(forces).zip(g).rev() {
            in_x += x - STEP * (1.0 + 0.6 * x * x) * in_v;
            in_v += v + STEP * in_x;
            *g = EFFORT * force + STEP * in_v;
        }
        value
    };
    let bounds = Bounds::uniform(-1.0, 1.0);
    Formula { name: "controller", start: vec![0.0; horizon], bounds, closure }
}
