//! The problems as mspg takes them, and its runs: on one thread, with no tuning.

use super::accuracy::{Answer, TOLERANCE, judge};
use super::problems::{Control, Isotonic, Model, Poisson, Portfolio, Problem};
use crate::timing::Job;
use anyhow::Result;
use mspg::{
    Bounds, ConstrainedSolver, Constraint, Differentiable, Indices, Oracle, Solver, Windows,
    compose, constraint, nalgebra::DMatrix, terms, with_gradient,
};
use std::{convert::Infallible, hint::black_box, iter::zip, time::Duration};

/// Where the derivatives come from.
#[derive(Clone, Copy, Debug)]
pub enum Derivatives {
    /// The code that the peer has.
    HandCoded,
    /// The library.
    Automatic,
}

/// A model, written as a user would write it.
pub trait Posed: Model {
    /// The objective, with automatic derivatives.
    fn automatic(&self) -> Box<dyn Differentiable + '_>;
    /// The constraints, between the problem's `limits`. Linear ones have no derivatives to write.
    fn posed(&self, limits: &[Vec<f64>; 2], derivatives: Derivatives) -> Vec<Constraint<'_>>;
}

impl Posed for Portfolio {
    fn automatic(&self) -> Box<dyn Differentiable + '_> {
        let Self { variances, factors, .. } = self;
        let loadings = DMatrix::from_fn(factors.len(), variances.len(), |k, i| factors[k][i]);
        let specific = terms!(Windows, move |i, [x]| 0.5 * variances[i] * x * x);
        Box::new(specific + compose(terms!(Windows, |_, [y]| 0.5 * y * y), loadings))
    }

    fn posed(&self, [lower, _]: &[Vec<f64>; 2], _: Derivatives) -> Vec<Constraint<'_>> {
        vec![
            Constraint::linear(&self.rows[0]).equal_to(lower[0]),
            Constraint::linear(&self.rows[1]).at_least(lower[1]),
        ]
    }
}

impl Posed for Isotonic {
    fn automatic(&self) -> Box<dyn Differentiable + '_> {
        let Self { weights, data } = self;
        let misfit = terms!(Windows, move |i, [x]| 0.5 * weights[i] * (x - data[i]).powi(2));
        Box::new(misfit + terms!(Windows, |_, [a, b]| 0.5 * (b - a).powi(2)))
    }

    fn posed(&self, _: &[Vec<f64>; 2], _: Derivatives) -> Vec<Constraint<'_>> {
        let rises = (1..self.data.len()).map(|i| [(i - 1, -1.0), (i, 1.0)]);
        vec![Constraint::linear_rows(rises).at_least(0.0)]
    }
}

impl Posed for Control {
    fn automatic(&self) -> Box<dyn Differentiable + '_> {
        let reference = &self.reference;
        let steps = Indices::new(reference.len(), |k| [2 * k, 2 * k + 1]);
        Box::new(terms!(steps, move |k, [u, s]| 0.5
            * (Control::EFFORT * u * u + (s - reference[k]).powi(2))))
    }

    fn posed(&self, _: &[Vec<f64>; 2], derivatives: Derivatives) -> Vec<Constraint<'_>> {
        let steps = self.reference.len();
        let defects = match derivatives {
            Derivatives::HandCoded => {
                Constraint::with_jacobian(steps, move |x: &[f64], values: &mut [f64], jacobian| {
                    self.constraints(x, values);
                    for k in 0..steps {
                        if k > 0 {
                            jacobian.add(k, 2 * k - 1, Self::slope(x[2 * k - 1]));
                        }
                        jacobian.add(k, 2 * k, -Self::STEP);
                        jacobian.add(k, 2 * k + 1, 1.0);
                    }
                })
            }
            Derivatives::Automatic => constraint!(move |x: &[T]| {
                let defect = |k: usize| {
                    let s = if k > 0 { x[2 * k - 1] } else { T::zero() };
                    x[2 * k + 1] - s - Control::STEP * (x[2 * k] - s - s.powi(3))
                };
                (0..steps).map(defect).collect::<Vec<T>>()
            }),
        };
        vec![defects.equal_to(0.0)]
    }
}

impl Posed for Poisson {
    fn automatic(&self) -> Box<dyn Differentiable + '_> {
        let rates = &self.rates;
        Box::new(terms!(Windows, move |i, [a, b]| {
            let z = 0.7 * a + 0.3 * b;
            z.exp() - rates[i] * z
        }))
    }

    fn posed(&self, [_, upper]: &[Vec<f64>; 2], derivatives: Derivatives) -> Vec<Constraint<'_>> {
        let (axes, scale) = (&self.axes, self.scale);
        let sizes = match derivatives {
            Derivatives::HandCoded => {
                Constraint::with_jacobian(2, move |x: &[f64], values: &mut [f64], jacobian| {
                    self.constraints(x, values);
                    for (i, x) in x.iter().enumerate() {
                        jacobian.add(0, i, 2.0 * scale * x);
                    }
                    for (i, (w, x)) in zip(axes, x).enumerate() {
                        jacobian.add(1, i, 2.0 * scale * w * (x - 0.5));
                    }
                })
            }
            Derivatives::Automatic => constraint!(move |x: &[T]| {
                let ball: T = x.iter().map(|x| x.powi(2)).sum();
                let ellipsoid: T = zip(axes, x).map(|(&w, &x)| w * (x - 0.5).powi(2)).sum();
                [scale * ball, scale * ellipsoid]
            }),
        };
        vec![sizes.at_most(upper.clone())]
    }
}

/// The answer and the same run again, or `None` if it does not pass the judge in `limit` seconds.
pub fn attempt(
    problem: &Problem<impl Posed>,
    derivatives: Derivatives,
    limit: f64,
) -> Result<Option<(Answer, Job<'_>)>> {
    let Problem { model, start, bounds: [lower, upper], limits, .. } = problem;
    let mut f: Box<dyn Oracle<Error = Infallible> + '_> = match derivatives {
        Derivatives::HandCoded => {
            Box::new(with_gradient(move |x: &[f64], g: &mut [f64]| model.objective(x, g)))
        }
        Derivatives::Automatic => Box::new(model.automatic()),
    };
    let (bounds, mut constraints) =
        (Bounds::new(lower.clone(), upper.clone()), model.posed(limits, derivatives));
    let mut run = move |solver: Solver| {
        let solver = ConstrainedSolver::new(solver.threads(1).gradient_tolerance(TOLERANCE));
        solver.feasibility_tolerance(TOLERANCE).minimize(&mut f, start, &bounds, &mut constraints)
    };
    let best = run(Solver::new().time_limit(Duration::from_secs_f64(limit)))?;
    let again: Job<'_> = Box::new(move || {
        black_box(run(Solver::new())?);
        Ok(())
    });
    let answer = judge(problem, &best.x, &best.constraints.multipliers, best.evaluations);
    Ok(answer.map(|answer| (answer, again)))
}
